// What goes over an ESDI drive's serial lines, for the drive and for whoever talks to it.
#pragma once

#include "base/util.h"

// Command words. A seek adds the cylinder, and a request for configuration adds an EsdiItem << 8.
enum {
    ESDI_SEEK = 0x0000,
    ESDI_RECALIBRATE = 0x1000,
    ESDI_REQUEST_STATUS = 0x2000,
    ESDI_REQUEST_CONFIGURATION = 0x3000,
    ESDI_CLEAR_STATUS = 0x5000,
    ESDI_STOP_MOTOR = 0x5200,
    ESDI_START_MOTOR = 0x5300,
};

typedef enum EsdiItem {
    ESDI_GENERAL = 0,
    ESDI_CYLINDERS = 1,
    ESDI_HEADS = 3,
    ESDI_TRACK_BYTES = 4,
    ESDI_SECTOR_BYTES = 5,
    ESDI_SECTORS = 6,
    ESDI_GAP_BYTES = 7,    // the least between sectors; in the high byte, how many of them follow the pulse
    ESDI_PLO_BYTES = 8,    // the least in a preamble
    ESDI_STATUS_WORDS = 9, // besides the standard one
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

enum { ESDI_FRAME_BITS = 17 };

// A word and its odd parity, to be sent from the top bit down.
static inline uint32_t esdi_frame(uint16_t word) {
    return (uint32_t)word << 1 | !__builtin_parity(word);
}
