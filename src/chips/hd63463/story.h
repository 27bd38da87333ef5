// What the chip tells `trace.txt`. Call each through TELL().
#pragma once

#include "chips/hd63463/model.h"

// `order` lists the Fields of the command's parameters, or of its results, and ends with FIELD_END.
void hd63463_tell_start(const Hdc *chip, const Board *board, const uint8_t *order);
void hd63463_tell_end(const Hdc *chip, const Board *board, const uint8_t *order);

// The head is at its end.
void hd63463_tell_id(const Hdc *chip, Board *board, IdVerdict verdict, const Id *id, bool is_taken);
// Words about that time on the selected drive.
void hd63463_tell_disk(const Hdc *chip, Board *board, Time at, const char *words);

// Each as the field ends.
void hd63463_tell_read(const Hdc *chip, Board *board, uint32_t syndrome);
void hd63463_tell_correction(const Board *board, uint32_t syndrome);
void hd63463_tell_written(const Hdc *chip, Board *board);
void hd63463_tell_formatted(const Hdc *chip, Board *board);
