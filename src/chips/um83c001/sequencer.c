// The commands, as steps. Each step starts with the head at chip->at, and says which comes next and when.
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

static void read_data(Run *run), pass_post_id(Run *run), send_id(Run *run), pass_sector(Run *run);

#define OP(name) [OP_##name & OP_NUMBER]
static const Command COMMANDS[16] = {
    OP(WRITE_DATA) = {"write_data", STEP_SEARCH, pass_post_id, FLOW_TO_DISK, 0},
    OP(READ_DATA) = {"read_data", STEP_SEARCH, read_data, FLOW_TO_COMPUTER, 0},
    OP(READ_ID) = {"read_id", STEP_SEARCH, send_id, FLOW_NONE, 0},
    OP(WRITE_FIRST_SECTOR) = {"write_first_sector", STEP_AWAIT_INDEX, NULL, FLOW_TO_DISK, WHOLE_TRACK},
    OP(WRITE_NEXT_SECTOR) = {"write_next_sector", STEP_SEARCH, pass_sector, FLOW_TO_DISK, 0},
    OP(FORMAT_INTERLEAVED) = {"format_interleaved", STEP_AWAIT_INDEX, NULL, FLOW_NONE,
                              WHOLE_TRACK | COUNTS_LAST | COMPUTER_IDS},
    OP(FORMAT_SEQUENTIAL) = {"format_sequential", STEP_AWAIT_INDEX, NULL, FLOW_NONE, WHOLE_TRACK | COUNTS_LAST},
    OP(READ_DATA_IMMEDIATE) = {"read_data_immediate", STEP_SEARCH_FROM_GAP, read_data, FLOW_TO_COMPUTER, 0},
    OP(WRITE_IMMEDIATE) = {"write_immediate", STEP_BEGIN_TRACK, NULL, FLOW_TO_DISK, COUNTS_TRACK | COUNTS_LAST},
    OP(WRITE_GAP_IMMEDIATE) = {"write_gap_immediate", STEP_WRITE_TO_INDEX, NULL, FLOW_NONE, 0},
    OP(VERIFY_DATA) = {"verify_data", STEP_SEARCH, read_data, FLOW_COMPARE, 0},
    OP(READ_LONG) = {"read_long", STEP_SEARCH, read_data, FLOW_TO_COMPUTER, LONG},
    OP(WRITE_LONG) = {"write_long", STEP_SEARCH, pass_post_id, FLOW_TO_DISK, LONG},
};

static bool has(const Um83c001 *chip, unsigned flag) {
    return COMMANDS[chip->op].flags & flag;
}

// ---- Time and place ----

static void then(Um83c001 *chip, Step step, Time at) {
    chip->step = step;
    chip->at = chip->due = at;
}

static Time time_ahead(Run *run, uint32_t bytes) {
    return run->chip->on_rate ? drive_time_of(run->drive, head_ahead(run->head, bytes))
                              : run->chip->at + bytes_time(run->chip, bytes);
}

static Time time_before(const Um83c001 *chip, Time end, uint32_t bytes) {
    return end - MIN(end, bytes_time(chip, bytes));
}

static Time next_index(const Run *run) {
    return drive_index_from(run->drive, run->chip->at + 1);
}

static void count_fields(Um83c001 *chip, Field field, Field hold) {
    chip->counting[0] = (Counting){chip->at, field, hold};
    chip->counting[1].from = NEVER;
}

Field um83c001_field(const Um83c001 *chip, Time now) {
    if (chip->step == STEP_IDLE)
        return FIELD_GAP;
    const Counting *counting = &chip->counting[now >= chip->counting[1].from];
    uint64_t bytes = bytes_between(chip, counting->from, now);
    Field field = counting->field;
    for (; field != counting->hold; field = (Field)((field + 1) % FIELDS)) {
        const uint32_t length = field == FIELD_GAP ? chip->gap : field_bytes(chip->reg, field);
        if (bytes < length)
            break;
        bytes -= length;
    }
    return field;
}

uint8_t um83c001_disk_status(const Um83c001 *chip, Time now) {
    uint8_t status = um83c001_field(chip, now);
    if (chip->id_matched)
        status |= DISK_ID_MATCH;
    if (now >= chip->last_sector.from && now < chip->last_sector.until)
        status |= DISK_LAST_SECTOR;
    return status;
}

static void forget_sector(Um83c001 *chip) {
    chip->id_matched = false;
    chip->last_sector = (Period){0};
}

static void stop(Um83c001 *chip) {
    then(chip, STEP_IDLE, NEVER);
    chip->handshake = (Handshake){0};
    chip->write_gate = false;
    chip->irq = true;
}

static void finish(Run *run) {
    TELL(run->board, um83c001_tell_end(run->chip, run->board));
    stop(run->chip);
}

// ---- Finding an ID ----

// The ID bytes that the registers hold. Returns how many of them there are registers for.
static uint32_t own_id(const Um83c001 *chip, uint8_t *id) {
    const uint32_t start = chip->reg[ID_START] & ID_START_MASK;
    const uint32_t size = field_bytes(chip->reg, FIELD_ID);
    uint32_t count = 0;
    memset(id, 0, ID_LIMIT);
    for (; count < size && start + count < COUNT(ID_SOURCES); count++)
        id[count] = chip->reg[ID_SOURCES[start + count]];
    return count;
}

// Register 04's test for the last sector: "Sector # in ID field = Sector per track". `id` starts with the identifier.
// For an ID without a sector number, register 3B stands in.
static bool names_last_sector(const Um83c001 *chip, const uint8_t *id) {
    const uint32_t start = chip->reg[ID_START] & ID_START_MASK;
    const bool has_number = start <= ID_START_SECTOR && ID_START_SECTOR - start < field_bytes(chip->reg, FIELD_ID);
    const uint8_t number = has_number ? id[1 + ID_START_SECTOR - start] : chip->reg[SECTOR];
    return number == chip->reg[SECTORS_PER_TRACK];
}

// The command is at this ID's sector from that time on.
static void enter_sector(Um83c001 *chip, const uint8_t *id, Time from) {
    chip->last_sector = (Period){from, names_last_sector(chip, id) ? NEVER : 0};
}

// A search lets the last sector go by, whose ID it has just read.
static void skip_last_sector(Um83c001 *chip) {
    const Time rest = bytes_time(chip, fields_bytes(chip->reg, FIELD_POST_ID, FIELD_POST_DATA));
    chip->last_sector = (Period){chip->at, MIN(chip->at + rest, chip->give_up)};
}

static bool plan_stride(Run *run, Stride *stride) {
    const Board *board = run->board;
    uint8_t wanted[ID_LIMIT];
    if (!board->instant || board->watchful || board->trace || !run->chip->on_rate)
        return false;
    const uint32_t count = own_id(run->chip, wanted);
    return um83c001_plan_stride(stride, run->chip, run->head, wanted, count);
}

// Looks further ahead, and leaves the chip as the steps would that compare the IDs of other sectors.
static bool pass_other_sectors(Run *run, Stride *stride, Cell limit) {
    Um83c001 *chip = run->chip;
    const bool found = um83c001_find_sector(stride, chip->reg[SECTOR], limit);
    if (stride->last_end != NO_CELL) {
        chip->at = drive_time_of(run->drive, stride->last_end);
        skip_last_sector(chip);
    }
    if (stride->other_end != NO_CELL) {
        chip->at = drive_time_of(run->drive, stride->other_end);
        count_fields(chip, FIELD_POST_ID, FIELD_PRE_ID);
        chip->counting[1] = (Counting){NEVER, FIELD_ID_AM, FIELD_ID_ECC};
    }
    return found;
}

static bool find_id(Run *run, bool at_index) {
    Um83c001 *chip = run->chip;
    const Cell limit = drive_cell_at(run->drive, chip->give_up);
    Stride stride;
    if (!at_index && COMMANDS[chip->op].at_id != send_id && plan_stride(run, &stride))
        return pass_other_sectors(run, &stride, limit);
    Hunt hunt = {chip->reg[FE_BYTE], 0xff, at_index, limit, 0};
    return um83c001_next_id(run->head, chip->reg, &hunt, &chip->id);
}

// Looks ahead for the next ID, while the field counter runs on from `field`.
static void hunt(Run *run, Field field, bool at_index) {
    Um83c001 *chip = run->chip;
    chip->gap = 1U + chip->reg[at_index ? POST_INDEX_GAP : INTER_RECORD_GAP];
    count_fields(chip, field, FIELD_PRE_ID);
    if (!chip->on_rate || !find_id(run, at_index)) {
        then(chip, STEP_NOT_FOUND, MAX(chip->give_up, chip->at));
        return;
    }
    then(chip, STEP_COMPARE_ID, drive_head_time(run->drive));
    const Time mark = time_before(chip, chip->at, fields_bytes(chip->reg, FIELD_ID_AM, FIELD_ID_ECC));
    chip->counting[1] = (Counting){mark, FIELD_ID_AM, FIELD_ID_ECC};
}

// A search ends at its second index pulse, whichever drives they come from.
static void expect_index(Run *run) {
    Um83c001 *chip = run->chip;
    chip->first_index = chip->give_up = next_index(run);
    if (chip->turning && !chip->index_seen)
        chip->give_up += run->drive->period;
}

static void begin_search(Run *run, Field field, bool at_index) {
    forget_sector(run->chip);
    run->chip->index_seen = false;
    expect_index(run);
    hunt(run, field, at_index);
}

static void resume_search(Run *run) {
    forget_sector(run->chip);
    expect_index(run);
    hunt(run, FIELD_PRE_ID, false);
}

static void search(Run *run) {
    begin_search(run, FIELD_PRE_ID, false);
}

static void search_from_gap(Run *run) {
    begin_search(run, FIELD_GAP, true);
}

static void not_found(Run *run) {
    TELL(run->board, um83c001_tell_not_found(run->chip, run->board));
    run->chip->errors |= NO_RECORD_FOUND;
    finish(run);
}

static void match_id(Um83c001 *chip) {
    chip->id_matched = true;
    // The ID's number is register 3B's, so it need not be looked for.
    chip->last_sector = (Period){.until = chip->reg[SECTOR] == chip->reg[SECTORS_PER_TRACK] ? NEVER : 0};
}

static void compare_id(Run *run) {
    Um83c001 *chip = run->chip;
    uint8_t wanted[ID_LIMIT];
    const uint32_t count = own_id(chip, wanted);
    if (!chip->on_rate) {
        resume_search(run);
        return;
    }
    if (COMMANDS[chip->op].at_id != send_id) {
        TELL(run->board, um83c001_tell_id(chip, run->board, wanted, count));
        if (memcmp(chip->id.bytes + 1, wanted, count) != 0) {
            if (names_last_sector(chip, chip->id.bytes))
                skip_last_sector(chip);
            hunt(run, FIELD_POST_ID, false);
            return;
        }
        match_id(chip);
        chip->errors |= chip->id.syndrome ? ID_ECC_ERROR : 0;
        chip->syndrome = chip->id.syndrome;
    }
    chip->syndrome_ahead = chip->id.syndrome;
    if (chip->errors & ID_ECC_ERROR && !has(chip, LONG))
        finish(run);
    else
        COMMANDS[chip->op].at_id(run);
}

// ---- Reading ----

// The ID has been read ahead, so its bytes go to the computer as they pass.
static void send_id(Run *run) {
    Um83c001 *chip = run->chip;
    const uint32_t count = fields_bytes(chip->reg, FIELD_ID, FIELD_ID_ECC);
    const Time first = time_before(chip, chip->at, count - 1);
    memcpy(chip->field, chip->id.bytes, sizeof chip->id.bytes);
    chip->errors_ahead = chip->id.syndrome ? ID_ECC_ERROR : 0;
    chip->counting[1].hold = FIELD_POST_ID;
    enter_sector(chip, chip->id.bytes, time_before(chip, chip->at, field_bytes(chip->reg, FIELD_ID_ECC)));
    then(chip, STEP_END_READ_ID, time_ahead(run, field_bytes(chip->reg, FIELD_POST_ID)));
    um83c001_begin_transfer(chip, FLOW_TO_COMPUTER, first, count, 0);
}

static void end_read_id(Run *run) {
    TELL(run->board, um83c001_tell_id(run->chip, run->board, NULL, 0));
    run->chip->errors |= run->chip->errors_ahead;
    run->chip->syndrome = run->chip->syndrome_ahead;
    finish(run);
}

// The head is behind the check bytes. A byte is offered when it has passed the head; one to compare it with is asked
// for as it begins.
static void send_data(Run *run) {
    Um83c001 *chip = run->chip;
    const uint8_t *reg = chip->reg;
    const uint32_t marks = field_bytes(reg, FIELD_DATA_AM), size = field_bytes(reg, FIELD_DATA);
    const uint32_t check = field_bytes(reg, FIELD_DATA_ECC), post = field_bytes(reg, FIELD_POST_DATA);
    then(chip, STEP_END_SECTOR, time_ahead(run, post));
    const Flow flow = COMMANDS[chip->op].flow;
    const uint32_t rest = size + check + post;
    chip->counting[1] = (Counting){time_before(chip, chip->at, marks + 1 + rest), FIELD_DATA_AM, FIELD_POST_DATA};
    const Time first = time_before(chip, chip->at, flow == FLOW_TO_COMPUTER ? rest - 1 : rest);
    const uint32_t count = has(chip, LONG) ? size + check : size;
    um83c001_begin_transfer(chip, flow, first, count, 0);
}

static void read_data(Run *run) {
    Um83c001 *chip = run->chip;
    const uint8_t *reg = chip->reg;
    const uint32_t size = field_bytes(reg, FIELD_DATA), check = field_bytes(reg, FIELD_DATA_ECC);
    Cell mark;
    count_fields(chip, FIELD_POST_ID, FIELD_PRE_DATA);
    if (!um83c001_find_data(run->head, reg, &mark)) {
        chip->errors_ahead = MISSING_DATA_AM;
        then(chip, STEP_END_SECTOR, drive_head_time(run->drive));
        return;
    }
    chip->field[0] = reg[F8_BYTE];
    head_read(run->head, chip->field + 1, size + check);
    const uint64_t syndrome = um83c001_syndrome(reg, field_bytes(reg, FIELD_DATA_AM), chip->field, size, check);
    chip->errors_ahead = syndrome ? DATA_ECC_ERROR : 0;
    chip->syndrome_ahead = has(chip, LONG) ? um83c001_recorded_check(chip->field + 1 + size, check) : syndrome;
    send_data(run);
}

static void end_sector(Run *run) {
    Um83c001 *chip = run->chip;
    TELL(run->board, um83c001_tell_data(chip, run->board));
    chip->write_gate = false;
    chip->errors |= chip->errors_ahead;
    chip->syndrome = chip->syndrome_ahead;
    if (chip->errors || !chip->reg[TRANSFER_COUNT]) {
        finish(run);
        return;
    }
    chip->reg[TRANSFER_COUNT]--;
    chip->reg[SECTOR]++;
    if (chip->last_sector.until == NEVER)
        finish(run);
    else
        begin_search(run, FIELD_GAP, false);
}

// ---- Writing ----

// Starts the record whose lengths are set, with `from_computer` of its bytes to come through the latch.
static void open_record(Run *run, Step next, uint32_t from_computer) {
    Um83c001 *chip = run->chip;
    Record *record = &chip->record;
    record->open = chip->write_gate = true;
    record->start = chip->at;
    record->end = time_ahead(run, record_bytes(record));
    record->cut = has(chip, ENDS_AT_INDEX) && record->end > chip->give_up;
    if (record->cut)
        record->end = MAX(chip->give_up, chip->at);
    then(chip, record->cut ? STEP_FINISH : next, record->end);
    if (from_computer)
        um83c001_begin_transfer(chip, FLOW_TO_DISK, record->start + bytes_time(chip, record_identifier_at(record)),
                                from_computer, MAX(from_computer, record->size));
}

static void write_zeros(Run *run, Step next, Time end) {
    Um83c001 *chip = run->chip;
    const Field field = chip->op == (OP_WRITE_GAP_IMMEDIATE & OP_NUMBER) ? FIELD_GAP : FIELD_POST_DATA;
    chip->record = (Record){.open = true, .start = chip->at, .end = end};
    chip->write_gate = true;
    count_fields(chip, field, field);
    then(chip, next, end);
}

static void write_data_record(Run *run, Step next) {
    Um83c001 *chip = run->chip;
    Record *record = &chip->record;
    *record = (Record){.lead = fields_bytes(chip->reg, FIELD_DATA_SKEW, FIELD_PRE_DATA),
                       .marks = field_bytes(chip->reg, FIELD_DATA_AM),
                       .size = field_bytes(chip->reg, FIELD_DATA),
                       .check = field_bytes(chip->reg, FIELD_DATA_ECC),
                       .post = field_bytes(chip->reg, FIELD_POST_DATA),
                       .is_data = true,
                       .computer_check = has(chip, LONG)};
    uint32_t from_computer = has(chip, COMPUTER_IDS) ? 1 : 0; // the filler
    if (COMMANDS[chip->op].flow == FLOW_TO_DISK)
        from_computer = record->size + (record->computer_check ? record->check : 0);
    chip->field[0] = chip->reg[F8_BYTE];
    if (!from_computer)
        memset(chip->field + 1, chip->reg[DISK_DATA], record->size);
    count_fields(chip, FIELD_DATA_SKEW, FIELD_POST_DATA);
    open_record(run, next, from_computer);
}

static void pass_post_id(Run *run) {
    count_fields(run->chip, FIELD_POST_ID, FIELD_POST_ID);
    then(run->chip, STEP_WRITE_DATA, time_ahead(run, field_bytes(run->chip->reg, FIELD_POST_ID)));
}

static void write_data(Run *run) {
    write_data_record(run, STEP_END_SECTOR);
}

// ---- Formatting ----

static void format_id(Run *run) {
    Um83c001 *chip = run->chip;
    Record *record = &chip->record;
    const uint32_t gap = 1U + chip->reg[chip->first_sector ? POST_INDEX_GAP : INTER_RECORD_GAP];
    const bool marked = sectoring(chip->reg) == ESDI_ADDRESS_MARKS && !chip->first_sector;
    *record = (Record){.esdi_mark = marked ? ESDI_MARK_BYTES : 0,
                       .lead = gap + fields_bytes(chip->reg, FIELD_ID_PLO, FIELD_PRE_ID),
                       .marks = field_bytes(chip->reg, FIELD_ID_AM),
                       .size = field_bytes(chip->reg, FIELD_ID),
                       .check = field_bytes(chip->reg, FIELD_ID_ECC),
                       .post = field_bytes(chip->reg, FIELD_POST_ID)};
    chip->first_sector = false;
    chip->gap = record->esdi_mark + gap;
    chip->field[0] = chip->reg[FE_BYTE];
    own_id(chip, chip->field + 1);
    // The computer's ID is not known until it has been written.
    enter_sector(chip, chip->field, has(chip, COMPUTER_IDS) ? NEVER : chip->at);
    count_fields(chip, FIELD_GAP, FIELD_POST_ID);
    open_record(run, STEP_FORMAT_DATA, has(chip, COMPUTER_IDS) ? record->size : 0);
}

static void format_data(Run *run) {
    TELL(run->board, um83c001_tell_formatted(run->chip, run->board));
    enter_sector(run->chip, run->chip->field, run->chip->at);
    write_data_record(run, STEP_END_FORMATTED);
}

static void await_index(Run *run) {
    then(run->chip, STEP_AT_INDEX, drive_index_from(run->drive, run->chip->at));
}

static void begin_track(Run *run) {
    run->chip->give_up = next_index(run);
    run->chip->sectors_left = run->chip->reg[SECTORS_PER_TRACK];
    run->chip->first_sector = true;
    format_id(run);
}

// On hard sectors the next one waits for its pulse.
static void format_next(Run *run) {
    Um83c001 *chip = run->chip;
    if (sectoring(chip->reg) != HARD_SECTORED && sectoring(chip->reg) != ESDI_BYTE_CLOCKS) {
        format_id(run);
    } else if (!run->head) {
        write_zeros(run, STEP_FORMAT_ID, NEVER);
    } else {
        const Cell pulse = um83c001_sector_start(run->head, chip->reg, run->head->at);
        chip->first_sector = pulse == head_index_from(run->head, pulse);
        write_zeros(run, STEP_FORMAT_ID, MAX(drive_time_of(run->drive, pulse), chip->at));
    }
}

static void pass_sector(Run *run) {
    count_fields(run->chip, FIELD_POST_ID, FIELD_POST_DATA);
    then(run->chip, STEP_AFTER_SECTOR, time_ahead(run, fields_bytes(run->chip->reg, FIELD_POST_ID, FIELD_POST_DATA)));
}

static void after_sector(Run *run) {
    run->chip->reg[SECTOR]++;
    run->chip->first_sector = false;
    format_next(run);
}

static void write_to_index(Run *run) {
    const Um83c001 *chip = run->chip;
    write_zeros(run, STEP_FINISH, has(chip, ENDS_AT_INDEX) ? MAX(chip->give_up, chip->at) : next_index(run));
}

static void end_formatted(Run *run) {
    Um83c001 *chip = run->chip;
    const bool counted = COMMANDS[chip->op].flow == FLOW_TO_DISK;
    const bool track_full = has(chip, COUNTS_TRACK) && !chip->sectors_left;
    const bool last = track_full || (counted && !chip->reg[TRANSFER_COUNT]);
    if (!chip->errors && (!last || has(chip, COUNTS_LAST)))
        chip->reg[SECTOR]++;
    if (chip->errors || (last && !track_full)) {
        finish(run);
    } else if (track_full) {
        write_to_index(run);
    } else {
        chip->reg[TRANSFER_COUNT] -= counted;
        chip->sectors_left--;
        format_next(run);
    }
}

// ---- Running them ----

static void (*const STEPS[])(Run *run) = {
    [STEP_SEARCH] = search,           [STEP_SEARCH_FROM_GAP] = search_from_gap, [STEP_COMPARE_ID] = compare_id,
    [STEP_NOT_FOUND] = not_found,     [STEP_WRITE_DATA] = write_data,           [STEP_END_SECTOR] = end_sector,
    [STEP_END_READ_ID] = end_read_id, [STEP_AWAIT_INDEX] = await_index,         [STEP_AT_INDEX] = begin_track,
    [STEP_BEGIN_TRACK] = begin_track, [STEP_AFTER_SECTOR] = after_sector,       [STEP_FORMAT_ID] = format_id,
    [STEP_FORMAT_DATA] = format_data, [STEP_END_FORMATTED] = end_formatted,     [STEP_WRITE_TO_INDEX] = write_to_index,
    [STEP_FINISH] = finish,           [STEP_RESUME_SEARCH] = resume_search,     [STEP_FORMAT_NEXT] = format_next,
};

static inline Run begin_step(Um83c001 *chip, Board *board) {
    um83c001_end_record(chip, board);
    const Run run = {chip, board, &board->drives[selected_unit(chip)], um83c001_head(chip, board, chip->at)};
    um83c001_tune(chip, run.drive);
    return run;
}

void um83c001_run_step(Um83c001 *chip, Board *board) {
    Run run = begin_step(chip, board);
    STEPS[chip->step](&run);
    // READ ID must be ready as the ID begins, not when it is over.
    if (chip->step == STEP_COMPARE_ID && COMMANDS[chip->op].at_id == send_id)
        compare_id(&run);
}

// How many more sectors READ DATA or WRITE DATA will do if all goes well, now that the last byte of one has moved.
static uint32_t sectors_ahead(const Um83c001 *chip) {
    const bool is_plain = chip->op == (OP_READ_DATA & OP_NUMBER) || chip->op == (OP_WRITE_DATA & OP_NUMBER);
    if (!is_plain || chip->step != STEP_END_SECTOR || chip->handshake.flow != FLOW_NONE || chip->errors ||
        chip->errors_ahead || chip->last_sector.until == NEVER)
        return 0;
    const uint8_t on_track = (uint8_t)(chip->reg[SECTORS_PER_TRACK] - chip->reg[SECTOR]);
    return MIN(chip->reg[TRANSFER_COUNT], on_track);
}

// Leaves the chip as the steps would, once the last byte of so many more sectors has moved.
static void note_sectors(Run *run, const Stride *stride, uint32_t sectors) {
    Um83c001 *chip = run->chip;
    chip->reg[TRANSFER_COUNT] -= sectors;
    chip->reg[SECTOR] += sectors;
    chip->at = drive_time_of(run->drive, stride->search_start);
    chip->gap = field_bytes(chip->reg, FIELD_GAP);
    chip->index_seen = false;
    expect_index(run);
    match_id(chip);
    head_move(run->head, stride->id_end);
    if (COMMANDS[chip->op].flow == FLOW_TO_COMPUTER) {
        chip->at = drive_head_time(run->drive);
        count_fields(chip, FIELD_POST_ID, FIELD_PRE_DATA);
        head_move(run->head, stride->check_end);
        send_data(run);
    } else {
        head_skip(run->head, field_bytes(chip->reg, FIELD_POST_ID));
        chip->at = drive_head_time(run->drive);
        write_data(run);
        chip->record.recorded = record_bytes(&chip->record);
        chip->record.open = false;
    }
    um83c001_end_transfer(chip);
}

size_t um83c001_stride(Um83c001 *chip, Board *board, uint8_t *to, const uint8_t *from, size_t count) {
    const uint32_t size = field_bytes(chip->reg, FIELD_DATA);
    const uint32_t ahead = sectors_ahead(chip);
    if (!ahead || count < size)
        return 0;
    board->now = MAX(board->now, chip->at);
    Run run = begin_step(chip, board);
    Stride stride;
    if (!plan_stride(&run, &stride))
        return 0;
    const uint32_t most = (uint32_t)MIN(count / size, ahead);
    const uint32_t done = to ? um83c001_read_sectors(&stride, to, most) : um83c001_write_sectors(&stride, from, most);
    if (done)
        note_sectors(&run, &stride, done);
    return (size_t)done * size;
}

static bool searching(const Um83c001 *chip) {
    return chip->step == STEP_COMPARE_ID || chip->step == STEP_NOT_FOUND ||
           (chip->step == STEP_END_READ_ID && !chip->handshake.next);
}

// Whatever waits for a mark or a pulse waits for the new track's.
void um83c001_track_changed(Um83c001 *chip, Board *board) {
    const Time now = board->now;
    if (has(chip, ENDS_AT_INDEX) && chip->give_up > now)
        chip->give_up = drive_index_from(&board->drives[selected_unit(chip)], now + 1);
    if (searching(chip)) {
        chip->index_seen |= now >= chip->first_index;
        chip->handshake = (Handshake){0};
        then(chip, STEP_RESUME_SEARCH, now);
    } else if (chip->step == STEP_AT_INDEX) {
        then(chip, STEP_AWAIT_INDEX, now);
    } else if (chip->record.open && !chip->record.size && chip->at > now) {
        then(chip, chip->step == STEP_FINISH ? STEP_WRITE_TO_INDEX : STEP_FORMAT_NEXT, now);
    }
}

static void tell_start(const Um83c001 *chip, const Board *board) {
    uint8_t wanted[ID_LIMIT];
    const uint32_t count = own_id(chip, wanted);
    um83c001_tell_start(chip, board, wanted, count);
}

void um83c001_command(Um83c001 *chip, Board *board, uint8_t value) {
    const bool was_busy = chip->step != STEP_IDLE;
    if (was_busy)
        TELL(board, remark_now(board, "%s is cut short", um83c001_command_name(chip)));
    um83c001_end_record(chip, board);
    stop(chip);
    chip->record.cut = false;
    chip->errors = chip->errors_ahead = 0;
    forget_sector(chip);
    chip->op = value & OP_NO_OP ? value & OP_NUMBER : 0;
    const Step first = COMMANDS[chip->op].first;
    chip->irq = was_busy && first == STEP_IDLE;
    if (first == STEP_IDLE)
        return;
    um83c001_finish_seek(chip, board);
    then(chip, first, board->now);
    count_fields(chip, FIELD_GAP, FIELD_GAP);
    TELL(board, tell_start(chip, board));
}

const char *um83c001_command_name(const Um83c001 *chip) {
    return chip->step == STEP_IDLE ? NULL : COMMANDS[chip->op].name;
}
