#include "chips/hd63463/story.h"

#include "machine/names.h"

// ---- Commands ----

// Among a remark's values, after those that its format takes.
enum { OPCODE_VALUE = REMARK_VALUES - 1 };

static const char *field_name(Field field, Opcode opcode) {
    static const char *const names[FIELD_COUNT] = {
        [US] = "US",       [PHA] = "PHA",       [FLAG] = "FLAG",  [CYLH] = "LCA",   [LHA] = "LHA",
        [SECTOR] = "PSA",  [OFFSET] = "OFFSET", [SCNTH] = "SCNT", [SCNTL] = "SCNT", [POFFH] = "POFFH",
        [POFFL] = "POFFL", [VUL] = "VUL",       [DST0] = "DST0",  [DST1] = "DST1",  [DST2] = "DST2",
        [DST3] = "DST3",   [EA0] = "EA",        [EP0] = "EP0",    [EP1] = "EP1",    [EP2] = "EP2",
    };
    const bool by_id =
        opcode == OP_READ_DATA || opcode == OP_WRITE_DATA || opcode == OP_CHECK_DATA || opcode == OP_COMPARE_DATA;
    if (field == CYLH && opcode == OP_SEEK)
        return "NCA";
    return field == SECTOR && by_id ? "LSA" : names[field];
}

// The bytes are pairs of a Field and its value.
static void print_fields(const Remark *remark, Text *out) {
    const char *separator = "; ";
    for (const uint8_t *pair = remark->bytes; pair < remark->bytes + remark->count; pair += 2) {
        const Field field = pair[0];
        unsigned value = pair[1];
        if (field == ZERO)
            continue;
        if (field == CYLH || field == SCNTH || field == EA0) {
            pair += 2;
            value = value << 8 | pair[1];
        }
        const bool is_bits = field == FLAG || field == POFFH || (field >= VUL && field != EA0);
        text_printf(out, "%s%s=", separator, field_name(field, (Opcode)remark->values[OPCODE_VALUE].number));
        text_printf(out, is_bits ? "0x%02x" : "%u", value);
        separator = " ";
    }
}

static void add_fields(Remark *remark, const Hdc *chip, const uint8_t *order) {
    remark->wording = print_fields;
    remark->values[OPCODE_VALUE].number = chip->opcode;
    for (; *order; order++) {
        remark->bytes[remark->count++] = *order;
        remark->bytes[remark->count++] = chip->fields[*order];
    }
}

static void print_specify(const Remark *remark, Text *out) {
    const uint8_t *pb = remark->bytes;
    text_printf(out, "OM0=0x%02x", pb[OM0]);
    names_print_bits(OM0_BITS, 1, pb[OM0], out);
    text_printf(out, ", OM1=0x%02x", pb[OM1]);
    names_print_bits(OM1_BITS, 1, pb[OM1], out);
    text_printf(out, ", CUL=0x%02x TO=%u NC=%u NH=%u NS=%u RL=%u", pb[CUL], pb[TO_NCH] >> TO_SHIFT,
                (unsigned)load_be(pb + TO_NCH, 2) % MAX_CYLINDERS, pb[NH], pb[NS], pb[SH_RL] & RL_MASK);
}

void hd63463_tell_start(const Hdc *chip, const Board *board, const uint8_t *order) {
    const char *name = hd63463_command_name(chip);
    const unsigned needed = (unsigned)strlen((const char *)order);
    if (chip->given < needed) {
        remark_now(board, "%s begins, with only %u of its %u bytes of parameters", name, chip->given, needed);
    } else if (chip->opcode == OP_SPECIFY) {
        Remark *specify = remark_now(board, "specify begins; {}");
        remark_bytes(specify, chip->pb, PB_SIZE);
        specify->wording = print_specify;
    } else {
        add_fields(remark_now(board, "%s begins{}", name), chip, order);
    }
}

void hd63463_tell_end(const Hdc *chip, const Board *board, const uint8_t *order) {
    const Term *result = term_for(hd63463_results, chip->ssb);
    const char *name = hd63463_command_name(chip);
    if (chip->ssb == SSB_OK)
        add_fields(remark_now(board, "%s ends with SSB 0x00, no error{}", name), chip, order);
    else
        add_fields(
            remark_now(board, "%s ends with SSB 0x%02x %s, %s{}", name, chip->ssb, result->name, result->meaning), chip,
            order);
}

// ---- The disk ----

static Chs place_of(const uint8_t id[SMD_ID_SIZE]) {
    return (Chs){(uint32_t)load_be(id + CYLH - FLAG, 2), id[LHA - FLAG], id[SECTOR - FLAG]};
}

void hd63463_tell_id(const Hdc *chip, Board *board, IdVerdict verdict, const Id *id, bool is_taken) {
    Drive *drive = drive_of(chip, board);
    const Time at = drive_head_time(drive);
    const uint8_t *wanted = chip->fields + FLAG;
    if (verdict == ID_WRONG_MARK) {
        // Among soft sectors it is the mark of a data field.
        if (chip->recording.hard)
            remark_on_disk(board, drive, at, "a sector passes with no ID mark");
        return;
    }
    const Chs place = place_of(id->bytes);
    if (verdict == ID_BAD_CRC)
        remark_bad_id(board, drive, at, place, id->recorded, id->computed);
    else if (chip->traits & PHYSICAL)
        remark_id(board, drive, at, place, is_taken ? "is taken, by its place" : "is passed over, by its place");
    else if (id->bytes[0] != wanted[0])
        remark_on_disk(board, drive, at, "ID %u/%u/%u: no match, as its flag is 0x%02x and not 0x%02x", place.cylinder,
                       place.head, place.sector, id->bytes[0], wanted[0]);
    else
        remark_compared_id(board, drive, at, place, place_of(wanted));
}

void hd63463_tell_disk(const Hdc *chip, Board *board, Time at, const char *words) {
    remark_on_disk(board, drive_of(chip, board), at, "%s", words);
}

static const char *check_name(const Hdc *chip) {
    return chip->recording.ecc ? "ECC" : "CRC";
}

void hd63463_tell_read(const Hdc *chip, Board *board, uint32_t syndrome) {
    const Drive *drive = drive_of(chip, board);
    if (syndrome)
        remark_on_disk(board, drive, board->now, "data, %u bytes: %s bad, with the syndrome 0x%08x",
                       chip->recording.size, check_name(chip), syndrome);
    else
        remark_on_disk(board, drive, board->now, "data, %u bytes: %s good%s", chip->recording.size, check_name(chip),
                       chip->differs ? ", but they differ from the computer's" : "");
}

void hd63463_tell_correction(const Board *board, uint32_t syndrome) {
    uint8_t wrong[DBUF_SIZE] = {0};
    Mending mending = {0};
    hd63463_mend(syndrome, wrong, DBUF_SIZE);
    for (unsigned offset = 0; offset < DBUF_SIZE; offset++)
        mending_add(&mending, offset, wrong[offset]);
    remark_mending(board, VOICE_CHIP, &mending);
}

void hd63463_tell_written(const Hdc *chip, Board *board) {
    remark_on_disk(board, drive_of(chip, board), board->now, "data, %u bytes: written, with their %s",
                   chip->recording.size, check_name(chip));
}

void hd63463_tell_formatted(const Hdc *chip, Board *board) {
    const unsigned size = chip->recording.id_size;
    uint8_t id[SMD_ID_SIZE] = {0};
    for (unsigned i = 0; i < size; i++) {
        const unsigned offset = (uint16_t)(chip->id_offset - size + i);
        id[SMD_ID_SIZE - size + i] = chip->dbuf[offset / DBUF_SIZE % 2][offset % DBUF_SIZE];
    }
    remark_id(board, drive_of(chip, board), board->now, place_of(id), "written, with an empty data field");
}
