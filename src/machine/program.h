// `program`: a sequencer's words as text, and back.
#pragma once

#include "machine/machine.h"

enum { PROGRAM_WORD_LIMIT = 32, PROGRAM_WORD_BYTES_LIMIT = 4 };

bool program_exists(const Machine *machine);
void program_print(const Machine *machine, Text *out);

// One text on its way into the chip. Start from {0}.
typedef struct ProgramEdit {
    size_t taken;                                                  // bytes of the text
    unsigned lines, address;                                       // so far; of the next word that names none
    unsigned given_on[PROGRAM_WORD_LIMIT];                         // the line of each word, or 0
    uint8_t before[PROGRAM_WORD_LIMIT * PROGRAM_WORD_BYTES_LIMIT]; // what those words held
} ProgramEdit;

// `text` is all the lines so far. The new ones are stored, as traced writes to a buffer, if every one of them is good.
int program_assemble(Machine *machine, ProgramEdit *edit, const char *text, Error *error);
// Puts back the words that it has stored.
void program_undo(Machine *machine, ProgramEdit *edit);
