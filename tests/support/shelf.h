// Small media in a store, beside a plain model of what each should show.
#pragma once

#include "store/store.h"

enum { SHELF_CYLINDERS = 48, SHELF_HEADS = 4, SHELF_TRACKS = SHELF_CYLINDERS * SHELF_HEADS, SHELF_MEDIA = 160 };

// What a medium shows. A track's cells follow from its place and its version, and version 0 is blank.
typedef struct Shown {
    int64_t id; // 0 if there is no such medium
    uint32_t versions[SHELF_TRACKS];
    uint32_t flaws[SHELF_TRACKS]; // twice their count, and 1 if some are timed. Each follows from its place and number
} Shown;

typedef struct Shelf {
    Store *store;
    uint32_t version; // the latest
    Shown media[SHELF_MEDIA];
} Shelf;

// Each changes the model only if the store has taken the change. A medium is named by its number on the shelf.
int shelf_add(Shelf *shelf, unsigned medium);
int shelf_write(Shelf *shelf, unsigned medium, uint32_t first, uint32_t count);
// With `timed`, every other one is a flaw that format 1 cannot hold.
int shelf_set_flaws(Shelf *shelf, unsigned medium, uint32_t place, uint32_t count, bool timed);
int shelf_clone(Shelf *shelf, unsigned from, unsigned to);
int shelf_revert(Shelf *shelf, unsigned medium, unsigned from);
int shelf_remove(Shelf *shelf, unsigned medium);

typedef struct Comparison {
    unsigned refused;                   // as EUCLEAN. Any other refusal fails the test
    unsigned wrong_tracks, wrong_flaws; // were served, and differ from the model
} Comparison;

// Reads all of one medium, and adds to the counts.
void shelf_compare(const Shelf *shelf, unsigned medium, Comparison *comparison);
// The same for every medium.
Comparison shelf_compare_all(const Shelf *shelf);

// Runs statements by SQLite alone, and returns the first value of the last row.
int64_t shelf_ask(const char *path, const char *statements);
// Writes a database of format 1 with the rows of one of format 2.
void shelf_make_format_1(const char *from, const char *to);
