// What the chip tells `trace.txt`. Call each through TELL().
#pragma once

#include "chips/am9580/model.h"

// The IOPB in hand has been fetched; has ended.
void am9580_tell_iopb(const Hdc *chip, const Board *board);
void am9580_tell_iopb_end(const Hdc *chip, const Board *board);
void am9580_tell_srb(const Hdc *chip, const Board *board);
void am9580_tell_stop(const Hdc *chip, const Board *board);

// The head is at its end. `words` say what the chip makes of a good one; with NULL it is compared with the job's place.
void am9580_tell_id(const Hdc *chip, Board *board, const Id *id, const char *words);
void am9580_tell_read_id(const Hdc *chip, Board *board);
// Words about that time on the selected drive.
void am9580_tell_disk(const Hdc *chip, Board *board, Time at, const char *words);
// A data field has just passed. `verdict` follows the name of its check; with NULL it has been written.
void am9580_tell_data(const Hdc *chip, Board *board, const char *verdict);
void am9580_tell_correction(const Hdc *chip, const Board *board, const Rs256Errors *errors);
void am9580_tell_formatted(const Hdc *chip, Board *board, uint8_t sector);
