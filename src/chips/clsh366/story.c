#include "chips/clsh366/story.h"

#include "chips/clsh366/model.h"
#include "chips/clsh366/program.h"
#include "machine/names.h"

// ---- The sequencer ----

static Remark *with_word(Remark *remark, Word word) {
    const uint8_t bytes[] = {word.next, word.control, word.count, word.data};
    remark_bytes(remark, bytes, sizeof bytes);
    return remark;
}

static void print_word(const Remark *remark, Text *out) {
    clsh366_print_word(remark->bytes, out);
}

void clsh366_tell_start(const Clsh366 *chip, const Board *board, uint8_t address) {
    *remark_jotting(board) = (Jotting){0};
    if (address != WCS_STOP)
        with_word(remark_now(board, "the sequencer starts at word 0x%02x, {}", address), chip->wcs[address])->wording =
            print_word;
    else if (chip->sequencer.running)
        remark_now(board, "the sequencer is stopped in word 0x%02x", chip->sequencer.address);
}

// A field counts from its mark, where its check begins.
void clsh366_jot(const Clsh366 *chip, Jotting *jotting, const uint8_t *bytes, size_t count, const uint8_t *wanted) {
    const Sequencer *s = &chip->sequencer;
    if (!s->check.running)
        return;
    if (!s->check.covered)
        *jotting = (Jotting){.is_retrying = jotting->is_retrying};
    for (size_t i = 0; wanted && i < count; i++)
        if (bytes[i] != *wanted)
            jot_difference(jotting, s->address, bytes[i], *wanted);
    jotting->is_compared |= wanted != NULL;
    jot_bytes(jotting, bytes, count);
}

static const Drive *drive_of(const Clsh366 *chip, const Board *board) {
    return &board->drives[selected_unit(chip)];
}

// The corrector has kept its verdict, but not what it found.
static void tell_corrector(const Clsh366 *chip, const Board *board, Time at) {
    const Generator *check = &chip->sequencer.check;
    Rs88Errors errors;
    if (is_set(chip, R_SEQUENCER, R79_UNCORRECTABLE)) {
        const bool is_on = is_set(chip, R_ECC, R71_CORRECT);
        remark_as(board, VOICE_CHIP, "the corrector %s",
                  is_on ? "finds no burst of 11 bits that explains it" : "is off")
            ->at = at;
    } else if (is_set(chip, R_SEQUENCER, R79_CORRECTED) &&
               rs88_locate(chip->sequencer.syndrome, check->covered, 8 * (size_t)check->covered, RS88_ON_THE_FLY,
                           &errors)) {
        // The sequencer may be ahead of the board's time.
        clsh366_tell_correction(board, VOICE_CHIP, &errors, check->before_data)->at = at;
    }
}

static void tell_field(const Clsh366 *chip, const Board *board, Time at, bool was_reading) {
    const Jotting *field = remark_jotting(board);
    const Drive *drive = drive_of(chip, board);
    const bool is_crc = chip->sequencer.check.is_crc;
    const bool is_id = is_crc && field->count <= REMARK_BYTES;
    const bool is_bad = was_reading && is_set(chip, R_SEQUENCER, is_crc ? R79_CRC_ERROR : R79_ECC_ERROR);
    const char *verdict = is_bad ? "bad" : "good";
    const char *kind = is_id ? "ID" : "data";
    const char *check = is_crc ? "CRC" : "ECC";
    Remark *told = NULL;
    if (!was_reading)
        told = remark_on_disk(board, drive, at, "%s {}: written, with its %s", kind, check);
    else if (field->differs)
        told = remark_on_disk(board, drive, at, "%s {}: no match, as word 0x%02x wants 0x%02x and not 0x%02x%s", kind,
                              field->where, field->wanted, field->got, is_bad ? "; its check is bad" : "");
    else if (!is_set(chip, R_SEQUENCER, R79_EQUAL))
        told = remark_on_disk(board, drive, at, "%s {}: differs from what it is compared with; %s %s", kind, check,
                              verdict);
    else
        told = remark_on_disk(board, drive, at, "%s {}: %s%s %s", kind, is_id && field->is_compared ? "a match, " : "",
                              check, verdict);
    remark_bytes(told, field->bytes, field->count);
    if (is_bad && !is_crc)
        tell_corrector(chip, board, at);
}

// A search among soft sectors meets each data mark too, and refuses it as it would an ID. That is left untold.
static bool is_data_of_refused_id(const Clsh366 *chip, const Jotting *field) {
    return field->is_retrying && field->differs && field->bytes[1] == DATA_BYTE &&
           is_set(chip, R_SEQUENCER, R79_CRC_ERROR) && !is_set(chip, R_MODE, R77_HARD_SECTOR);
}

void clsh366_tell_word(const Clsh366 *chip, const Board *board, Time at, uint8_t next, bool was_reading) {
    const Sequencer *s = &chip->sequencer;
    const Drive *drive = drive_of(chip, board);
    Jotting *field = remark_jotting(board);
    const bool is_untold = is_data_of_refused_id(chip, field);
    if (s->phase == PHASE_TIMED_OUT)
        remark_on_disk(board, drive, at, "word 0x%02x finds no sync byte within %u bytes", s->address,
                       chip->reg[R_SYNC_LIMIT]);
    else if (s->role == ROLE_CHECK && !is_untold)
        tell_field(chip, board, at, was_reading);
    else if (s->role != ROLE_CHECK && next == WCS_STOP && field->count)
        remark_bytes(remark_on_disk(board, drive, at, "%s {}, with no check", was_reading ? "read" : "wrote"),
                     field->bytes, field->count);
    if (s->role == ROLE_CHECK)
        *field = (Jotting){.is_retrying = field->differs && !is_untold};
    if (next != WCS_STOP)
        return;
    Remark *stop = remark_on_disk(board, drive, at, "the sequencer stops after word 0x%02x, {}", s->address);
    with_word(stop, s->word)->wording = print_word;
    stop->voice = VOICE_CHIP;
}

void clsh366_tell_second_index(const Clsh366 *chip, const Board *board, Time at) {
    remark_on_disk(board, drive_of(chip, board), at, "the second index stops the sequencer, in word 0x%02x",
                   chip->sequencer.address);
}

// ---- The firmware ----

void clsh366_tell_cycle(const Board *board, Access access, uint8_t address, uint8_t value) {
    Remark *cycle = remark_as(board, VOICE_FIRMWARE_CYCLE, "%u %u %u", access, address, value);
    cycle->count = address == R_SCHEDULED_DATA || address == R_BUFFER_DATA;
}

void clsh366_tell_ata_command(const Clsh366 *chip, const Board *board, const char *name) {
    const uint8_t *reg = chip->reg;
    const unsigned drive = (reg[R_DRIVE_HEAD] & ATA_DRV) != 0;
    const unsigned cylinder = (unsigned)load_be(reg + R_CYL_HIGH, 2);
    const unsigned head = reg[R_DRIVE_HEAD] & ATA_HEAD;
    if (reg[R_DRIVE_HEAD] & ATA_LBA)
        remark_as(board, VOICE_CHIP, "%s begins, on drive%u; lba=%u count=%u", name, drive,
                  head << 24 | cylinder << 8 | reg[R_SECTOR], reg[R_COUNT]);
    else
        remark_as(board, VOICE_CHIP, "%s begins, on drive%u; cylinder=%u head=%u sector=%u count=%u", name, drive,
                  cylinder, head, reg[R_SECTOR], reg[R_COUNT]);
}

static void print_error(const Remark *remark, Text *out) {
    names_print_bits(ATA_ERROR_BITS, 1, remark->bytes[0], out);
}

void clsh366_tell_ata_end(const Board *board, const char *name, uint8_t error, bool corrected) {
    if (!error) {
        remark_as(board, VOICE_CHIP, "%s ends with no error%s", name, corrected ? ", after a correction" : "");
        return;
    }
    Remark *end = remark_as(board, VOICE_CHIP, "%s ends with the error{}", name);
    remark_bytes(end, &error, 1);
    end->wording = print_error;
}

const char *clsh366_sense_meaning(uint8_t sense) {
    return term_for(clsh366_senses, sense)->meaning;
}

Remark *clsh366_tell_correction(const Board *board, Voice voice, const Rs88Errors *errors, uint32_t lead) {
    Mending mending = {0};
    for (unsigned i = 0; i < errors->count; i++)
        if (errors->bytes[i].offset >= lead)
            mending_add(&mending, errors->bytes[i].offset - lead, errors->bytes[i].mask);
    return remark_mending(board, voice, &mending);
}
