// The chip's registers, buffers and pins by name.
#include "chips/hd63463/model.h"

#define STR_BITS "BSY CPR CED SED DER ABN POL -"

// By the bytes in the bus, less one.
static const Register REGISTERS[2][3] = {
    {
        {"str", SPACE_BUS, RS_CONTROL, 1, ACCESS_READ, STR_BITS},
        {"cmr", SPACE_BUS, RS_CONTROL, 1, ACCESS_WRITE, NULL},
        {"dtr", SPACE_BUS, RS_DATA, 1, ACCESS_BOTH, NULL},
    },
    {
        {"str", SPACE_BUS, RS_CONTROL, 1, ACCESS_READ, STR_BITS},
        {"cmr", SPACE_BUS, RS_CONTROL, 1, ACCESS_WRITE, NULL},
        {"dtr", SPACE_BUS, 2 * RS_DATA, 2, ACCESS_BOTH, NULL},
    },
};

static const Buffer BUFFERS[] = {
    {"dbuf0", offsetof(Hdc, dbuf[0]), DBUF_SIZE},
    {"dbuf1", offsetof(Hdc, dbuf[1]), DBUF_SIZE},
    {"pb", offsetof(Hdc, pb), PB_SIZE},
};

static const Pin PINS[] = {
    {"reset", PIN_RESET, true},
    {"irq", PIN_IRQ, false},
    {"dreq", PIN_DREQ, false},
    {"done", HD63463_DONE, true},
};

#define SHAPE(width)                                                                                                   \
    {                                                                                                                  \
        .registers = REGISTERS[(width)-1], .register_count = COUNT(REGISTERS[0]), .buffers = BUFFERS,                  \
        .buffer_count = COUNT(BUFFERS), .pins = PINS, .pin_count = COUNT(PINS), .drives = SMD_UNITS,                   \
        .bus_width = (width), .port_span = 2 * (width), .has_pio = true, .pio_address = RS_DATA * (width),             \
        .has_dma = true, .guide = &hd63463_guide                                                                       \
    }
static const Shape SHAPES[2] = {SHAPE(1), SHAPE(2)};

const Shape *hd63463_shape(const void *state) {
    return &SHAPES[((const Hdc *)state)->width - 1];
}
