// The chip's lines of `state`, and its hints.
#include "chips/clsh366/model.h"

// Why the user's program has stopped, or NULL if nothing is amiss.
static const char *sequencer_hint(const Clsh366 *chip) {
    if (!is_set(chip, R_SEQUENCER, R79_STOPPED))
        return NULL;
    if (is_set(chip, R_AUX0, R48_TWO_INDEX))
        return "the search met two index pulses; compare regs/local/6a, and the data of the words that compare, with "
               "the track's map";
    if (is_set(chip, R_AUX0, R48_SYNC_TIMEOUT))
        return "no sync byte came within the bytes of regs/local/76; compare 7c with the track's fields";
    if (is_set(chip, R_SEQUENCER, R79_UNCORRECTABLE))
        return "the data is uncorrected, and a syndrome waits; read each of its ten bytes from regs/local/72, with bit "
               "1 of 71 to shift, or set bit 0 of 71 and read the sector again";
    if (is_set(chip, R_SEQUENCER, R79_CRC_ERROR))
        return "an ID's CRC failed; compare the counts in program with the track's fields";
    return NULL;
}

// Why the firmware has ended the last ATA command with ERR.
static const char *ata_error_hint(const Clsh366 *chip, const Board *board) {
    const Firmware *fw = &chip->firmware;
    const uint8_t error = chip->reg[R_ERROR];
    const bool is_multiple = fw->opcode == ATA_READ_MULTIPLE || fw->opcode == ATA_WRITE_MULTIPLE;
    if (error & ATA_IDNF && !fw->by_lba && !chip->reg[R_SECTOR])
        return "IDNF: without LBA in regs/drive_head, sectors count from 1; write that to regs/sector";
    if (error & ATA_IDNF)
        return "IDNF: the task file names a sector that is beyond the disk, or that the track's map lacks; format a "
               "blank track first";
    if (error & (ATA_UNC | ATA_AMNF | ATA_BBK))
        return "the sector in the task file could not be read, as regs/error says; see the track's map, and defects, "
               "and program if you have changed it";
    if (!drive_ready(&board->drives[fw->unit]))
        return "ABRT: the drive is empty or not ready; see its status, and DRV in regs/drive_head";
    if (is_multiple && !fw->units[fw->unit].multiple)
        return "ABRT: SET MULTIPLE (0xc6) must come first, and again after a reset, or after our driver has served "
               "disk.img, sectors/ or format";
    return "the command failed as regs/error says; ABRT is an unknown opcode, a count or features that it does not "
           "take, write protection, or a fault in the drive's status";
}

static bool has_ata_error(const Clsh366 *chip) {
    return chip->has_firmware && !is_xt(chip) && is_set(chip, R_PC_STATUS, R55_ERROR);
}

static bool sense_waits(const Clsh366 *chip) {
    return chip->has_firmware && is_xt(chip) && chip->firmware.sense[0] & ~XT_ADDRESS_VALID;
}

static const char *idle_hint(const Clsh366 *chip, const Board *board) {
    if (chip->reg[R_BUFFER_RESET] || is_set(chip, R_ECC, R71_RESET))
        return "the chip is held in reset; write 0 to regs/local/59 and regs/local/71";
    if (is_set(chip, R_AUX1, R4F_DEEP_SLEEP | R4F_ATA_DOWN))
        return "the drive is asleep; write 1 to pins/reset";
    if ((!chip->has_firmware || !is_set(chip, R_MODE, R77_INT)) && sequencer_hint(chip))
        return sequencer_hint(chip);
    if (!chip->has_firmware)
        return "there is no firmware; load the control store through program, and write a start address to "
               "regs/local/79";
    if (!is_set(chip, R_MODE, R77_INT))
        return "the firmware hears nothing while bit 3 of regs/local/77 is clear; write 1 to pins/reset to start it "
               "again";
    if (!is_xt(chip) && is_set(chip, R_DRIVE_HEAD, ATA_DRV) && !board->drives[1].medium)
        return "DRV in regs/drive_head selects drive1, which is empty and ignores commands; clear it";
    if (has_ata_error(chip))
        return ata_error_hint(chip, board);
    if (sense_waits(chip))
        return "the last command ended with an error, and its sense bytes wait; write to regs/select, then 3 0 0 0 0 0 "
               "(Request Sense) to regs/data";
    return is_xt(chip) ? "idle; write to regs/select, then six command bytes to regs/data"
                       : "idle; load the task file, then write to regs/command (0xec is IDENTIFY)";
}

static const char *hint(const Clsh366 *chip, const Board *board) {
    const bool to_pc =
        chip->pc.transferring ? is_set(chip, R_TRANSFER, R53_TO_HOST) : is_set(chip, R_PC_STATUS, X55_IO);
    if (chip->pc.transferring && !has_buffer_clock(chip))
        return "the buffer has no clock; clear bit 5 of regs/local/7f";
    switch (clsh366_waiting(chip)) {
    case WAIT_PARAMETERS:
        return "the controller wants command or parameter bytes; write them to regs/data";
    case WAIT_PIO:
        if (to_pc && has_ata_error(chip))
            return "the read failed as regs/error says, but the buffer is on offer; read it from pio";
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
        return idle_hint(chip, board);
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
    text_printf(out, "hint=%s\n", hint(chip, board));
}
