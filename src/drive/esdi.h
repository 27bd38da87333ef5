// The serial command and status lines of an ESDI drive. A controller that has the shift register in it uses
// esdi_command(); one whose host works the lines by hand uses esdi_set_lines(). An empty drive answers neither.
#pragma once

#include "util.h"

struct Drive;

// Command words. A seek adds the cylinder, and a request for configuration adds an EsdiItem << 8.
enum {
    ESDI_SEEK = 0x0000,
    ESDI_RECALIBRATE = 0x1000,
    ESDI_REQUEST_STATUS = 0x2000,
    ESDI_REQUEST_CONFIGURATION = 0x3000,
    ESDI_CLEAR_STATUS = 0x5000,
};

typedef enum EsdiItem {
    ESDI_GENERAL = 0,
    ESDI_CYLINDERS = 1,
    ESDI_HEADS = 3,
    ESDI_TRACK_BYTES = 4,
    ESDI_SECTOR_BYTES = 5,
    ESDI_SECTORS = 6,
} EsdiItem;

// The answer for ESDI_GENERAL.
enum { ESDI_HARD_SECTORED = 0x0002, ESDI_SOFT_SECTORED = 0x0004 };

// The status word.
enum {
    ESDI_WRITE_PROTECTED = 0x1000,
    ESDI_SPINDLE_STOPPED = 0x0200,
    ESDI_POWER_ON = 0x0100,
    ESDI_BAD_PARITY = 0x0080,
    ESDI_BAD_COMMAND = 0x0020,
    ESDI_SEEK_FAULT = 0x0010,
    ESDI_WRITE_FAULT = 0x0002,
};

// Plain data, part of DriveState. All zero at power-on.
typedef struct Esdi {
    uint16_t faults; // kept until ESDI_CLEAR_STATUS
    bool cleared;    // since power-on
    uint32_t shift;  // a word and its parity, on their way in or out
    uint8_t bits;    // of those 17, how many have gone
    bool answering;
    bool acknowledge, status_data; // the lines TRANSFER ACK and CONFIG/STATUS DATA
} Esdi;

// Carries out a word that came with good parity. Returns whether it has an answer, which is then in *answer.
bool esdi_command(struct Drive *drive, Time now, uint16_t word, uint16_t *answer);

// Drives TRANSFER REQ and COMMAND DATA. The drive follows at once, in Esdi.acknowledge and Esdi.status_data.
void esdi_set_lines(struct Drive *drive, Time now, bool request, bool command_data);

// What ESDI_REQUEST_STATUS would answer.
uint16_t esdi_status(const struct Drive *drive);

// ATTENTION: the status word holds a fault.
bool esdi_attention(const struct Drive *drive);

// When the drive has carried out the last word, a failed seek too. NEVER in an empty drive, and in the middle of a
// word.
Time esdi_complete_at(const struct Drive *drive);

// COMMAND COMPLETE: that time has come, and no answer is waiting to be read.
bool esdi_command_complete(const struct Drive *drive, Time now);
