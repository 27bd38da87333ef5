// The chip's lines of `state`, and its hints.
#include "chips/clsh366/model.h"

static const char *idle_hint(const Clsh366 *chip) {
    if (chip->reg[R_BUFFER_RESET] || is_set(chip, R_ECC, R71_RESET))
        return "the chip is held in reset; write 0 to regs/local/59 and regs/local/71";
    if (is_set(chip, R_AUX1, R4F_DEEP_SLEEP | R4F_ATA_DOWN))
        return "the drive is asleep; write 1 to pins/reset";
    if (!chip->has_firmware)
        return "there is no firmware; load the control store, and write a start address to regs/local/79";
    return is_xt(chip) ? "idle; write to regs/select, then six command bytes to regs/data"
                       : "idle; load the task file, then write to regs/command (0xec is IDENTIFY)";
}

static const char *hint(const Clsh366 *chip) {
    const bool to_pc =
        chip->pc.transferring ? is_set(chip, R_TRANSFER, R53_TO_HOST) : is_set(chip, R_PC_STATUS, X55_IO);
    if (chip->pc.transferring && !has_buffer_clock(chip))
        return "the buffer has no clock; clear bit 5 of regs/local/7f";
    switch (clsh366_waiting(chip)) {
    case WAIT_PARAMETERS:
        return "the controller wants command or parameter bytes; write them to regs/data";
    case WAIT_PIO:
        return to_pc ? "data is ready; read it from pio" : "the drive wants data; write it to pio";
    case WAIT_DMA:
        return to_pc ? "data is ready; read it from dma" : "the drive wants data; write it to dma";
    case WAIT_SEEK:
        return "the heads are moving; advance the clock";
    case WAIT_DISK:
        if (!chip->sequencer.running)
            return "the firmware is decoding the command; advance the clock";
        return chip->sequencer.due == NEVER ? "the sequencer has no clock; make the drive ready"
                                            : "the sequencer runs; advance the clock, or write 0x1f to regs/local/79";
    case WAIT_COMPUTER:
        return clsh366_in_pc_reset(chip) ? "the PC holds the drive in reset; clear SRST in regs/control, or pins/hrst"
                                         : "status bytes are ready; read them from regs/data";
    default:
        return idle_hint(chip);
    }
}

void clsh366_explain(const void *self, const Board *board, Text *out) {
    const Clsh366 *chip = self;
    const Sequencer *s = &chip->sequencer;
    const uint32_t disk_pointer = clsh366_disk_pointer(chip, clsh366_bytes_due(chip, board->now));
    text_printf(out, "firmware=%s\n", !chip->has_firmware ? "none" : chip->slot == SLOT_XT ? "xt" : "ata");
    text_printf(out, "sequencer_address=0x%02x\nread_gate=%d\nwrite_gate=%d\n", s->address, s->read_gate,
                s->write_gate);
    text_printf(out, "disk_pointer=0x%06x\nhost_pointer=0x%06x\nstop_pointer=0x%06x\n", disk_pointer,
                chip->pointers[POINTER_HOST], chip->pointers[POINTER_STOP]);
    text_printf(out, "hint=%s\n", hint(chip));
}
