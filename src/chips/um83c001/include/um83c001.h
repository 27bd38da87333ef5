// The UMC UM83C001 and its board, as a programmer sees them.
#pragma once

#include "codes/crc.h"
#include "layouts/layout.h"
#include "medium/geometry.h"

extern const struct ChipType um83c001_chip;

enum { PORT_ADDRESS, PORT_DATA };

// Written to PORT_ADDRESS, with a register's number.
enum { AUTO_INCREMENT = 0x80 };

// Read from PORT_ADDRESS.
enum {
    STATUS_BUSY = 0x80,
    STATUS_DISK_OP = 0x40,
    STATUS_WRITE_GATE = 0x20,
    STATUS_DATA_REQUESTED = 0x10,
    STATUS_DATA_AVAILABLE = 0x08,
    STATUS_SEEK_COMPLETE = 0x04, // ESDI: the serial status line
    STATUS_TRACK0 = 0x02,        // ESDI: TRANSFER ACK
    STATUS_ERROR = 0x01,
};

// Write registers. Lengths and counts hold n - 1.
enum {
    POST_INDEX_GAP,
    ID_PLO,
    PRE_ID,
    ID_AM,
    FE_LENGTH,
    ID_LENGTH,
    ID_ECC,
    POST_ID,
    DATA_SKEW,
    DATA_PLO,
    PRE_DATA,
    DATA_AM,
    F8_LENGTH,
    DATA_LOW,
    DATA_HIGH,
    DATA_ECC,
    POST_DATA,
    INTER_RECORD_GAP,
    SECTORS_PER_TRACK,
    ID_START,
    AM_FIRST,
    AM_LAST,
    RECORDING_CODE,
    CLOCK_DIVIDER,
    FE_BYTE,
    F8_BYTE,
    SECTOR_SIZE,
    SECTOR_OPTIONS,
    LAYOUT_REGISTERS, // how many of them describe a track
    DIRECTION = 0x1e,
    STEP,
    CYLINDER_HI = 0x38,
    CYLINDER_LO,
    HEAD,
    SECTOR,
    TRANSFER_COUNT,
    HEAD_LATCH,
    DRIVE_LATCH,
    DISK_OP,
    DISK_DATA,
};

// Read registers, besides DISK_DATA.
enum { DISK_STATUS = 4, CONTROLLER_STATUS, COUNT_NOW, SECTOR_NOW, SYNDROME = 9, SYNDROME_BYTES = 7 };

enum { DISK_SELECTED = 0x80, DISK_READY = 0x40, DISK_ID_MATCH = 0x20, DISK_LAST_SECTOR = 0x10, DISK_FIELD = 0x0f };

// CONTROLLER_STATUS.
enum {
    NO_RECORD_FOUND = 0x80,
    MISSING_DATA_AM = 0x40,
    ID_ECC_ERROR = 0x20,
    DATA_ECC_ERROR = 0x10,
    DATA_MISMATCH = 0x08,
    TRANSFER_STOPPED = 0x04,
    OVERRUN = 0x02,
};

// RECORDING_CODE.
enum { CODE_NONE = 0, CODE_FM = 2, CODE_MFM = 4, CODE_RLL = 6, CODE_MASK = 6, CODE_PULSES = 0xa0 };

// SECTOR_OPTIONS.
enum { SOFT_SECTORED, HARD_SECTORED, ESDI_ADDRESS_MARKS, ESDI_BYTE_CLOCKS };

enum { DIRECTION_IN = 0x80 };

// DISK_OP.
enum {
    OP_ABORT = 0x00,
    OP_NO_OP = 0x80,
    OP_WRITE_DATA,
    OP_READ_DATA,
    OP_READ_ID,
    OP_WRITE_FIRST_SECTOR,
    OP_WRITE_NEXT_SECTOR,
    OP_FORMAT_INTERLEAVED,
    OP_FORMAT_SEQUENTIAL,
    OP_READ_DATA_IMMEDIATE,
    OP_WRITE_IMMEDIATE,
    OP_WRITE_GAP_IMMEDIATE,
    OP_VERIFY_DATA,
    OP_READ_LONG,
    OP_WRITE_LONG,
};

// The board: what its latches can select, and the pins that only this chip has.
enum { BOARD_DRIVES = 4, BOARD_HEADS = 16, XTAL_MIN = 100000, XTAL_MAX = 50000000 };
// How its ESDI drives are jumpered: the controller's key `esdi`.
typedef enum EsdiMode { ESDI_MODE_SERIAL, ESDI_MODE_STEP } EsdiMode;
#define ESDI_STEP_MODE_NAME "step"
enum { PIN_BUSY = 8, PIN_WRITE_GATE = 16, PIN_STOP = 32 };

// ---- The layouts of `format` ----

// Layout.check
enum { CHECK_CRC16, CHECK_ECC32, CHECK_ECC56 };

typedef enum Style { STYLE_UMC, STYLE_WD1003, STYLE_IBM } Style;
Style um83c001_style(const Layout *layout);

// Fills registers 00 to 1B for a layout. CLOCK_DIVIDER is 0, and SECTORS_PER_TRACK is as a format needs it.
void um83c001_program(const Geometry *geometry, const Layout *layout, uint8_t reg[LAYOUT_REGISTERS]);

// A sector's ID: the identifier, then the bytes that follow it. Returns how many follow.
unsigned um83c001_id_of(const Layout *layout, Chs at, uint8_t id[5]);

// The longest burst that the layout's check locates in every case.
unsigned um83c001_corrects(const Layout *layout);

// Mends a data field by its syndrome, if one such burst explains it.
bool um83c001_correct(const Layout *layout, uint64_t syndrome, uint8_t *data);
