// The sequencer. As a word begins, its end is worked out; its bytes are moved when that time comes, or when the
// microcontroller looks in between.
#include "chips/clsh366/model.h"

#include "chips/clsh366/sector_loop.h"
#include "chips/clsh366/story.h"

// In instant time, words follow one another within an event while nobody could notice.
enum { WORDS_AN_EVENT = 256 };

// The sequencer's times as cells of the present track, for one call into the chip.
typedef struct Pass {
    Clsh366 *chip;
    Sequencer *s;
    Board *board;
    Drive *drive;
    Head *head;
    Cell end, second_index;
    bool alone;       // in instant time, with nothing else due
    unsigned signals; // as the event began
} Pass;

static bool open_pass(Pass *pass, Clsh366 *chip, Board *board) {
    Sequencer *s = &chip->sequencer;
    Drive *drive = &board->drives[selected_unit(chip)];
    *pass = (Pass){chip, s, board, drive, drive_head(drive, s->at), 0, NO_CELL, false, 0};
    if (!pass->head) {
        s->due = NEVER;
        return false;
    }
    pass->second_index = drive_cell_at(drive, s->second_index);
    pass->end = s->phase == PHASE_COUNT ? head_ahead(pass->head, s->length - s->done)
                : s->due == NEVER       ? pass->head->at
                                        : MAX(pass->head->at, drive_cell_at(drive, s->due));
    return true;
}

static void close_pass(const Pass *pass) {
    Sequencer *s = pass->s;
    s->due = s->running ? drive_time_of(pass->drive, MIN(pass->end, pass->second_index)) : NEVER;
    s->at = drive_head_time(pass->drive);
}

static void drop_read_gate(Sequencer *s) {
    s->read_gate = s->synchronized = false;
    s->sync = SYNC_NONE;
    s->ahead.count = s->ahead.used = 0;
}

static void drop_write_gate(Sequencer *s, Head *head) {
    if (s->write_gate && head)
        head_close_run(head);
    s->write_gate = false;
}

// Between two splits of a sector its check is frozen.
static void end_write(Sequencer *s, Head *head) {
    const bool ends_sector = s->write_gate && s->written && !s->check.frozen;
    drop_write_gate(s, head);
    if (ends_sector)
        head_end_sector(head);
}

static void disarm(Pass *pass) {
    pass->s->second_index = NEVER;
    pass->second_index = NO_CELL;
}

static void stop(Pass *pass) {
    Sequencer *s = pass->s;
    drop_read_gate(s);
    drop_write_gate(s, pass->head);
    s->running = false;
    s->due = NEVER;
    s->address = WCS_STOP;
    s->word = (Word){.next = WCS_STOP};
    put_bits(pass->chip, R_SEQUENCER, R79_TRANSFER, false);
    pass->chip->reg[R_SEQUENCER] |= R79_STOPPED;
    pass->chip->reg[R_DISK_EVENTS] |= R7D_STOPPED;
}

Cell clsh366_pulse_after(const Clsh366 *chip, const Head *head, Cell cell) {
    const bool sectors_too = is_set(chip, R_ECC, R71_SECTOR_BRANCH) && is_set(chip, R_MODE, R77_HARD_SECTOR);
    const Cell index = head_index_from(head, cell + 1),
               sector = sectors_too ? head_pulse_from(head, cell + 1) : NO_CELL;
    return MIN(index, sector);
}

// ---- When a word ends ----

static void plan_hunt(Pass *pass, uint32_t settle) {
    const Clsh366 *chip = pass->chip;
    Sequencer *s = pass->s;
    Head *head = pass->head;
    const bool timed = s->word.count & COUNT_TIMER;
    const Cell from = head->at;
    const Cell limit = timed ? head_ahead(head, chip->reg[R_SYNC_LIMIT]) : head_ahead(head, settle) + head->length;
    s->sync = clsh366_find_sync(head, sync_rule_of(chip), settle, MIN(limit, pass->second_index));
    s->phase = s->sync ? PHASE_SYNC : timed ? PHASE_TIMED_OUT : PHASE_HUNT;
    pass->end = s->sync ? head->at : limit;
    s->length = (uint32_t)head_bytes_in(head, pass->end - from);
    head_move(head, from);
}

static bool only_marks_time(const Sequencer *s) {
    return (s->word.next & WCS_ADDRESS) == s->address && s->role == ROLE_PLAIN && !s->read_gate &&
           !(s->write_gate && (s->check.running || (s->word.control & CONTROL_GATE) == GATE_WRITE_OFF));
}

// `again`: the word has just led to itself, so its branch waits for something from outside.
static inline void plan(Pass *pass, bool again) {
    Sequencer *s = pass->s;
    Head *head = pass->head;
    s->phase = PHASE_COUNT;
    pass->end = head_ahead(head, s->length - s->done);
    if (s->role == ROLE_READ_ON) {
        plan_hunt(pass, (s->word.count & 0x0fU) + 1);
    } else if (only_marks_time(s)) {
        const bool on_index = !(s->word.control & CONTROL_ALT) && (s->word.next >> WCS_CODE_SHIFT & 3) == 2 &&
                              !is_set(pass->chip, R_MODE, R77_INDEX);
        // A longer word takes its branch only as its count ends, and so is stepped.
        if (on_index ? s->length == 1 : again) {
            s->phase = PHASE_LOOP;
            pass->end = on_index ? clsh366_pulse_after(pass->chip, head, head->at)
                                 : head_ahead(head, head->length / head_byte_cells(head) + 1);
        }
    }
}

// ---- Its beginning ----

static void arm(Pass *pass) {
    if (!is_set(pass->chip, R_AUX0, R48_TWO_INDEX_ENABLE) || (pass->second_index != NO_CELL && !pass->s->rearms))
        return;
    pass->s->rearms = false;
    const uint64_t turn = pass->head->at / pass->head->length + 2;
    pass->second_index = turn * pass->head->length;
    pass->s->second_index = turn * pass->drive->period;
    put_bits(pass->chip, R_AUX0, R48_TWO_INDEX, false);
}

static void open_gate(Clsh366 *chip, bool reading) {
    Sequencer *s = &chip->sequencer;
    if (reading ? s->write_gate : s->read_gate)
        return;
    if (s->word.count & COUNT_CHECK)
        clsh366_begin_sector(chip);
    if (!s->check.frozen) {
        s->check.is_crc = s->word.count & COUNT_CHECK;
        s->check.running = false;
        s->written = 0;
    }
    put_bits(chip, R_SEQUENCER, R79_CRC_ERROR | R79_ECC_ERROR, false);
    drop_read_gate(s);
    s->split_half = false;
    s->read_gate = reading;
    s->write_gate = !reading;
    if (reading) {
        s->role = ROLE_READ_ON;
        chip->reg[R_SEQUENCER] |= R79_EQUAL;
    }
}

static bool has_code(Word word, bool alternate, unsigned code) {
    return word.next >> WCS_CODE_SHIFT == code && (bool)(word.control & CONTROL_ALT) == alternate;
}

static uint32_t transfer_length(Clsh366 *chip) {
    Sequencer *s = &chip->sequencer;
    if (has_code(s->word, true, 1) && is_set(chip, R_AUX1, R4F_MULTISECTOR) && s->remaining) {
        const uint32_t split = s->splits_out < s->splits_in ? s->splits[s->splits_out++] : 0;
        return split ? MIN(split, s->remaining) : s->remaining;
    }
    const bool no_carry = has_code(s->word, false, 4) || is_set(chip, R_OPERATION, R7A_INHIBIT_CARRY);
    return s->word.count + 1U + (no_carry ? 256 * (chip->reg[R_SECTOR_SIZE] + 1U) : 0);
}

static void begin_transfer(Pass *pass) {
    Clsh366 *chip = pass->chip;
    Sequencer *s = pass->s;
    s->role = ROLE_TRANSFER;
    s->length = transfer_length(chip);
    s->check.frozen = false;
    // Within an event the head may be a turn ahead of the board's time.
    s->last_data = MAX(pass->board->now, drive_head_time(pass->drive));
    if (!is_set(chip, R_SEQUENCER, R79_TRANSFER))
        chip->reg[R_DISK_EVENTS] |= R7D_TRANSFER;
    disarm(pass);
}

static bool counts_sectors(const Clsh366 *chip) {
    return !chip->sequencer.check.is_crc && is_set(chip, R_AUX1, R4F_MULTISECTOR);
}

static void begin_check(Clsh366 *chip) {
    chip->sequencer.role = ROLE_CHECK;
    clsh366_begin_check_bytes(chip);
    if (counts_sectors(chip))
        chip->reg[R_SECTORS]--;
}

static void decode(Pass *pass) {
    Sequencer *s = pass->s;
    const Word word = s->word;
    const unsigned gate = word.control & CONTROL_GATE;
    const bool opens = gate == GATE_WRITE_ON || gate == GATE_READ_ON;
    if (opens) {
        open_gate(pass->chip, gate == GATE_READ_ON);
    } else if (word.control & CONTROL_XFER) {
        begin_transfer(pass);
        return;
    }
    const bool gated = s->read_gate || s->write_gate;
    if (word.count & COUNT_AM && !gated) {
        s->length = (word.count & 0x7fU) + 1;
        return;
    }
    if (word.count & COUNT_TIMER && !(word.control & (GATE_READ_ON | CONTROL_XFER)))
        arm(pass);
    if (word.count & COUNT_CHECK && gated && !opens) {
        begin_check(pass->chip);
    } else if (word.count & COUNT_AM && s->write_gate) {
        s->role = ROLE_MARK;
        clsh366_start_check(&s->check);
    }
}

static void begin(Pass *pass, uint8_t address, bool again) {
    Clsh366 *chip = pass->chip;
    Sequencer *s = pass->s;
    if (address == WCS_STOP) {
        stop(pass);
        return;
    }
    const Word word = chip->wcs[address];
    if (word.control & ~s->word.control & CONTROL_OUTPUT)
        chip->reg[R_DISK_EVENTS] |= R7D_OUTPUT | (is_set(chip, R_MODE, R77_OUTPUT) ? R7D_INPUT : 0);
    s->address = address;
    s->word = word;
    s->role = ROLE_PLAIN;
    s->length = (word.count & 0x0fU) + 1;
    s->done = 0;
    decode(pass);
    put_bits(chip, R_SEQUENCER, R79_TRANSFER, s->role == ROLE_TRANSFER);
    plan(pass, again);
}

// ---- Its bytes, and its end ----

// Carries the word out up to a cell, in whole bytes; but a loop or a hunt may end on any cell.
static void proceed(Pass *pass, Cell to) {
    Sequencer *s = pass->s;
    Head *head = pass->head;
    const bool could_write = head->can_write;
    if (s->phase == PHASE_COUNT)
        clsh366_move_bytes(pass->chip, head,
                           to == pass->end ? s->length - s->done : (uint32_t)(to - head->at) / head_byte_cells(head),
                           pass->board->trace ? remark_jotting(pass->board) : NULL);
    else if (s->write_gate)
        head_fill_to(head, s->word.data, to);
    else
        head_move(head, to);
    s->met_fault |= could_write && !head->can_write;
}

static void synchronize(Clsh366 *chip) {
    chip->sequencer.synchronized = true;
    clsh366_start_check(&chip->sequencer.check);
    if (!is_set(chip, R_MODE, R77_HARD_SECTOR)) {
        chip->reg[R_DISK_EVENTS] |= R7D_SECTOR;
        chip->reg[R_OPERATION] |= R7D_SECTOR;
    }
}

static uint8_t time_out(Clsh366 *chip) {
    Sequencer *s = &chip->sequencer;
    chip->reg[R_AUX0] |= R48_SYNC_TIMEOUT;
    drop_read_gate(s);
    if (!has_code(s->word, false, 4))
        return WCS_STOP;
    chip->reg[R_SEQUENCER] |= R79_BRANCHED;
    return s->word.data & WCS_ADDRESS;
}

static uint8_t end_check(Clsh366 *chip, const Head *head) {
    Sequencer *s = &chip->sequencer;
    if (counts_sectors(chip))
        chip->reg[R_TARGET] = s->flags & FLAG_END_OF_TRACK && chip->reg[R_SECTORS] ? 0 : chip->reg[R_TARGET] + 1;
    if (!s->read_gate)
        return clsh366_branch(chip, head);
    const bool halts = has_code(s->word, true, 5) && is_set(chip, R_SEQUENCER, R79_UNCORRECTABLE);
    clsh366_judge_field(chip);
    const uint8_t next = clsh366_branch(chip, head);
    if (!s->check.is_crc && is_set(chip, R_SEQUENCER, R79_ECC_ERROR) && is_set(chip, R_ECC, R71_CORRECT) && !halts)
        clsh366_correct_field(chip);
    drop_read_gate(s);
    return next;
}

static bool ends_split(const Clsh366 *chip) {
    const Sequencer *s = &chip->sequencer;
    if (has_code(s->word, true, 1))
        return s->remaining;
    return s->role == ROLE_TRANSFER && s->word.control & CONTROL_FLAG && !is_set(chip, R_AUX1, R4F_MULTISECTOR);
}

static uint8_t end_word(Clsh366 *chip, const Head *head) {
    Sequencer *s = &chip->sequencer;
    if (s->phase == PHASE_TIMED_OUT)
        return time_out(chip);
    if (s->role == ROLE_CHECK)
        return end_check(chip, head);
    if (s->phase == PHASE_SYNC)
        synchronize(chip);
    if (s->phase == PHASE_LOOP)
        s->length = 0;
    if (ends_split(chip)) {
        s->check.frozen = true;
        drop_read_gate(s);
    }
    // Most words have no branch code.
    return s->word.next >> WCS_CODE_SHIFT ? clsh366_branch(chip, head) : s->word.next;
}

// What the sequencer can change on the chip's pins.
static unsigned signals(const Clsh366 *chip) {
    return (chip->reg[R_DISK_EVENTS] & chip->reg[R_DISK_ENABLE]) << 8 | (chip->reg[R_PC_EVENTS] & R50_PARITY) |
           (chip->sequencer.word.control & CONTROL_OUTPUT);
}

// After a sync byte that nobody is watching for. Returns the address of the first word that is still to be stepped.
static uint8_t read_ahead(Pass *pass, uint8_t address) {
    Sequencer *s = pass->s;
    // Reading early would show in a weak flaw's draws, and in the trace.
    if (!s->read_gate || pass->head->flaws || pass->head->on_gate)
        return address;
    clsh366_look_ahead(s, pass->head);
    const bool quiet = signals(pass->chip) == pass->signals && !(s->word.control & CONTROL_OUTPUT) &&
                       head_ahead(pass->head, s->ahead.count) < pass->second_index;
    return quiet ? clsh366_read_header(pass->chip, pass->head, address) : address;
}

// If the present word begins a sector loop, and no trace tells of its words. Returns whether any sectors were done.
static bool run_sector_loop(Pass *pass) {
    Sequencer *s = pass->s;
    if (pass->board->trace || !clsh366_run_sector_loop(pass->chip, pass->head, pass->second_index))
        return false;
    s->last_data = drive_head_time(pass->drive);
    disarm(pass);
    begin(pass, pass->chip->reg[R_SECTORS] ? s->address : WCS_STOP, false);
    return true;
}

static void step(Pass *pass) {
    Sequencer *s = pass->s;
    if (pass->alone && may_begin_sector_loop(s->word) && run_sector_loop(pass))
        return;
    if (pass->second_index <= pass->end) {
        const Cell index = MAX(pass->second_index, pass->head->at);
        proceed(pass, index);
        TELL(pass->board, clsh366_tell_second_index(pass->chip, pass->board, drive_time_of(pass->drive, index)));
        pass->chip->reg[R_AUX0] |= R48_TWO_INDEX;
        disarm(pass);
        stop(pass);
        head_move(pass->head, index);
        return;
    }
    proceed(pass, pass->end);
    // The microcontroller must hear of it before the word's end can count the sector as written.
    if (s->met_fault)
        return;
    if (s->phase == PHASE_HUNT) {
        plan_hunt(pass, 0);
        return;
    }
    const bool was_reading = s->read_gate;
    uint8_t next = end_word(pass->chip, pass->head);
    TELL(pass->board, clsh366_tell_word(pass->chip, pass->board, drive_head_time(pass->drive), next, was_reading));
    if (s->phase == PHASE_SYNC && pass->alone)
        next = read_ahead(pass, next);
    if ((s->word.control & CONTROL_GATE) == GATE_WRITE_OFF)
        end_write(s, pass->head);
    begin(pass, next, next == s->address);
}

void clsh366_sequencer_event(Clsh366 *chip, Board *board) {
    Pass pass;
    if (!open_pass(&pass, chip, board))
        return;
    pass.alone = board->instant && !board->watchful && chip->pulse_due == NEVER && chip->seek_due == NEVER &&
                 clsh366_waiting(chip) == WAIT_DISK;
    pass.signals = signals(chip);
    const Cell last = pass.head->at + pass.head->length;
    unsigned words = pass.alone ? WORDS_AN_EVENT : 1;
    do
        step(&pass);
    while (--words && pass.s->running && !pass.s->met_fault && signals(chip) == pass.signals && pass.head->at < last);
    close_pass(&pass);
    if (pass.alone)
        board->now = MAX(board->now, pass.s->at);
}

void clsh366_sequencer_run_to_now(Clsh366 *chip, Board *board) {
    const Sequencer *s = &chip->sequencer;
    Pass pass;
    if (board->now <= s->at || s->role == ROLE_READ_ON || !open_pass(&pass, chip, board))
        return;
    const Cell from = pass.head->at, now = MIN(MAX(from, drive_cell_at(pass.drive, board->now)), pass.end);
    proceed(&pass, now - (now - from) % head_byte_cells(pass.head));
    close_pass(&pass);
}

void clsh366_sequencer_plan_again(Clsh366 *chip, Board *board) {
    Sequencer *s = &chip->sequencer;
    Pass pass;
    s->ahead.count = s->ahead.used = 0;
    if (s->due == NEVER || s->role == ROLE_READ_ON)
        s->at = board->now;
    if (!open_pass(&pass, chip, board))
        return;
    plan(&pass, false);
    close_pass(&pass);
}

void clsh366_count_index(Clsh366 *chip, Board *board) {
    Sequencer *s = &chip->sequencer;
    const Time turn = board->drives[selected_unit(chip)].period;
    if (s->second_index == NEVER)
        return;
    s->second_index = s->second_index > board->now + turn ? s->second_index - turn : board->now;
    clsh366_sequencer_look_again(chip, board, true);
}

void clsh366_sequencer_start(Clsh366 *chip, Board *board, uint8_t address) {
    Sequencer *s = &chip->sequencer;
    Pass pass;
    TELL(board, clsh366_tell_start(chip, board, address));
    if (s->write_gate && open_pass(&pass, chip, board))
        drop_write_gate(s, pass.head);
    pass = (Pass){.chip = chip, .s = s};
    put_bits(chip, R_SEQUENCER, R79_UNCORRECTABLE | R79_ECC_ERROR | R79_CRC_ERROR, false);
    put_bits(chip, R_AUX0, R48_SYNC_TIMEOUT, false);
    if (address == WCS_STOP) {
        stop(&pass);
        return;
    }
    drop_read_gate(s);
    drop_write_gate(s, NULL);
    if (s->second_index <= board->now) {
        chip->reg[R_AUX0] |= R48_TWO_INDEX;
        disarm(&pass);
    }
    s->rearms = true;
    clsh366_begin_sector(chip);
    chip->reg[R_SEQUENCER] = (chip->reg[R_SEQUENCER] & (R79_CORRECTED | R79_BRANCHED)) | R79_EQUAL;
    s->check.running = false;
    s->running = true;
    s->at = s->prompted = s->last_data = board->now;
    // A word of no length that leads to the start address, so that a start needs no clock from the drive.
    s->address = WCS_STOP;
    s->word = (Word){.next = address};
    s->role = ROLE_PLAIN;
    s->phase = PHASE_COUNT;
    s->length = s->done = 0;
    s->due = board->now;
}
