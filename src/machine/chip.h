// What every chip tells the rest of the project about itself. A chip is plain data (no pointers: it is saved with
// memcpy) and these functions. It allocates nothing, and knows no clock but board->now.
#pragma once

#include "drive/drive.h"
#include "layouts/layout.h"
#include "machine/remark.h"

// What a chip is wired to.
typedef struct Board {
    Time now;
    bool instant;     // the computer is never late, and time stands still while the chip waits for it
    bool watchful;    // a drive may fail at any moment, so the chip must not move `now` on over work on the disk
    Time cycle_start; // instant: the time of the computer's last cycle
    Drive drives[DRIVE_LIMIT];
    // Each medium's layout, or the one being formatted, if it is this chip's: what firmware would have in its ROM.
    // Never NULL: NO_LAYOUT otherwise. A chip must not keep these pointers.
    const Layout *layouts[DRIVE_LIMIT];
    // The computer's memory, for a bus master.
    void (*memory_read)(void *context, uint32_t address, uint8_t *data, size_t count);
    void (*memory_write)(void *context, uint32_t address, const uint8_t *data, size_t count);
    void *context;
    struct Trace *trace;  // for remarks; NULL unless this moment is recorded
    bool traces_firmware; // the cycles of a microcontroller on the board are to be remarked on too
} Board;

// How `pio` moves its next bytes.
typedef struct PioCycle {
    uint16_t address;
    uint8_t width;
    bool high_first; // the byte that is earlier on the track is in the high half
} PioCycle;

// What a read at the data port would give.
typedef enum PioOffer {
    PIO_NOTHING, // no byte of any transfer
    PIO_DATA,
    PIO_LAST, // the end of a buffer, after which the port begins it again
} PioOffer;

// In instant time a chip runs on while it waits for WAIT_SEEK or WAIT_DISK (which covers its own delays too). It says
// one of the others as soon as the computer could act, even if the disk side is busy meanwhile.
typedef enum Waiting { WAIT_NONE, WAIT_PARAMETERS, WAIT_PIO, WAIT_DMA, WAIT_SEEK, WAIT_DISK, WAIT_COMPUTER } Waiting;

typedef struct ChipType {
    const char *name;
    const char *variant;        // a second name that the same model answers to, or NULL
    const char *keys;           // its keys of `controller`, as the help shows them
    const char *default_medium; // the keys of `medium` for a new database
    size_t size;                // of its state
    LayoutList layouts;         // those that it drives

    // Takes its own keys into the zeroed state. reset() follows, and must keep them.
    void (*configure)(void *chip, bool is_variant, Options *options);
    const Shape *(*shape)(const void *chip);
    // Refuses, with EMEDIUMTYPE, a medium that it cannot be cabled to.
    int (*accepts)(const void *chip, const Geometry *geometry, Error *error);
    // The data bits a second that the datasheet allows on such a medium. The model works beyond that, too.
    uint32_t (*rated_rate)(const Geometry *geometry);
    void (*reset)(void *chip, Board *board);

    uint16_t (*read)(void *chip, Board *board, Cycle cycle);
    void (*write)(void *chip, Board *board, Cycle cycle, uint16_t value);
    // Optional, a fast path for a driver: does what these byte cycles would do one by one, if that changes no pin and
    // makes nothing due; or else does nothing, and returns false.
    bool (*write_run)(void *chip, Board *board, uint16_t address, const uint8_t *values, size_t count);
    // Optional: where such a cycle would go, if that may be elsewhere than a plain register. Only a trace asks.
    Reach (*reach)(const void *chip, Cycle cycle, Access access);
    // What a register holds, with no side effects. For a write-only one, what was written.
    uint16_t (*peek)(const void *chip, const Board *board, const Register *reg);
    // Optional: without it `pio` makes byte cycles at Shape.pio_address.
    PioCycle (*pio_cycle)(const void *chip);
    // For a chip that has `pio`.
    PioOffer (*pio_offer)(const void *chip);
    // Optional: whether the data port drops what is written while the chip waits for the disk.
    bool (*pio_drops)(const void *chip);

    // Move bytes, in the order of the track, while the chip asks for them; return how many. Any count must work, an odd
    // one on a 16-bit bus too, and splitting a transfer must change nothing. If board->instant and not watchful, they
    // may move board->now on, over time in which nothing else happens, to take a whole field at once.
    size_t (*dma_read)(void *chip, Board *board, uint8_t *data, size_t count);
    size_t (*dma_write)(void *chip, Board *board, const uint8_t *data, size_t count);

    // Optional, fast paths for a driver that has the chip unobserved. Each does what the next requests and the events
    // between them would, as far as all goes plainly, which may be not at all. Only DREQ may change on the way.
    size_t (*dma_read_ahead)(void *chip, Board *board, uint8_t *data, size_t count);
    size_t (*dma_write_ahead)(void *chip, Board *board, const uint8_t *data, size_t count);

    // The asserted pins, whatever their polarity. It is called after every cycle and event, so keep it cheap.
    uint32_t (*pins)(const void *chip);
    // Optional: for input pins other than reset.
    void (*set_pin)(void *chip, Board *board, uint32_t bit, bool level);

    // When event() is next due, or NEVER. One event does a bounded piece of work: a field, or a few turns of a search.
    Time (*next_event)(const void *chip);
    void (*event)(void *chip, Board *board);
    // Optional, a fast path like dma_read_ahead(), for events that change no pin. Returns next_event(), which stays one
    // that the chip runs on to.
    Time (*run_ahead)(void *chip, Board *board);
    Waiting (*waiting)(const void *chip);
    // Optional: tells instant time to leave a program running, sooner than the general bound would.
    bool (*runs_away)(const void *chip, const Board *board);
    // Records what a write in hand has put on the disk by now, since a drive is about to change. The command goes on.
    void (*catch_up)(void *chip, Board *board);
    // Optional: a drive's power, medium, layout, write protection or faults have changed, perhaps in mid-command.
    void (*drive_changed)(void *chip, Board *board, unsigned unit);

    // The drive that it has selected, or used last.
    unsigned (*selected)(const void *chip);
    // Since when write gate has been on for the work in hand, or when it will come on for that; NEVER if that is no
    // write. If the gate has stayed on from earlier work, any time that has passed will do.
    Time (*write_gate_from)(void *chip, Board *board);

    // Optional: how much of its state this board ever uses, if not all.
    size_t (*used_size)(const void *chip);
    // Optional: where the computer's memory ends, if below 4 GiB.
    uint64_t (*memory_size)(const void *chip);

    // The name of the command in flight, in lower case with underscores, or NULL. While there is one, disk.img is
    // EBUSY.
    const char *(*command)(const void *chip);
    // More lines for `state`, as key=value. The last is hint=, a sentence that tells someone who is stuck what to do.
    void (*explain)(const void *chip, const Board *board, Text *out);
    const struct Lessons *lessons; // machine/lessons.h
} ChipType;
