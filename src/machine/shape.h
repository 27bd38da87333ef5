// A chip as it looks from outside: its registers, buffers, pins and drives.
#pragma once

#include "machine/guide.h"

enum { DRIVE_LIMIT = 8, PIN_LIMIT = 32 };

// regs/NAME, regs/local/NAME and regs/indirect/NAME.
typedef enum Space { SPACE_BUS, SPACE_LOCAL, SPACE_INDIRECT } Space;

typedef struct Register {
    const char *name;
    Space space;
    uint16_t address;
    uint8_t width; // bytes: 1 or 2
    Access access;
    const char *bits; // names between blanks, the top bit first, "-" for none; or NULL
} Register;

// One bus cycle.
typedef struct Cycle {
    Space space;
    uint16_t address; // on SPACE_BUS any below port_span, decoded or not
    uint8_t width;
} Cycle;

// RAM inside the chip's state, which the user may fill with anything at any moment.
typedef struct Buffer {
    const char *name;
    size_t offset, size;
} Buffer;

// Bits of ChipType.pins(). A chip's further pins follow PIN_OWN.
enum { PIN_RESET = 1, PIN_IRQ = 2, PIN_DREQ = 4, PIN_OWN = 8 };

typedef struct Pin {
    const char *name;
    uint32_t bit;
    bool input; // writable; PIN_RESET is, and calls reset()
} Pin;

// The files of one controller. It may depend on the keys given at creation, and never changes afterwards.
typedef struct Shape {
    const Register *registers;
    size_t register_count;
    const Buffer *buffers;
    size_t buffer_count;
    const Pin *pins;
    size_t pin_count;
    unsigned drives;
    uint8_t bus_width;  // bytes in the widest cycle
    uint32_t port_span; // the size of `ports`
    bool has_pio;       // `pio` makes cycles at pio_address
    uint16_t pio_address;
    bool has_dma, has_memory;
    const Guide *guide;
} Shape;

typedef enum ClockMode { CLOCK_INSTANT, CLOCK_MANUAL, CLOCK_REAL } ClockMode;
extern const char *const CLOCK_MODES[]; // ends with NULL
