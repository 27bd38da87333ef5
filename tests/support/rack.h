// Small media in a store, beside a plain model of what each should show.
#pragma once

#include "store/store.h"

enum { RACK_CYLINDERS = 48, RACK_HEADS = 4, RACK_TRACKS = RACK_CYLINDERS * RACK_HEADS, RACK_MEDIA = 160 };

// What a medium shows. A track's cells follow from its place and its version, and version 0 is blank.
typedef struct Shown {
    int64_t id; // 0 if there is no such medium
    uint32_t versions[RACK_TRACKS];
    uint32_t flaws[RACK_TRACKS]; // twice their count, and 1 if some are timed. Each follows from its place and number
} Shown;

typedef struct Rack {
    Store *store;
    uint32_t version; // the latest
    Shown media[RACK_MEDIA];
} Rack;

// Each changes the model only if the store has taken the change. A medium is named by its number on the rack.
int rack_add(Rack *rack, unsigned medium);
int rack_write(Rack *rack, unsigned medium, uint32_t first, uint32_t count);
// With `timed`, every other one is a flaw that format 1 cannot hold.
int rack_set_flaws(Rack *rack, unsigned medium, uint32_t place, uint32_t count, bool timed);
int rack_clone(Rack *rack, unsigned from, unsigned to);
int rack_revert(Rack *rack, unsigned medium, unsigned from);
int rack_remove(Rack *rack, unsigned medium);

typedef struct Comparison {
    unsigned refused;                   // as EUCLEAN. Any other refusal fails the test
    unsigned wrong_tracks, wrong_flaws; // were served, and differ from the model
} Comparison;

// Reads all of one medium, and adds to the counts.
void rack_compare(const Rack *rack, unsigned medium, Comparison *comparison);
// The same for every medium.
Comparison rack_compare_all(const Rack *rack);

// Runs statements by SQLite alone, and returns the first value of the last row.
int64_t rack_ask(const char *path, const char *statements);
// Writes a database of format 1 with the rows of one of format 2.
void rack_make_format_1(const char *from, const char *to);
