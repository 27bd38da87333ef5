// What the chip and our firmware tell `trace.txt`. Call each through TELL().
#pragma once

#include "chips/clsh366/local.h"
#include "codes/rs88.h"

// ---- The sequencer ----

void clsh366_tell_start(const Clsh366 *chip, const Board *board, uint8_t address);
// The present word has ended at that time, and leads to `next`. `was_reading` is from before its end.
void clsh366_tell_word(const Clsh366 *chip, const Board *board, Time at, uint8_t next, bool was_reading);
void clsh366_tell_second_index(const Clsh366 *chip, const Board *board, Time at);

// Bytes that the present word has moved. If it compares them, `wanted` has the byte that it wants; or is NULL.
void clsh366_jot(const Clsh366 *chip, Jotting *jotting, const uint8_t *bytes, size_t count, const uint8_t *wanted);

// ---- The firmware ----

// Only if the board traces_firmware.
void clsh366_tell_cycle(const Board *board, Access access, uint8_t address, uint8_t value);

void clsh366_tell_ata_command(const Clsh366 *chip, const Board *board, const char *name);
// `error` is the error register.
void clsh366_tell_ata_end(const Board *board, const char *name, uint8_t error, bool corrected);
const char *clsh366_sense_meaning(uint8_t sense);
// The errors' offsets count from so many bytes before the data.
Remark *clsh366_tell_correction(const Board *board, Voice voice, const Rs88Errors *errors, uint32_t lead);
