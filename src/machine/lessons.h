// What a chip has for someone who is learning it. Nothing here runs in a bus cycle. What a chip lacks is left at 0.
#pragma once

#include "base/failure.h"
#include "base/text.h"

struct Board;

// A sequencer's program, which lies in one of the chip's buffers.
typedef struct ProgramType {
    const char *buffer;
    unsigned words, word_bytes;
    const char *legend; // comment lines, for the top of the listing
    void (*print)(const uint8_t *word, Text *out);
    // What the mnemonics do not tell, for a comment. It may add nothing.
    void (*remark)(const uint8_t *word, Text *out);
    // Overwrites the text, which is for assembly_next().
    int (*assemble)(char *text, unsigned address, uint8_t *word, Error *error);
    // The word that is running or would run first; `words` if there is none.
    unsigned (*present)(const void *chip);
} ProgramType;

// The part of the chip's state that a user sets up once, and that our driver's set-up replaces: `count` records.
typedef struct Settings {
    const char *name;
    size_t offset, size, count;
    const char *leftovers; // what else the driver changes that could mislead, as the end of a sentence; or NULL
} Settings;

// A file of the chip's examples/.
typedef struct Example {
    const char *path, *text;
} Example;

typedef struct Lessons {
    const Example *examples; // ends with no path; every chip has these
    // The folder among them for a board on which some of the usual ones would not run; or NULL.
    const char *(*board)(const void *chip);
    const ProgramType *program;
    // Lines of key=value, each key once.
    void (*parameters)(const void *chip, const struct Board *board, Text *out);
    Settings settings;
} Lessons;
