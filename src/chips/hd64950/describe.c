// The chip's registers, buffers and pins by name.
#include "chips/hd64950/registers.h"

#define AS_FILE(name, address, mask, barred_by, bits)                                                                  \
    {name, SPACE_INDIRECT, address, 1, (mask) ? ACCESS_BOTH : ACCESS_READ, bits},
static const Register REGISTERS[] = {{"ar", SPACE_BUS, BUS_AR, 1, ACCESS_BOTH, NULL},
                                     {"dtr", SPACE_BUS, BUS_DTR, 1, ACCESS_BOTH, NULL},
                                     {"cend", SPACE_BUS, BUS_CEND, 1, ACCESS_READ, "BSY ERR HBSY INT BFACS - BUSINT -"},
                                     {"cmr", SPACE_BUS, BUS_CMR, 1, ACCESS_BOTH, NULL},
                                     {"buf0", SPACE_BUS, BUS_BUF0, 1, ACCESS_BOTH, NULL},
                                     {"buf1", SPACE_BUS, BUS_BUF1, 1, ACCESS_BOTH, NULL},
                                     INDIRECT_REGISTERS(AS_FILE)};

static const Buffer BUFFERS[] = {
    {"buf0", offsetof(Fdp, buffers[0]), BUFFER_BYTES},
    {"buf1", offsetof(Fdp, buffers[1]), BUFFER_BYTES},
    {"program", offsetof(Fdp, program), (size_t)PROGRAM_WORDS *WORD_BYTES},
};

static const Pin PINS[] = {
    {"reset", PIN_RESET, true},        {"irq", PIN_IRQ, false},          {"dreq", PIN_DREQ, false},
    {"dack", HD64950_PIN_DACK, false}, {"done", HD64950_PIN_DONE, true},
};

const Shape hd64950_shape = {
    .registers = REGISTERS,
    .register_count = COUNT(REGISTERS),
    .buffers = BUFFERS,
    .buffer_count = COUNT(BUFFERS),
    .pins = PINS,
    .pin_count = COUNT(PINS),
    .drives = 1,
    .bus_width = 1,
    .port_span = BUS_SPAN,
    .has_pio = true,
    .pio_address = BUS_BUF0,
    .has_dma = true,
    .guide = &hd64950_guide,
};
