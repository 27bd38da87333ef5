// The chip's lines of `state`, and its hints.
#include "chips/am9580/model.h"

static const char *stop_hint(Cft cft) {
    static const char *const after[] = {
        [CFT_NORMAL] = "the chain is done, and any errors lie before srp; point nbp at another, and write 3 to command",
        [CFT_NULL] = "nbp was 0; put an IOPB elsewhere in memory, point nbp at it, and write 3 to command",
        [CFT_AREA_FULL] = "a status result block is due; set srp and srl, and write 2 (Resume) to command",
        [CFT_WAIT] = "the IOPB at nbp has option W; write 2 (Resume) to command",
        [CFT_FORCED_IDLE] = "the chain was stopped at nbp; write 3 to command to start that IOPB afresh",
        [CFT_ERROR] = "the IOPB at nbp failed; see last_srb",
        [CFT_SRB] = "the IOPB at nbp wrote last_srb; unless that was fatal, write 2 (Resume) to command",
        [CFT_DATA_TIME_OUT] = "the data lies past the end of memory; use a lower address",
        [CFT_IOPB_TIME_OUT] = "the IOPB lies past the end of memory; lower nbp",
        [CFT_MAP_TIME_OUT] = "a data map's entry lies past the end of memory; use a lower address",
        [CFT_SRB_TIME_OUT] = "the status result area lies past the end of memory; lower srp",
        [CFT_ILLEGAL_RESUME] = "there was nothing to resume; point nbp at an IOPB, and write 3 to command",
        [CFT_RESET] = "put IOPBs in memory, set nbp, srp and srl, and write 3 to command; drive0/setup has an example",
    };
    return after[cft];
}

static const char *busy_hint(const Hdc *chip) {
    if (!is_stalled(chip))
        return "the chain needs time, or has no end; advance the clock, or write 0 (Idle) to command";
    if (!(chip->mode & MODE_UNLOCKED) && (chip->step == STEP_SRB || chip->step == STEP_NEXT_IOPB))
        return "the chip is locked out of its registers; set L (0x80) in mode";
    return "an address past the end of memory does not answer; clear TO (0x20) in mode, or write 0 (Idle) to command";
}

static void hint_illegal(const Hdc *chip, Text *out) {
    const Job *job = &chip->job;
    const Opcode code = opcode_of(chip);
    const char *fault = am9580_dpb_fault(chip, code == OP_LOAD_DPB ? chip->dma.bytes : job->dpb);
    if (is_blank(job->iopb, IOPB_SIZE))
        text_printf(out, "the IOPB at nbp is all zeros; point nbp at yours, as a chain or our driver moves it");
    else if (!am9580_command(code))
        text_printf(out, "the IOPB at nbp is illegal: byte 7, its code, is 0x%02x; use 0x00 to 0x%02x", code,
                    OPCODES - 1);
    else if (code == OP_LOAD_DPB)
        text_printf(out, "the drive parameter block at 0x%x is illegal: %s; see parameters, and drive0/setup",
                    iopb_field(chip, IOPB_ADDRESS, 4), fault);
    else if (is_blank(job->dpb, DPB_SIZE))
        text_printf(out,
                    "byte 8 of the IOPB at nbp names drive %u, which has had no Load Drive Parameter Block since "
                    "reset; see drive0/setup",
                    unit_of(chip));
    else if (fault)
        text_printf(out, "drive %u's parameter block is illegal: %s; load it again", unit_of(chip), fault);
    else
        text_printf(out,
                    "byte 7 of the IOPB at nbp is ESDI Channel, but byte 0 of drive %u's parameter block names "
                    "another interface",
                    unit_of(chip));
}

// What to do about the SRB that was written last; or NULL.
static const char *srb_hint(const Hdc *chip) {
    switch (chip->last_srb[SRB_CODE]) {
    case SRB_NOT_RECOVERED:
        // A later IOPB of the chain may have used both.
        if (!chip->job.failed)
            return NULL;
        return has_reed_solomon(&chip->job.recording)
                   ? "the sector is in the current buffer, and its syndrome waits for Correct Buffer (code 0x06)"
                   : "the sector is in the current buffer, as it was read";
    case SRB_NO_IDS:
        return "the track is blank, or in another layout; format it";
    case SRB_NOT_FOUND:
    case SRB_NOT_FOUND_ID_ERRORS:
        return "compare byte 12, the sector, with the track's map";
    case SRB_SEEK_ERROR:
    case SRB_FATAL_SEEK_ERROR:
        return "bytes 10, 11 or 13 are beyond the parameter block's, or the drive had no Restore after reset";
    case SRB_INDEX_ERROR:
        return "the sectors and gaps of the parameter block do not fit the track";
    case SRB_TERMINATED:
        return "the block before it has the cause, so see parameters";
    default:
        return srb_has_lines(chip->last_srb[SRB_CODE]) ? "see the drive's status, and its lines in parameters" : NULL;
    }
}

static void hint(const Hdc *chip, Text *out) {
    if (is_busy(chip)) {
        text_printf(out, "%s", busy_hint(chip));
    } else if (chip->cft == CFT_ILLEGAL_IOPB) {
        hint_illegal(chip, out);
    } else {
        text_printf(out, "%s", stop_hint(chip->cft));
        const bool is_news = chip->cft == CFT_NORMAL || chip->cft == CFT_ERROR || chip->cft == CFT_SRB;
        if (is_news && chip->chain_has_srb) {
            text_printf(out, "; the last status result block says %s", am9580_srb_name(chip->last_srb[SRB_CODE]));
            if (srb_hint(chip))
                text_printf(out, ": %s", srb_hint(chip));
        }
    }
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
    text_printf(out, "\nhint=");
    hint(chip, out);
    text_printf(out, "\n");
}
