// The inside of a Machine, for this folder and for the Controller that owns one.
#pragma once

#include "machine/activity.h"
#include "machine/bus.h"
#include "machine/chip.h"
#include "machine/handover.h"
#include "machine/machine.h"
#include "machine/memory.h"
#include "machine/trace.h"
#include "machine/trace_copy.h"

// Whoever wants to hear what a driver says of its own cycles.
typedef struct Listener {
    void (*hear)(struct Listener *listener, const char *comment);
} Listener;

// Whoever is told of the drives' activity.
typedef struct Observer {
    ActivityCallback callback; // or NULL
    void *context;
    uint32_t unit, head; // the last selection that it was told
    unsigned chips_unit; // the drive that the chip had selected at the last look
} Observer;

struct Machine {
    const ChipType *type;
    bool is_variant;
    const Shape *shape;
    void *chip;
    Board board;
    ClockMode mode;
    uint32_t pins;
    Time next_cut; // of any drive's power, or NEVER
    Time gate_met; // where the last wait for write gate ended, or NEVER
    Options keys;  // as given at creation
    Memory memory;
    Error fault; // the host's first failure to hold that memory; see machine_take_fault()

    Trace *trace;                         // NULL: nothing is recorded
    const char *drive_words[DRIVE_LIMIT]; // what it last said of each drive
    bool trace_driver;                    // record the driver's cycles too
    bool driving;                         // between machine_begin_driver() and machine_end_driver()
    uint8_t *driver_memory;
    bool touched;  // someone other than the driver has used the chip; the driver clears it
    bool ran_away; // the last bus cycle left the chip running

    bool (*await)(void *context, Time due); // see machine_set_await()
    bool is_paused;                         // the driver is, within that; no event runs meanwhile
    Time paused_until;
    bool was_reset;               // during the pause
    const ChipType *disconnected; // the chip's type, while the driver is cut off from it

    uint64_t pin_changes[PIN_LIMIT]; // by the number of the bit; each grows whenever its pin has changed
    void (*on_pins)(void *context, uint32_t pins, uint32_t changed); // NULL while nobody follows them
    void *context;
    MemoryCallback on_memory;
    void *memory_context;
    Observer observer;

    Listener *listener; // or NULL
    Handover handover;
};

// Powers a chip on. It takes its keys from the options, which the caller has not yet ended.
int machine_create(const ChipType *type, bool is_variant, Options *options, Machine **out, Error *error);
void machine_destroy(Machine *machine);

static inline Waiting machine_waiting(const Machine *machine) {
    return machine->type->waiting(machine->chip);
}

// What the host failed to hold of the computer's memory, since the last call.
int machine_take_fault(Machine *machine, Error *error);

// ---- What trace_copy() takes ----

typedef struct RingCopy {
    TraceEntry *entries; // from the oldest that is kept
    size_t count;
    uint64_t dropped;
} RingCopy;

typedef struct DriveCopy {
    uint32_t cylinders, heads; // 0 in an empty drive
    uint32_t cylinder;
    Time period; // 0 if no index pulses come
} DriveCopy;

struct TraceCopy {
    const char *chip_name;
    const Shape *shape;
    bool instant;
    Time now;
    RingCopy lines, waves;
    Remark *remarks; // from the oldest that is kept
    size_t remark_count;
    bool has_lost_remarks;
    DriveCopy drives[DRIVE_LIMIT];
};

// The order of the first entry from which on both rings are whole; 0 if neither has dropped any.
uint64_t trace_copy_whole_from(const TraceCopy *copy);

// ---- Drives ----

// `medium` may be NULL, and so may `layout`, which is not copied. The caller has asked the chip whether it accepts the
// medium.
void machine_attach(Machine *machine, unsigned unit, Medium *medium, const Layout *layout);
void machine_set_layout(Machine *machine, unsigned unit, const Layout *layout);
// Call before a change that may keep a drive from recording.
void machine_catch_up(Machine *machine);
// Call after changing a drive's faults or its medium's write protection.
void machine_drive_changed(Machine *machine, unsigned unit);
// Drops a drive's select line for a moment, which ends a write fault that a flaw has raised. The user's own stays.
void machine_reselect_drive(Machine *machine, unsigned unit);

// ---- The project's own driver runs in instant time, on its own memory, and is not traced unless asked ----

void machine_begin_driver(Machine *machine);
void machine_end_driver(Machine *machine);

// Has the driver call this before it moves time on, with the machine's `context`; or with NULL no longer. It returns
// whether it has paused, in which case it is asked again.
void machine_set_await(Machine *machine, bool (*await)(void *context, Time due));
void machine_pause(Machine *machine, Time until);
// Moves time on during a pause, as far as nothing happens.
void machine_drift(Machine *machine, Time to);
// If it `disconnects`, the driver's cycles reach no chip from here on.
void machine_resume(Machine *machine, bool disconnects);
// Once the driver has returned, undoes that and resets the chip. Returns whether there was any need.
bool machine_reconnect(Machine *machine);

// ---- For this folder ----

// The trace, if this moment is to be recorded.
static inline Trace *machine_tracing(const Machine *machine) {
    return machine->board.trace;
}

// Whether our driver has the chip to itself: nothing records, watches or can disturb what happens between two of its
// calls. Only then are a chip's fast paths for the driver taken.
static inline bool machine_is_unobserved(const Machine *machine) {
    return machine->driving && !machine->board.watchful && !machine->board.trace && !machine->on_pins;
}

// Gives a chip that is a bus master its way to the computer's memory.
void machine_connect_memory(Machine *machine);
// Runs what is due, and in instant time all that does not need the computer.
void machine_settle(Machine *machine);
// The same after something outside the chip has acted on it, which the driver is to know of.
void machine_after_access(Machine *machine);
// machine_advance(). If it `goes_on`, the trace joins it to the advance before.
bool machine_advance_on(Machine *machine, Time until, bool goes_on);
// Refuses a time that the clock cannot reach.
int machine_check_time(Time until, Error *error);
// Call when the trace begins or ceases to record.
void machine_watch_drives(Machine *machine);
// These two need an observer.
void machine_notice_selection(Machine *machine);
void machine_tell_activity(Machine *machine, const Drive *drive, DriveEvent event, Time from, Time to);
// machine_drive_changed(), but the chip does not run.
void machine_tell_chip(Machine *machine, unsigned unit);

// How much of the chip's state is in use.
static inline size_t machine_chip_size(const Machine *machine) {
    return machine->type->used_size ? machine->type->used_size(machine->chip) : machine->type->size;
}

// Call after arming or disarming a cut.
void machine_expect_cuts(Machine *machine);
// Carries out the cuts whose time has come, and tells the chip of those that a head has met.
void machine_notice_cuts(Machine *machine);
void machine_print_cut(const Machine *machine, unsigned unit, Text *out);
