// The chip's registers, buffers and pins by name.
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
        .has_memory = true, .guide = &am9580_guide                                                                     \
    }

const Shape *am9580_shape(const void *state) {
    static const Shape words = SHAPE(REGISTERS, 2), bytes = SHAPE(BYTE_REGISTERS, 1);
    return ((const Hdc *)state)->byte_bus ? &bytes : &words;
}
