// Watching drives: for the end of a normal seek, and in Polling and Polling Disable.
#include "chips/hd63463/model.h"

void hd63463_note_seek_end(Hdc *chip, unsigned unit) {
    chip->seeking &= ~(1U << unit);
    chip->fields[VUL] |= 1U << unit;
    chip->noticed |= STR_SED;
}

void hd63463_end_watch(Hdc *chip, Board *board, unsigned unit, Ssb ssb) {
    if (!(chip->traits & SELECTS)) {
        chip->fields[US] = (uint8_t)unit;
        hd63463_latch_fault(chip, board);
        // Polling has no CED, so without DER a failure would not interrupt.
        chip->noticed |= ssb ? STR_DER : 0;
    }
    chip->seeking &= ~(1U << unit);
    hd63463_finish(chip, board, ssb);
}

// Ends the command if this unit has an error, or its seek is over. Otherwise brings `due` forward to when it will be.
static bool watch(Hdc *chip, Board *board, unsigned unit, bool heeds_wflt) {
    Drive *drive = &board->drives[unit];
    Ssb ssb = hd63463_sense(chip, drive, heeds_wflt);
    if (ssb == SSB_OK) {
        if (!(chip->seeking >> unit & 1))
            return false;
        if (drive_seek_complete(drive, board->now)) {
            hd63463_note_seek_end(chip, unit);
        } else if (board->now >= chip->seek_deadlines[unit]) {
            ssb = SSB_NSC;
        } else {
            const Time end = MIN(drive_seek_complete_at(drive), chip->seek_deadlines[unit]);
            chip->due = MIN(chip->due, end);
            return false;
        }
    }
    hd63463_end_watch(chip, board, unit, ssb);
    return true;
}

void hd63463_settle(Hdc *chip, Board *board) {
    schedule(chip, STEP_SETTLE, NEVER);
    watch(chip, board, unit_of(chip), false);
}

// Ends the command at the lowest unit that has something to report.
static bool watch_all(Hdc *chip, Board *board) {
    for (unsigned unit = 0; unit < SMD_UNITS; unit++)
        if (is_polled(chip, unit) && watch(chip, board, unit, chip->monitored >> unit & 1))
            return true;
    return false;
}

void hd63463_poll(Hdc *chip, Board *board) {
    schedule(chip, STEP_POLL, NEVER);
    watch_all(chip, board);
}

static bool is_to_be_monitored(const Hdc *chip, const Drive *drive) {
    if (!hd63463_answers(chip, drive))
        return false;
    // An ST506 drive seeks in spite of a write fault, and the computer must be able to wait for that.
    if (chip->seeking >> drive->unit & 1)
        return !drive_write_fault(drive);
    // An error takes a unit out of VUL, so it is reported once. An empty drive stands for none at all.
    return chip->fields[VUL] >> drive->unit & 1 && drive->medium;
}

void hd63463_begin_polling(Hdc *chip, Board *board) {
    // Table 2 counts Polling among the drive check commands, which table 11 refuses before Specify.
    if (!chip->specified) {
        hd63463_finish(chip, board, SSB_NIN);
        return;
    }
    chip->monitored = 0;
    for (unsigned unit = 0; chip->specify[CUL] >> unit; unit++)
        if (is_to_be_monitored(chip, &board->drives[unit]))
            chip->monitored |= 1U << unit;
    chip->str = (chip->str & ~STR_BSY) | STR_POL;
    hd63463_poll(chip, board);
}

// The polling goes on while this command is decoded, and may yet find something.
void hd63463_disable_polling(Hdc *chip, Board *board) {
    if (!chip->was_polling || !watch_all(chip, board))
        hd63463_finish(chip, board, SSB_OK);
}
