// The chip's lines of `state`, and its hints.
#include "chips/hd63463/model.h"

static const char *ssb_meaning(Ssb ssb) {
    static const char *const meanings[] = {
        "no error",
        "ABT, it was aborted",
        "IVC, there is no such command",
        "PER, its parameters were too few or not allowed",
        "NIN, Specify must come first",
        "RTS, Test must come before Specify",
        "NUS, the unit is not in CUL, has the other interface, or Test floated the pins",
        "WFL, the drive has a write fault or is write-protected",
        "NRY, the drive is empty or not ready",
        "NSC, the seek never ended, so recalibrate",
        "ISE, the drive is still seeking, so poll first",
        "INC, the cylinder is beyond NC",
        "ISR, SL=0xff needs PSK",
        "SKE, the drive has a seek error, so recalibrate",
        "OVR, DMA was too late",
        "IPH, the head is beyond NH",
        "DEE, the data has an error that Check ECC may locate",
        "DCE, the data has a CRC error",
        "ECR, the data was corrected",
        "DFE, the data cannot be corrected",
        "NHT, the data differs",
        "ICE, an ID has a CRC error",
        "TOV, no such ID was found on the track under the heads",
        "NIA, an ID's mark is missing",
        "NDA, the data's mark is missing",
        "NWR, the drive is write-protected",
    };
    return meanings[ssb / 4];
}

static void hint(const Hdc *chip, Text *out) {
    const Waiting wait = hd63463_waiting(chip);
    if (wait == WAIT_DMA)
        text_printf(out, "%s dma: %u bytes are left in this buffer; or write 1 to pins/done",
                    chip->dma.to_computer ? "read" : "write to", (unsigned)(DBUF_SIZE - chip->dma.offset));
    else if (wait == WAIT_PIO)
        text_printf(out, "a buffer is open: move its data through dtr or pio, then write 0x08 (Recall) to cmr");
    else if (wait == WAIT_PARAMETERS)
        text_printf(out, "write any further parameters to dtr, then the opcode to cmr");
    else if (wait == WAIT_COMPUTER)
        text_printf(out, "no drive is seeking: write 0x18 (Polling Disable) to cmr");
    else if (chip->step == STEP_RESET)
        text_printf(out, "the chip is coming out of reset: advance the clock, or write a command's parameters to dtr");
    else if (wait != WAIT_NONE)
        text_printf(out, "the chip needs time: advance the clock, or write 0xf0 (Abort) to cmr");
    else if (chip->str & STR_CPR)
        text_printf(out, "%s ended with SSB 0x%02x (%s): read the results from dtr, then write 0x08 (Recall) to cmr",
                    hd63463_command_name(chip), chip->ssb, ssb_meaning(chip->ssb));
    else if (!chip->specified)
        text_printf(out, "write the parameters of Specify to dtr, then 0xe8 to cmr; drive0/setup has an example");
    else if (chip->seeking)
        text_printf(out, "a seek has not been seen to end: write 0x10 (Polling) to cmr to wait for it");
    else
        text_printf(out, "write a command's parameters to dtr, then its opcode to cmr");
}

void hd63463_explain(const void *state, const Board *board, Text *out) {
    static const char *const windows[] = {"pb", "dbuf0", "dbuf1"};
    (void)board;
    const Hdc *chip = state;
    text_printf(out, "window=%s\npointer=%u\nspecify=", windows[chip->window], chip->pointer);
    if (chip->specified)
        text_hex(out, chip->specify, on_smd(chip) ? LCCH : PB_SIZE);
    else
        text_printf(out, "none");
    text_printf(out, "\nvul=0x%02x\nhint=", chip->fields[VUL]);
    hint(chip, out);
    text_printf(out, "\n");
}
