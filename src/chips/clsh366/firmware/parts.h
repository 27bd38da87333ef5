// What the parts of the firmware call in one another.
#pragma once

#include "chips/clsh366/firmware/firmware.h"
#include "chips/clsh366/story.h"
#include "codes/rs88.h"

// Register 4FH. It is not read back, since that gives the state of two pins.
enum { USUAL_AUX1 = R4F_MULTISECTOR | R4F_CLEAR_XT_BUSY };

enum { LARGEST_BLOCK = 16 };

static inline uint8_t in(const Mcu *mcu, uint8_t address) {
    const uint8_t value = clsh366_local_read(mcu->chip, mcu->board, address);
    if (mcu->board->traces_firmware)
        clsh366_tell_cycle(mcu->board, ACCESS_READ, address, value);
    return value;
}

static inline void out(const Mcu *mcu, uint8_t address, unsigned value) {
    if (mcu->board->traces_firmware)
        clsh366_tell_cycle(mcu->board, ACCESS_WRITE, address, (uint8_t)value);
    clsh366_local_write(mcu->chip, mcu->board, address, (uint8_t)value);
}

// The low byte first, since a stop pointer's high byte starts a transfer.
static inline void out16(const Mcu *mcu, uint8_t address, unsigned value) {
    out(mcu, address + 1, value);
    out(mcu, address, value >> 8);
}

static inline Unit *unit_of(const Mcu *mcu) {
    return &mcu->fw->units[mcu->fw->unit];
}

// What the ROM says of a drive: its medium's layout, or else the usual one for such a medium, which is made in `spare`.
// A layout is too large to copy for every track.
static inline const Layout *rom_layout(const Mcu *mcu, unsigned unit, Layout *spare) {
    const Layout *layout = mcu->board->layouts[unit];
    const Medium *medium = mcu->board->drives[unit].medium;
    if (layout->type || !medium)
        return layout;
    *spare = clsh366_usual_layout(&medium->geometry);
    return spare;
}

static inline const Layout *layout_of(const Mcu *mcu, Layout *spare) {
    return rom_layout(mcu, mcu->fw->unit, spare);
}

static inline uint8_t ecc_control(const Firmware *fw, bool on_the_fly) {
    return (fw->all_check_bytes ? R71_LONG_11 : 0) | (on_the_fly ? R71_CORRECT : 0) |
           (fw->split ? R71_SECTOR_BRANCH : 0);
}

static inline bool counts_tracks(Task task) {
    return task == TASK_FORMAT || task == TASK_SEEK || task == TASK_RECALIBRATE;
}

// One for each kind of PC.
typedef struct Protocol {
    void (*reset)(const Mcu *mcu);
    void (*selected)(const Mcu *mcu);
    // A transfer of job.piece sectors has just been started.
    void (*requested)(const Mcu *mcu, bool corrected);
    // The job is over, with job.fault; `task` was its task.
    void (*finished)(const Mcu *mcu, Task task);
    // Optional: a transfer that is no job's has ended.
    void (*exchanged)(const Mcu *mcu);
    // Optional: the timer that it set has run out.
    void (*timed_out)(const Mcu *mcu);
    const char *(*command)(const Firmware *fw);
} Protocol;

extern const Protocol clsh366_ata, clsh366_xt;

static inline const Protocol *protocol_of(const Firmware *fw) {
    return fw->rom.xt ? &clsh366_xt : &clsh366_ata;
}

// ---- main.c ----

// A drive's signals, whichever is selected.
uint8_t clsh366_signals_of(const Mcu *mcu, unsigned unit);
void clsh366_show_drives(const Mcu *mcu);

// ---- identify.c ----

void clsh366_identify(const Mcu *mcu, uint8_t page[SECTOR_LENGTH]);
bool clsh366_has_mode(uint8_t mode);

// ---- job.c ----

// Where the job's sector or track of this index is, or would be. The layout must have sectors.
Chs clsh366_job_place(const Job *job, Task task, const Layout *layout, uint32_t index);
// If the job's `piece` is not 0, an auto-command has started that transfer already.
void clsh366_job_begin(const Mcu *mcu, const Job *wanted);
void clsh366_job_abandon(const Mcu *mcu);
void clsh366_job_disk_event(const Mcu *mcu);
void clsh366_job_pc_done(const Mcu *mcu);
void clsh366_job_drive_changed(const Mcu *mcu, bool new_disk);

// ---- formatter.c ----

typedef enum Operation {
    OPERATION_READ,
    OPERATION_VERIFY,
    OPERATION_WRITE,
    OPERATION_READ_LONG,
    OPERATION_WRITE_LONG,
    OPERATION_FORMAT
} Operation;

void clsh366_load_formatter(const Mcu *mcu);
// Starts on `count` sectors from `at`, with the buffer from `address`.
void clsh366_run_formatter(const Mcu *mcu, Operation operation, Chs at, uint32_t count, uint16_t address);
// Formats the track with the firmware's table.
void clsh366_run_format(const Mcu *mcu, Chs at);
// Why the sequencer stopped before a sector's data, from its status.
Fault clsh366_search_fault(const Mcu *mcu, uint8_t status);
// Mends the sector at that address from the syndrome register.
bool clsh366_correct_sector(const Mcu *mcu, uint16_t address);
void clsh366_load_buffer(const Mcu *mcu, uint16_t address, const uint8_t *data, size_t count);
void clsh366_unload_buffer(const Mcu *mcu, uint16_t address, uint8_t *data, size_t count);
