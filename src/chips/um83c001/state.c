// The chip's lines of `state`, and its hints.
#include "chips/um83c001/model.h"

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
        return "the last command failed as controller_status says; the next command clears that";
    return "idle; write 0xb8 to regs/address, then cylinder high and low, head, sector, count - 1, head, drive and a "
           "command to regs/data";
}

void um83c001_explain(const void *self, const Board *board, Text *out) {
    const Um83c001 *chip = self;
    text_printf(out, "pointer=0x%02x\nfield=%u\nhint=%s\n", chip->pointer, um83c001_field(chip, board->now),
                hint(chip, &board->drives[selected_unit(chip)]));
}
