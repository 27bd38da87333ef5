// The drive's firmware: ours, not any maker's. It is a state machine that runs on INT, on its timer, and when a drive's
// signals change. It reaches the chip and the drives only through the local bus. The media's layouts stand for its ROM.
#pragma once

#include "chips/clsh366/local.h"
#include "chips/clsh366/track.h"

enum { UNITS = 2, RING_SECTORS = 128 };
enum { MODEL_LENGTH = 40, SERIAL_LENGTH = 20 };

// What the keys of `controller` have built into it.
typedef struct Rom {
    bool xt, wide;
    uint8_t drive_type;
    char model[MODEL_LENGTH + 1], serial[SERIAL_LENGTH + 1]; // empty for the usual ones
} Rom;

typedef enum Task {
    TASK_NONE,
    TASK_READ,
    TASK_WRITE,
    TASK_VERIFY,
    TASK_FORMAT,
    TASK_SEEK,
    TASK_RECALIBRATE,
    TASK_SEND,    // the buffer's first sector to the PC
    TASK_RECEIVE, // and from it
} Task;

// The first five are about one sector.
typedef enum Fault {
    FAULT_NONE,
    FAULT_DATA,
    FAULT_NO_ID,
    FAULT_NO_MARK,
    FAULT_BAD_BLOCK,
    FAULT_ADDRESS,
    FAULT_NOT_READY,
    FAULT_WRITE,
    FAULT_SEEK,
    FAULT_TRACK_0,
    FAULT_COMMAND,
    FAULTS,
} Fault;

// A command's work, whichever PC asked. The disk and the PC chase each other round the buffer.
typedef struct Job {
    Task task;
    uint32_t first, count; // sectors by LBA; for formats and seeks, tracks
    uint32_t cylinders;    // as the PC has declared them; 0 for the layout's
    uint8_t heads;         // likewise
    uint8_t block;         // sectors for each data request; 0 for as many as there are
    uint8_t check_bytes;   // a long command's
    bool retries, stops_on_correction, offers_bad_sector;

    uint32_t disk_done, pc_done;
    uint32_t run_start, run; // what the sequencer was started for; run is 0 while it stands
    uint32_t piece;          // what the PC was last offered; 0 once that has gone
    uint8_t run_target;      // the sector number that it began with
    uint8_t run_events;      // the interrupts enabled for the run
    uint8_t tries;
    bool on_the_fly, fetching, piece_fails, any_corrected;
    bool corrected[RING_SECTORS];
    Fault fault;
} Job;

typedef struct Unit {
    uint64_t layout_print; // layout_fingerprint() of what it last saw in its ROM
    uint32_t loads;        // the drive's count of media, at that time
    uint32_t capacity;     // the most sectors that it can format on a track
    uint8_t span;          // the longest burst that may be corrected from the syndrome, in bits

    // ATA
    uint32_t heads, sectors; // as the PC counts them,
    bool translated;         // by its own choice
    uint8_t multiple;
    uint8_t dma_mode; // as SET FEATURES gives it
    bool standby;
    Time standby_after; // this long without use; 0 for never
    Time last_used;

    // XT: from command 0C; 0 for the layout's
    uint16_t declared_cylinders;
    uint8_t declared_heads;
} Unit;

// XT: which transfer through the register file is under way.
typedef enum Exchange {
    EXCHANGE_NONE,
    EXCHANGE_COMMAND,
    EXCHANGE_PARAMETERS,
    EXCHANGE_BYTES,
    EXCHANGE_STATUS
} Exchange;

typedef struct Firmware {
    Rom rom;
    Time timer_due; // NEVER unless the microcontroller's timer runs
    bool in_reset;  // polling for the end of a PC reset
    Unit units[UNITS];
    bool split;   // the program in the control store,
    uint8_t sync; // and its sync byte

    uint8_t opcode, unit;
    Job job;
    uint32_t asked; // sectors
    bool by_lba, addressed;
    bool all_check_bytes; // long commands move 11, not 4
    uint8_t burst;        // bits in the last correction

    Exchange exchange;
    uint8_t command[XT_COMMAND_BYTES], sense[4];

    // The track to be formatted, in physical order.
    uint8_t slots, numbers[SECTORS_LIMIT], flags[SECTORS_LIMIT];
} Firmware;

// The microcontroller, for one call.
typedef struct Mcu {
    Firmware *fw;
    Clsh366 *chip;
    Board *board;
} Mcu;

void clsh366_firmware_boot(const Mcu *mcu);
void clsh366_firmware_timer(const Mcu *mcu);
void clsh366_firmware_interrupt(const Mcu *mcu);
void clsh366_firmware_drives_changed(const Mcu *mcu);
const char *clsh366_firmware_command(const Firmware *fw);
