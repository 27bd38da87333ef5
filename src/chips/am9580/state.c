// The chip's lines of `state`, and its hints.
#include "chips/am9580/model.h"

static const char *hint(const Hdc *chip) {
    static const char *const after[] = {
        [CFT_NORMAL] = "the chain is done, and any errors lie before srp; point nbp at another, and write 3 to command",
        [CFT_NULL] = "nbp was 0; put an IOPB elsewhere in memory, point nbp at it, and write 3 to command",
        [CFT_AREA_FULL] = "a status result block is due; set srp and srl, and write 2 (Resume) to command",
        [CFT_WAIT] = "the IOPB at nbp has option W; write 2 (Resume) to command",
        [CFT_FORCED_IDLE] = "the chain was stopped at nbp; write 3 to command to start that IOPB afresh",
        [CFT_ERROR] = "the IOPB at nbp failed; see last_srb",
        [CFT_ILLEGAL_IOPB] = "the IOPB at nbp has an unknown code, or its drive has no legal DPB; see drive0/setup",
        [CFT_SRB] = "the IOPB at nbp wrote last_srb; unless that was fatal, write 2 (Resume) to command",
        [CFT_DATA_TIME_OUT] = "the data lies past the end of memory; use a lower address",
        [CFT_IOPB_TIME_OUT] = "the IOPB lies past the end of memory; lower nbp",
        [CFT_MAP_TIME_OUT] = "a data map's entry lies past the end of memory; use a lower address",
        [CFT_SRB_TIME_OUT] = "the status result area lies past the end of memory; lower srp",
        [CFT_ILLEGAL_RESUME] = "there was nothing to resume; point nbp at an IOPB, and write 3 to command",
        [CFT_RESET] = "put IOPBs in memory, set nbp, srp and srl, and write 3 to command; drive0/setup has an example",
    };
    if (!is_busy(chip))
        return after[chip->cft];
    if (!is_stalled(chip))
        return "the chain needs time, or has no end; advance the clock, or write 0 (Idle) to command";
    if (!(chip->mode & MODE_UNLOCKED) && (chip->step == STEP_SRB || chip->step == STEP_NEXT_IOPB))
        return "the chip is locked out of its registers; set L (0x80) in mode";
    return "an address past the end of memory does not answer; clear TO (0x20) in mode, or write 0 (Idle) to command";
}

void am9580_explain(const void *state, const Board *board, Text *out) {
    (void)board;
    const Hdc *chip = state;
    const Unit *units = chip->units;
    text_printf(out, "buffer=%u\ncylinders=%u,%u,%u,%u\nlast_srb=", chip->current, units[0].cylinder, units[1].cylinder,
                units[2].cylinder, units[3].cylinder);
    if (chip->has_written_srb) {
        text_hex(out, chip->last_srb, SRB_SIZE);
        text_printf(out, " %s", am9580_srb_name(chip->last_srb[SRB_CODE]));
    } else {
        text_printf(out, "none");
    }
    text_printf(out, "\nhint=%s\n", hint(chip));
}
