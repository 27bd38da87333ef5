#include "chips/um83c001/story.h"

#include "machine/names.h"

static const Drive *drive_of(const Um83c001 *chip, const Board *board) {
    return &board->drives[selected_unit(chip)];
}

// ---- Commands ----

void um83c001_tell_start(const Um83c001 *chip, const Board *board, const uint8_t *wanted, uint32_t count) {
    const uint8_t *reg = chip->reg;
    remark_bytes(remark_now(board, "%s begins; drive_select=%u head_select=%u transfer_count=%u, and the ID is {}",
                            um83c001_command_name(chip), reg[DRIVE_LATCH], reg[HEAD_LATCH], reg[TRANSFER_COUNT]),
                 wanted, count);
}

static void print_errors(const Remark *remark, Text *out) {
    names_print_bits(shape_register(&um83c001_shape, "indirect/controller_status")->bits, 1, remark->bytes[0], out);
}

void um83c001_tell_end(const Um83c001 *chip, const Board *board) {
    const char *name = um83c001_command_name(chip);
    if (!chip->errors) {
        remark_now(board, "%s ends with no error; sector=%u", name, chip->reg[SECTOR]);
        return;
    }
    Remark *end = remark_now(board, "%s ends with{}; sector=%u", name, chip->reg[SECTOR]);
    remark_bytes(end, &chip->errors, 1);
    end->wording = print_errors;
}

// ---- The disk ----

static const char *check_name(const Um83c001 *chip, Field field) {
    return um83c001_code(field_bytes(chip->reg, field)) == crc_named(CRC_CCITT) ? "CRC" : "ECC";
}

static const char *id_source_name(const Um83c001 *chip, uint32_t byte) {
    const Cycle place = {SPACE_INDIRECT, ID_SOURCES[(chip->reg[ID_START] & ID_START_MASK) + byte], 1};
    return shape_register_at(&um83c001_shape, place, ACCESS_WRITE)->name;
}

void um83c001_tell_id(const Um83c001 *chip, const Board *board, const uint8_t *wanted, uint32_t count) {
    const Drive *drive = drive_of(chip, board);
    const uint8_t *id = chip->id.bytes + 1;
    uint32_t same = 0;
    while (same < count && id[same] == wanted[same])
        same++;
    Remark *told = NULL;
    if (same < count)
        told = remark_on_disk(board, drive, board->now, "ID {}: no match, as %s wants 0x%02x and not 0x%02x",
                              id_source_name(chip, same), wanted[same], id[same]);
    else
        told = remark_on_disk(board, drive, board->now, "ID {}: %s%s %s", count ? "a match, " : "",
                              check_name(chip, FIELD_ID_ECC), chip->id.syndrome ? "bad" : "good");
    remark_bytes(told, id, field_bytes(chip->reg, FIELD_ID));
}

void um83c001_tell_not_found(const Um83c001 *chip, const Board *board) {
    const Drive *drive = drive_of(chip, board);
    if (chip->on_rate)
        remark_on_disk(board, drive, board->now,
                       "the search ends at its second index; it has seen only IDs whose identifier is 0x%02x",
                       chip->reg[FE_BYTE]);
    else
        remark_on_disk(board, drive, board->now,
                       "the search ends at its second index; the chip's clock is not the "
                       "medium's, so it has read nothing");
}

void um83c001_tell_data(const Um83c001 *chip, const Board *board) {
    const Drive *drive = drive_of(chip, board);
    const uint32_t size = field_bytes(chip->reg, FIELD_DATA);
    const char *check = check_name(chip, FIELD_DATA_ECC);
    const bool is_long = chip->op == (OP_READ_LONG & OP_NUMBER);
    const char *mismatch = chip->errors_ahead & DATA_MISMATCH ? ", and they differ from the computer's" : "";
    if (chip->write_gate)
        remark_on_disk(board, drive, board->now, "data, %u bytes: written, with %s %s", size,
                       chip->record.computer_check ? "the computer's" : "their", check);
    else if (chip->errors_ahead & MISSING_DATA_AM)
        remark_on_disk(board, drive, board->now, "no data mark with the identifier 0x%02x follows", chip->reg[F8_BYTE]);
    else if (chip->errors_ahead & DATA_ECC_ERROR && !is_long)
        remark_on_disk(board, drive, board->now, "data, %u bytes: %s bad, with the syndrome 0x%llx%s", size, check,
                       (unsigned long long)chip->syndrome_ahead, mismatch);
    else
        remark_on_disk(board, drive, board->now, "data, %u bytes: %s %s%s", size, check,
                       chip->errors_ahead & DATA_ECC_ERROR ? "bad" : "good", mismatch);
}

void um83c001_tell_formatted(const Um83c001 *chip, const Board *board) {
    remark_bytes(remark_on_disk(board, drive_of(chip, board), board->now, "ID {}: written; its data field follows"),
                 chip->field + 1, field_bytes(chip->reg, FIELD_ID));
}
