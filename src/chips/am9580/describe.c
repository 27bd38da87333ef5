// The chip's files, and its lines of `state`.
#include "chips/am9580/model.h"

static const Register REGISTERS[] = {
    {"status", SPACE_BUS, REG_STATUS, 2, ACCESS_READ, "CF - - - CFT3 CFT2 CFT1 CFT0 - - - - - - CS1 CS0"},
    {"command", SPACE_BUS, REG_COMMAND, 2, ACCESS_WRITE, NULL},
    {"mode", SPACE_BUS, REG_MODE, 2, ACCESS_BOTH, "DW3 DW2 DW1 DW0 BL3 BL2 BL1 BL0 L IM1 TO IM0 WS1 WS0 SM1 SM0"},
    {"nbp_lo", SPACE_BUS, REG_NBP_LO, 2, ACCESS_BOTH, NULL},
    {"nbp_hi", SPACE_BUS, REG_NBP_HI, 2, ACCESS_BOTH, NULL},
    {"srp_lo", SPACE_BUS, REG_SRP_LO, 2, ACCESS_BOTH, NULL},
    {"srp_hi", SPACE_BUS, REG_SRP_HI, 2, ACCESS_BOTH, NULL},
    {"srl", SPACE_BUS, REG_SRL, 2, ACCESS_BOTH, NULL},
};

// On a byte bus the same names are the low bytes.
static const Register BYTE_REGISTERS[] = {
    {"status", SPACE_BUS, REG_STATUS, 1, ACCESS_READ, "- - - - - - CS1 CS0"},
    {"status_high", SPACE_BUS, REG_STATUS + 1, 1, ACCESS_READ, "CF - - - CFT3 CFT2 CFT1 CFT0"},
    {"command", SPACE_BUS, REG_COMMAND, 1, ACCESS_WRITE, NULL},
    {"mode", SPACE_BUS, REG_MODE, 1, ACCESS_BOTH, "L IM1 TO IM0 WS1 WS0 SM1 SM0"},
    {"mode_high", SPACE_BUS, REG_MODE + 1, 1, ACCESS_BOTH, "DW3 DW2 DW1 DW0 BL3 BL2 BL1 BL0"},
    {"nbp_lo", SPACE_BUS, REG_NBP_LO, 1, ACCESS_BOTH, NULL},
    {"nbp_lo_high", SPACE_BUS, REG_NBP_LO + 1, 1, ACCESS_BOTH, NULL},
    {"nbp_hi", SPACE_BUS, REG_NBP_HI, 1, ACCESS_BOTH, NULL},
    {"nbp_hi_high", SPACE_BUS, REG_NBP_HI + 1, 1, ACCESS_BOTH, NULL},
    {"srp_lo", SPACE_BUS, REG_SRP_LO, 1, ACCESS_BOTH, NULL},
    {"srp_lo_high", SPACE_BUS, REG_SRP_LO + 1, 1, ACCESS_BOTH, NULL},
    {"srp_hi", SPACE_BUS, REG_SRP_HI, 1, ACCESS_BOTH, NULL},
    {"srp_hi_high", SPACE_BUS, REG_SRP_HI + 1, 1, ACCESS_BOTH, NULL},
    {"srl", SPACE_BUS, REG_SRL, 1, ACCESS_BOTH, NULL},
    {"srl_high", SPACE_BUS, REG_SRL + 1, 1, ACCESS_BOTH, NULL},
};

static const Buffer BUFFERS[] = {
    {"buffer0", offsetof(Hdc, buffers[0]), BUFFER_SIZE},
    {"buffer1", offsetof(Hdc, buffers[1]), BUFFER_SIZE},
    {"syndrome", offsetof(Hdc, syndromes), SYNDROME_SIZE},
    {"dpb", offsetof(Hdc, dpbs), (size_t)UNITS *DPB_SIZE},
};

static const Pin PINS[] = {{"reset", PIN_RESET, true}, {"irq", PIN_IRQ, false}, {"eccerr", PIN_ECCERR, true}};

#define SHAPE(list, width)                                                                                             \
    {                                                                                                                  \
        .registers = (list), .register_count = COUNT(list), .buffers = BUFFERS, .buffer_count = COUNT(BUFFERS),        \
        .pins = PINS, .pin_count = COUNT(PINS), .drives = UNITS, .bus_width = (width), .port_span = REG_SPAN,          \
        .has_memory = true                                                                                             \
    }

const Shape *am9580_shape(const void *state) {
    static const Shape words = SHAPE(REGISTERS, 2), bytes = SHAPE(BYTE_REGISTERS, 1);
    return ((const Hdc *)state)->byte_bus ? &bytes : &words;
}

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
