// What the steps of the commands share. Each starts with the head at chip->at, and says which comes next and when.
#pragma once

#include "chips/um83c001/model.h"
#include "chips/um83c001/story.h"
#include "chips/um83c001/stride.h"

typedef struct Run {
    Um83c001 *chip;
    Board *board;
    Drive *drive;
    Head *head; // NULL if the disk is not turning
} Run;

enum {
    LONG = 1,          // the check bytes go with the data, and a bad ID does not stop the sector
    COMPUTER_IDS = 2,  // the computer gives each ID, and a filler
    COUNTS_TRACK = 4,  // SECTORS_PER_TRACK ends it
    ENDS_AT_INDEX = 8, // even in mid-sector
    COUNTS_LAST = 16,  // SECTOR goes up after the last sector too
    WHOLE_TRACK = COUNTS_TRACK | ENDS_AT_INDEX,
};

typedef struct Command {
    const char *name;
    Step first;
    void (*at_id)(Run *run); // once the ID is found
    Flow flow;               // of the data field
    unsigned flags;
} Command;

// By the bits of OP_NUMBER.
extern const Command um83c001_commands[OP_NUMBER + 1];

static inline bool has(const Um83c001 *chip, unsigned flag) {
    return um83c001_commands[chip->op].flags & flag;
}

static inline void then(Um83c001 *chip, Step step, Time at) {
    chip->step = step;
    chip->at = chip->due = at;
}

static inline Time time_ahead(Run *run, uint32_t bytes) {
    return run->chip->on_rate ? drive_time_of(run->drive, head_ahead(run->head, bytes))
                              : run->chip->at + bytes_time(run->chip, bytes);
}

static inline Time time_before(const Um83c001 *chip, Time end, uint32_t bytes) {
    return end - MIN(end, bytes_time(chip, bytes));
}

static inline Time next_index(const Run *run) {
    return drive_index_from(run->drive, run->chip->at + 1);
}

static inline void count_fields(Um83c001 *chip, Field field, Field hold) {
    chip->counting[0] = (Counting){chip->at, field, hold};
    chip->counting[1].from = NEVER;
}

static inline void forget_sector(Um83c001 *chip) {
    chip->id_matched = false;
    chip->last_sector = (Period){0};
}

static inline void stop(Um83c001 *chip) {
    then(chip, STEP_IDLE, NEVER);
    chip->handshake = (Handshake){0};
    chip->write_gate = false;
    chip->irq = true;
}

static inline void finish(Run *run) {
    TELL(run->board, um83c001_tell_end(run->chip, run->board));
    stop(run->chip);
}

static inline Run begin_step(Um83c001 *chip, Board *board) {
    um83c001_end_record(chip, board);
    const Run run = {chip, board, &board->drives[selected_unit(chip)], um83c001_head(chip, board, chip->at)};
    um83c001_tune(chip, run.drive);
    return run;
}

// search.c
// The ID bytes that the registers hold. Returns how many of them there are registers for.
uint32_t um83c001_own_id(const Um83c001 *chip, uint8_t *id);
// The command is at this ID's sector from that time on.
void um83c001_enter_sector(Um83c001 *chip, const uint8_t *id, Time from);
// Plans a stride, if nobody can look between the steps and the registers allow one.
bool um83c001_may_stride(Run *run, Stride *stride);
// A search ends at its second index pulse, whichever drives they come from.
void um83c001_expect_index(Run *run);
void um83c001_begin_search(Run *run, Field field, bool at_index);
void um83c001_resume_search(Run *run);
void um83c001_search(Run *run);
void um83c001_search_from_gap(Run *run);
void um83c001_not_found(Run *run);
void um83c001_match_id(Um83c001 *chip);
void um83c001_compare_id(Run *run);

// sectors.c
// The ID has been read ahead, so its bytes go to the computer as they pass.
void um83c001_send_id(Run *run);
void um83c001_end_read_id(Run *run);
void um83c001_read_data(Run *run);
void um83c001_end_sector(Run *run);
// Starts the record whose lengths are set, with `from_computer` of its bytes to come through the latch.
void um83c001_open_record(Run *run, Step next, uint32_t from_computer);
void um83c001_write_data_record(Run *run, Step next);
void um83c001_pass_post_id(Run *run);
void um83c001_write_data(Run *run);

// formatting.c
void um83c001_format_id(Run *run);
void um83c001_format_data(Run *run);
void um83c001_await_index(Run *run);
void um83c001_begin_track(Run *run);
// On hard sectors the next one waits for its pulse.
void um83c001_format_next(Run *run);
void um83c001_pass_sector(Run *run);
void um83c001_after_sector(Run *run);
void um83c001_write_to_index(Run *run);
void um83c001_end_formatted(Run *run);
