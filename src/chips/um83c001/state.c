// The chip's lines of `state`, and its hints.
#include "chips/um83c001/model.h"

static const char *search_hint(const Um83c001 *chip, const Drive *drive) {
    const uint8_t *reg = chip->reg;
    // An ID that starts later has its own way with the cylinder's high bits, and with the head.
    const bool is_plain = reg[ID_START] == 1;
    if (reg[CYLINDER_LO] != (uint8_t)drive->state.cylinder ||
        (is_plain && reg[CYLINDER_HI] != drive->state.cylinder >> 8))
        return "no record was found: registers 0x38 and 0x39 are not the cylinder in the drive's status, and the chip "
               "does not seek; give step pulses through 0x1e and 0x1f";
    if (is_plain && reg[HEAD] != reg[HEAD_LATCH] % BOARD_HEADS)
        return "no record was found: register 0x3a is only the ID's head; select that head with 0x3d too";
    return "no record was found; compare registers 0x38 to 0x3b, and parameters, with the track's map and fields";
}

static const char *error_hint(const Um83c001 *chip, const Drive *drive) {
    if (chip->errors & NO_RECORD_FOUND)
        return search_hint(chip, drive);
    if (chip->errors & OVERRUN)
        return "a byte was not moved within its time; serve each request as it comes, as wait dw and wait dr do in "
               "bus, "
               "or use instant time";
    if (chip->errors & MISSING_DATA_AM)
        return "the ID was found, but not its data mark; compare f8 and the lengths in parameters with the track's "
               "fields";
    if (chip->errors & ID_ECC_ERROR)
        return "the ID's check failed; compare id_length and id_ecc in parameters with the track's fields";
    if (chip->errors & DATA_ECC_ERROR && (chip->op | OP_NO_OP) != OP_READ_LONG)
        return "the data came uncorrected, and a syndrome waits in registers 0x09 to 0x0f until the next command; "
               "examples/correct shows its use";
    return "the last command failed as controller_status says; the next command clears that";
}

static const char *hint(const Um83c001 *chip, const Drive *drive) {
    if (chip->handshake.request)
        return chip->handshake.flow == FLOW_TO_COMPUTER ? "a byte is ready; read dma, or register 0x40"
                                                        : "a byte is wanted; write to dma, or to register 0x40";
    if (!drive_ready(drive))
        return chip->step == STEP_IDLE
                   ? "the selected drive is not turning; attach a medium, or see its status"
                   : "the selected drive is not turning; make it ready, or write 0 to register 0x3f";
    if (!um83c001_on_rate(chip, &drive->medium->geometry))
        return "xtal / (register 0x17 + 1) is not the medium's cell rate; change the divider, or the controller's xtal";
    if (chip->step != STEP_IDLE)
        return "the disk is turning; let time pass, or write 0 to register 0x3f";
    if (drive->medium->geometry.encoding == ENCODING_RLL_IBM)
        return "the medium has IBM's RLL words, which this chip lacks; use a medium of table=wd";
    if (recording_code(chip->reg) != drive->medium->geometry.encoding)
        return "register 0x16 does not name the medium's code; the drive's setup file has values for 0x00 to 0x1b";
    if (chip->errors)
        return error_hint(chip, drive);
    return "idle; write 0xb8 to regs/address, then cylinder high and low, head, sector, count - 1, head, drive and a "
           "command to regs/data";
}

void um83c001_explain(const void *self, const Board *board, Text *out) {
    const Um83c001 *chip = self;
    text_printf(out, "pointer=0x%02x\nfield=%u\nhint=%s\n", chip->pointer, um83c001_field(chip, board->now),
                hint(chip, &board->drives[selected_unit(chip)]));
}
