// `parameters`: the registers that describe a track, under their names in regs/indirect/, with what they come to.
#include "chips/um83c001/model.h"
#include "machine/names.h"

static const char *name_of(unsigned number) {
    return shape_register_at(&um83c001_shape, (Cycle){SPACE_INDIRECT, (uint16_t)number, 1}, ACCESS_WRITE)->name;
}

static void print_length(const uint8_t *reg, Field field, Text *out) {
    const uint32_t bytes = field_bytes(reg, field);
    text_printf(out, " (%u byte%s", bytes, bytes == 1 ? "" : "s");
    if (field == FIELD_ID_ECC || field == FIELD_DATA_ECC)
        text_printf(out, ", of a code of %u bits", um83c001_code(bytes)->width);
    text_printf(out, ")");
}

static void print_id(const uint8_t *reg, Text *out) {
    const unsigned first = reg[ID_START] & ID_START_MASK;
    text_printf(out, " (the ID is");
    for (unsigned n = first; n < first + field_bytes(reg, FIELD_ID); n++)
        text_printf(out, " %s", n < COUNT(ID_SOURCES) ? name_of(ID_SOURCES[n]) : "00");
    text_printf(out, ")");
}

static void print_meaning(const uint8_t *reg, unsigned number, Text *out) {
    static const char *const codes[] = {"unencoded", "FM", "MFM", "RLL 2,7"};
    static const char *const sectorings[] = {"soft sectors", "hard sectors", "ESDI address marks", "ESDI byte clocks"};
    if (number == POST_INDEX_GAP)
        text_printf(out, " (%u byte%s)", reg[number] + 1U, reg[number] ? "s" : "");
    else if (number < DATA_LOW)
        print_length(reg, (Field)number, out);
    else if (number >= DATA_HIGH && number <= POST_DATA)
        print_length(reg, (Field)(number - 1), out);
    else if (number == INTER_RECORD_GAP)
        print_length(reg, FIELD_GAP, out);
    else if (number == SECTORS_PER_TRACK)
        text_printf(out, " (a format makes %u; a transfer ends at sector %u)", reg[number] + 1U, reg[number]);
    else if (number == ID_START)
        print_id(reg, out);
    else if (number == RECORDING_CODE)
        text_printf(out, " (%s)", codes[(reg[number] & CODE_MASK) / 2]);
    else if (number == CLOCK_DIVIDER)
        text_printf(out, " (xtal / %u)", reg[number] + 1U);
    else if (number == SECTOR_OPTIONS)
        text_printf(out, " (%s)", sectorings[sectoring(reg)]);
}

void um83c001_print_parameters(const void *self, const Board *board, Text *out) {
    const uint8_t *reg = ((const Um83c001 *)self)->reg;
    (void)board;
    for (unsigned number = 0; number < LAYOUT_REGISTERS; number++) {
        text_printf(out, "%s=0x%02x", name_of(number), reg[number]);
        print_meaning(reg, number, out);
        text_printf(out, "\n");
    }
    text_printf(out, "data_bytes=%u\n", field_bytes(reg, FIELD_DATA));
    text_printf(out, "sector_bytes=%u\n", fields_bytes(reg, FIELD_GAP, FIELD_POST_DATA));
}
