// What every chip tells the rest of the project about itself. A chip is plain data (no pointers: it is saved with
// memcpy) and these functions. It allocates nothing, and knows no clock but board->now.
#pragma once

#include "drive.h"
#include "layout.h"
#include "track_format.h"

enum { DRIVE_LIMIT = 8 };

// What a chip is wired to.
typedef struct Board {
    Time now;
    bool instant;     // the host is never late, and time stands still while the chip waits for it
    Time cycle_start; // instant: the time of the host's last cycle
    Drive drives[DRIVE_LIMIT];
    // Each medium's layout, or the one being formatted, if it is this chip's: what firmware would have in its ROM.
    Layout layouts[DRIVE_LIMIT];
    // The host's memory, for a bus master.
    void (*memory_read)(void *host, uint32_t address, uint8_t *data, size_t count);
    void (*memory_write)(void *host, uint32_t address, const uint8_t *data, size_t count);
    void *host;
} Board;

// regs/NAME, regs/local/NAME and regs/indirect/NAME.
typedef enum Space { SPACE_BUS, SPACE_LOCAL, SPACE_INDIRECT } Space;
typedef enum Access { ACCESS_READ = 1, ACCESS_WRITE = 2, ACCESS_BOTH = 3 } Access;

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
} Shape;

// How `pio` moves its next bytes.
typedef struct PioCycle {
    uint16_t address;
    uint8_t width;
    bool high_first; // the byte that is earlier on the track is in the high half
} PioCycle;

// In instant time a chip runs on while it waits for WAIT_SEEK or WAIT_DISK (which covers its own delays too). It says
// one of the others as soon as the host could act, even if the disk side is busy meanwhile.
typedef enum Waiting { WAIT_NONE, WAIT_PARAMETERS, WAIT_PIO, WAIT_DMA, WAIT_SEEK, WAIT_DISK, WAIT_HOST } Waiting;

typedef struct ChipType {
    const char *name;
    const char *variant;        // a second name that the same model answers to, or NULL
    const char *keys;           // its keys of `controller`, as the help shows them
    const char *default_medium; // the keys of `medium` for a new database
    size_t size;                // of its state
    const TrackFormat *format;

    // Takes its own keys into the zeroed state. reset() follows, and must keep them.
    void (*configure)(void *chip, bool is_variant, Options *options);
    const Shape *(*shape)(const void *chip);
    // Refuses, with EMEDIUMTYPE, a medium that it cannot be cabled to.
    int (*accepts)(const void *chip, const Geometry *geometry, Error *error);
    void (*reset)(void *chip, Board *board);

    uint16_t (*read)(void *chip, Board *board, Cycle cycle);
    void (*write)(void *chip, Board *board, Cycle cycle, uint16_t value);
    // Optional, a fast path for a driver: does what these byte cycles would do one by one, if that changes no pin and
    // makes nothing due; or else does nothing, and returns false.
    bool (*write_run)(void *chip, Board *board, uint16_t address, const uint8_t *values, size_t count);
    // What a register holds, with no side effects. For a write-only one, what was written.
    uint16_t (*peek)(const void *chip, const Board *board, const Register *reg);
    // Optional: without it `pio` makes byte cycles at Shape.pio_address.
    PioCycle (*pio_cycle)(const void *chip);

    // Move bytes, in the order of the track, while the chip asks for them; return how many. Any count must work, an odd
    // one on a 16-bit bus too, and splitting a transfer must change nothing. If board->instant, they may move
    // board->now on, over time in which nothing else happens, to take a whole field at once.
    size_t (*dma_read)(void *chip, Board *board, uint8_t *data, size_t count);
    size_t (*dma_write)(void *chip, Board *board, const uint8_t *data, size_t count);

    // The asserted pins, whatever their polarity. It is called after every cycle and event, so keep it cheap.
    uint32_t (*pins)(const void *chip);
    // Optional: for input pins other than reset.
    void (*set_pin)(void *chip, Board *board, uint32_t bit, bool level);

    // When event() is next due, or NEVER. One event does a bounded piece of work: about a field, a turn at most.
    Time (*next_event)(const void *chip);
    void (*event)(void *chip, Board *board);
    Waiting (*waiting)(const void *chip);
    // Optional: tells instant time to leave a program running, sooner than the general bound would.
    bool (*runs_away)(const void *chip, const Board *board);
    // Optional: a drive's medium, layout, write protection or faults have changed, perhaps in mid-command.
    void (*drive_changed)(void *chip, Board *board, unsigned unit);

    // Optional: how much of its state this board ever uses, if not all.
    size_t (*used_size)(const void *chip);
    // Optional: where the host's memory ends, if below 4 GiB.
    uint64_t (*memory_size)(const void *chip);

    // The name of the command in flight, in lower case with underscores, or NULL. While there is one, disk.img is
    // EBUSY.
    const char *(*command)(const void *chip);
    // More lines for `state`, as key=value. The last is hint=, a sentence that tells someone who is stuck what to do.
    void (*explain)(const void *chip, const Board *board, Text *out);
} ChipType;
