// The steps that find an ID.
#include "chips/um83c001/steps.h"

uint32_t um83c001_own_id(const Um83c001 *chip, uint8_t *id) {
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

void um83c001_enter_sector(Um83c001 *chip, const uint8_t *id, Time from) {
    chip->last_sector = (Period){from, names_last_sector(chip, id) ? NEVER : 0};
}

// A search lets the last sector go by, whose ID it has just read.
static void skip_last_sector(Um83c001 *chip) {
    const Time rest = bytes_time(chip, fields_bytes(chip->reg, FIELD_POST_ID, FIELD_POST_DATA));
    chip->last_sector = (Period){chip->at, MIN(chip->at + rest, chip->give_up)};
}

bool um83c001_may_stride(Run *run, Stride *stride) {
    const Board *board = run->board;
    uint8_t wanted[ID_LIMIT];
    if (!board->instant || board->watchful || board->trace || !run->chip->on_rate)
        return false;
    const uint32_t count = um83c001_own_id(run->chip, wanted);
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
    if (!at_index && um83c001_commands[chip->op].at_id != um83c001_send_id && um83c001_may_stride(run, &stride))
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

void um83c001_expect_index(Run *run) {
    Um83c001 *chip = run->chip;
    chip->first_index = chip->give_up = next_index(run);
    if (chip->turning && !chip->index_seen)
        chip->give_up += run->drive->period;
}

void um83c001_begin_search(Run *run, Field field, bool at_index) {
    forget_sector(run->chip);
    run->chip->index_seen = false;
    um83c001_expect_index(run);
    hunt(run, field, at_index);
}

void um83c001_resume_search(Run *run) {
    forget_sector(run->chip);
    um83c001_expect_index(run);
    hunt(run, FIELD_PRE_ID, false);
}

void um83c001_search(Run *run) {
    um83c001_begin_search(run, FIELD_PRE_ID, false);
}

void um83c001_search_from_gap(Run *run) {
    um83c001_begin_search(run, FIELD_GAP, true);
}

void um83c001_not_found(Run *run) {
    TELL(run->board, um83c001_tell_not_found(run->chip, run->board));
    run->chip->errors |= NO_RECORD_FOUND;
    finish(run);
}

void um83c001_match_id(Um83c001 *chip) {
    chip->id_matched = true;
    // The ID's number is register 3B's, so it need not be looked for.
    chip->last_sector = (Period){.until = chip->reg[SECTOR] == chip->reg[SECTORS_PER_TRACK] ? NEVER : 0};
}

void um83c001_compare_id(Run *run) {
    Um83c001 *chip = run->chip;
    uint8_t wanted[ID_LIMIT];
    const uint32_t count = um83c001_own_id(chip, wanted);
    if (!chip->on_rate) {
        um83c001_resume_search(run);
        return;
    }
    if (um83c001_commands[chip->op].at_id != um83c001_send_id) {
        TELL(run->board, um83c001_tell_id(chip, run->board, wanted, count));
        if (memcmp(chip->id.bytes + 1, wanted, count) != 0) {
            if (names_last_sector(chip, chip->id.bytes))
                skip_last_sector(chip);
            hunt(run, FIELD_POST_ID, false);
            return;
        }
        um83c001_match_id(chip);
        chip->errors |= chip->id.syndrome ? ID_ECC_ERROR : 0;
        chip->syndrome = chip->id.syndrome;
    }
    chip->syndrome_ahead = chip->id.syndrome;
    if (chip->errors & ID_ECC_ERROR && !has(chip, LONG))
        finish(run);
    else
        um83c001_commands[chip->op].at_id(run);
}
