// What script.c and script_data.c call in one another. `rest` is a line after its verb, and is overwritten.
#pragma once

#include "machine/machine.h"

// Refuses a line that is not of that form.
int script_missing(const char *syntax, Error *error);
// Takes exactly `count` words.
int script_take_words(char *rest, char **words, size_t count, const char *syntax, Error *error);
// Ends the word at the sign. Returns what followed it, or NULL.
char *script_cut_at(char *word, char sign);

// A channel that `waits` lets time pass for each request, and serves it at once.
int script_write_dma(Machine *machine, char *rest, bool waits, Error *error);
int script_read_dma(Machine *machine, char *rest, bool waits, Text *out, Error *error);
int script_write_memory(Machine *machine, char *rest, Text *out, Error *error);
int script_read_memory(Machine *machine, char *rest, Text *out, Error *error);
int script_write_buffer(Machine *machine, char *rest, Text *out, Error *error);
int script_read_buffer(Machine *machine, char *rest, Text *out, Error *error);
