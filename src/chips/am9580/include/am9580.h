// What a programmer needs to know of the Am9580A and Am9590. Words in memory are little-endian.
// The datasheet leaves the drive parameter block and the places of the status bits to AMD's Technical Manual, which is
// not at hand: those are ours.
#pragma once

#include "layouts/layout.h"
#include "medium/geometry.h"

extern const struct ChipType am9580_chip;

enum { UNITS = 4, BUFFER_SIZE = 512, SYNDROME_SIZE = 16, RECORD_LIMIT = 255, MEMORY_MIN = 1024 };

// Bus addresses. The high byte of each is at the next one.
enum {
    REG_STATUS = 0,
    REG_COMMAND = 0,
    REG_MODE = 2,
    REG_NBP_LO = 4,
    REG_NBP_HI = 6,
    REG_SRP_LO = 8,
    REG_SRP_HI = 10,
    REG_SRL = 12,
    REG_SPAN = 16,
};

enum { CMD_IDLE, CMD_RESET, CMD_RESUME, CMD_START, CMD_MASK = 3, STATUS_BUSY = 3, STATUS_CF = 0x8000 };

// Controller fault types, in bits 11:8 of the status.
typedef enum Cft {
    CFT_NORMAL,
    CFT_NULL,
    CFT_AREA_FULL,
    CFT_WAIT,
    CFT_FORCED_IDLE,
    CFT_ERROR,
    CFT_ILLEGAL_IOPB,
    CFT_SRB,
    CFT_DATA_TIME_OUT,
    CFT_IOPB_TIME_OUT,
    CFT_MAP_TIME_OUT,
    CFT_SRB_TIME_OUT,
    CFT_ILLEGAL_RESUME = 14,
    CFT_RESET,
} Cft;

static inline uint16_t am9580_stopped(Cft cft) {
    return (uint16_t)(STATUS_CF | cft << 8);
}

enum {
    MODE_DWELL_SHIFT = 12,
    MODE_BURST_SHIFT = 8,
    MODE_UNLOCKED = 0x80,
    MODE_IM1 = 0x40,
    MODE_NO_TIME_OUT = 0x20,
    MODE_IM0 = 0x10,
    MODE_WAITS_SHIFT = 2,
    MODE_SEEKS = 3,
};
enum { SEEKS_OVERLAPPED, SEEKS_IMPLIED, SEEKS_RESTRICTED, SEEKS_BUFFERED };

// ---- The I/O parameter block ----

enum {
    IOPB_NEXT = 0,
    IOPB_ID = 4,
    IOPB_OPTIONS = 6,
    IOPB_CODE = 7,
    IOPB_DRIVE = 8,
    IOPB_FLAG = 9,
    IOPB_TRACK = 10,
    IOPB_ESDI_WORD = 10,
    IOPB_MOVE_COUNT = 10,
    IOPB_SECTOR = 12,
    IOPB_PATTERN = 12,
    IOPB_MOVE_TO = 12,
    IOPB_HEAD = 13,
    IOPB_COUNT = 14,
    IOPB_ALTERNATE = 14,
    IOPB_MARK = 15,
    IOPB_ADDRESS = 16,
    IOPB_ALTERNATE_HEAD = 17,
    IOPB_SIZE = 20,
    IOPB_LOOK_AHEAD_SIZE = 12,
};

typedef enum Opcode {
    OP_LOAD_DPB,
    OP_LOAD_BUFFER,
    OP_DUMP_BUFFER,
    OP_DUMP_DPB,
    OP_LOAD_SYNDROME,
    OP_DUMP_SYNDROME,
    OP_CORRECT_BUFFER,
    OP_FORMAT,
    OP_RESTORE,
    OP_READ_ID,
    OP_READ_PHYSICAL,
    OP_RELOCATE,
    OP_READ,
    OP_WRITE,
    OP_SEEK,
    OP_VERIFY,
    OP_ESDI_CHANNEL,
    OP_MOVE_DATA,
    OPCODES,
} Opcode;

enum {
    OPT_W = 0x80,
    OPT_SE = 0x40,
    OPT_SSRB = 0x20,
    OPT_FW = 0x10,
    OPT_DME = 0x08,
    OPT_AS = 0x08,
    OPT_LD = 0x08,
    OPT_TV = 0x08,
    OPT_DM = 0x04,
    OPT_RWL = 0x02,
    OPT_SR = 0x02,
    OPT_RD = 0x01,
    OPT_TB = 0x01,
    OPT_HP = 0x01,
    OPT_WCC = 0x01,
};

// A data map's entry.
enum { MAP_NEXT = 0, MAP_COUNT = 4, MAP_ADDRESS = 6, MAP_SIZE = 10, MAP_LE = 0x8000, MAP_COUNT_MASK = 0x3fff };

// ---- The status result block ----

enum { SRB_ID = 0, SRB_CODE = 2, SRB_EXTRA = 3, SRB_TRACK = 4, SRB_HEAD = 6, SRB_SECTOR = 8, SRB_SIZE = 10 };

typedef enum SrbCode {
    SRB_INDEX_ERROR,
    SRB_NO_IDS,
    SRB_SEEK_ERROR,
    SRB_CORRECTED,
    SRB_SYNC_FAULT,
    SRB_RELOCATED,
    SRB_NO_VECTOR,
    SRB_NOT_FOUND_ID_ERRORS,
    SRB_FATAL_SEEK_ERROR,
    SRB_NOT_FOUND,
    SRB_RETRIED,
    SRB_NON_VERIFY,
    SRB_DATA_TIME_OUT,
    SRB_OVERFLOW,
    SRB_MARK_ERROR,
    SRB_SIZE_MISMATCH,
    SRB_NO_ECC,
    SRB_SELECTION_FAULT,
    SRB_SEEK_FAULT,
    SRB_HEAD_FAULT,
    SRB_DRIVE_TRAP,
    SRB_END_OF_MAP,
    SRB_RESTORE_FAULT,
    SRB_NOT_RECOVERED,
    SRB_TERMINATED,
    SRB_ID_CRC_ERROR,
    SRB_CHANNEL_ERROR,
    SRB_FLAG_MISMATCH,
    SRB_NOT_CORRECTED = 0x1d,
    SRB_DESELECT_FAULT,
    SRB_CODES,
} SrbCode;

// The drive's lines, in SRB_EXTRA of its faults.
enum { LINE_READY = 1, LINE_FAULT = 2, LINE_PROTECTED = 4, LINE_SEEK_COMPLETE = 8, LINE_TRACK0 = 16 };

// ---- The drive parameter block ----

enum {
    DPB_DRIVE = 0,
    DPB_RECORD = 1,
    DPB_CYLINDERS = 2,
    DPB_HEADS = 4,
    DPB_SECTORS,
    DPB_FIRST_SECTOR,
    DPB_POLICY,
    DPB_PRECOMPENSATION = 8,
    DPB_REDUCED_CURRENT = 10,
    DPB_STEP_WIDTH = 12,
    DPB_STEP_DWELL,
    DPB_SETTLE,
    DPB_MOTOR_ON,
    DPB_GAP1,
    DPB_PREAMBLE1,
    DPB_POSTAMBLE1,
    DPB_PREAMBLE2,
    DPB_POSTAMBLE2,
    DPB_GAP3,
    DPB_EXTERNAL_SIZE,
    DPB_SIZE = 24,
};

typedef enum Cable { CABLE_ST506, CABLE_FLOPPY, CABLE_ESDI, CABLE_SPECIAL } Cable;
typedef enum Code { CODE_CRC, CODE_SINGLE, CODE_DOUBLE, CODE_EXTERNAL } Code;
enum { DRIVE_CABLE = 3, DRIVE_HARD_SECTORS = 0x04, DRIVE_HEAD3 = 0x40, DRIVE_AUTO_RELOCATE = 0x80 };
enum { RECORD_SIZE = 3, RECORD_CODE_SHIFT = 4, EXTERNAL_LIMIT = 16 };
enum { POLICY_REREADS = 15, POLICY_CORRECT_EACH = 0x40, POLICY_CORRECT_LAST = 0x80 };

enum { MARK_ID = 0xfe, MARK_RELOCATED = 0xfd, MARK_INDEX = 0xfc, MARK_FLOPPY_DATA = 0xfb, MARK_HARD_DATA = 0xf8 };

// ---- Our layouts ----

// Layout.check, and Layout.own.
enum { CHECK_RS_DOUBLE, CHECK_RS_SINGLE, CHECK_CRC16 };
enum { KEY_GAP3, KEY_COUNT };

// The block for a planned layout. It has no re-reads, as those are the business of `retries`.
static inline void am9580_dpb_for(const Geometry *geometry, const Layout *layout, uint8_t dpb[DPB_SIZE]) {
    // From DPB_STEP_WIDTH to DPB_POSTAMBLE2.
    static const uint8_t hard[] = {10, 1, 0, 0, 16, 13, 3, 13, 3}, mfm[] = {10, 30, 0, 50, 50, 12, 22, 12, 1},
                         fm[] = {10, 30, 0, 50, 26, 6, 11, 6, 1};
    const bool floppy = geometry->interface == INTERFACE_FLOPPY;
    const Code code = layout->check == CHECK_CRC16       ? CODE_CRC
                      : layout->check == CHECK_RS_SINGLE ? CODE_SINGLE
                                                         : CODE_DOUBLE;
    memset(dpb, 0, DPB_SIZE);
    dpb[DPB_DRIVE] = floppy ? CABLE_FLOPPY : DRIVE_AUTO_RELOCATE | DRIVE_HEAD3;
    if (geometry->interface == INTERFACE_ESDI)
        dpb[DPB_DRIVE] |= CABLE_ESDI;
    if (geometry->interface == INTERFACE_SMD)
        dpb[DPB_DRIVE] |= CABLE_SPECIAL;
    if (geometry->encoding == ENCODING_NRZ && geometry->sector_bytes)
        dpb[DPB_DRIVE] |= DRIVE_HARD_SECTORS;
    dpb[DPB_RECORD] = (uint8_t)(code << RECORD_CODE_SHIFT | layout->sector_size / 256);
    store_le(dpb + DPB_CYLINDERS, 2, layout->cylinders);
    dpb[DPB_HEADS] = (uint8_t)layout->heads;
    dpb[DPB_SECTORS] = (uint8_t)layout->sectors;
    dpb[DPB_FIRST_SECTOR] = (uint8_t)layout->first_sector;
    dpb[DPB_POLICY] = POLICY_CORRECT_LAST;
    store_le(dpb + DPB_PRECOMPENSATION, 2, 300);
    store_le(dpb + DPB_REDUCED_CURRENT, 2, 0xffff);
    memcpy(dpb + DPB_STEP_WIDTH, !floppy ? hard : geometry->encoding == ENCODING_FM ? fm : mfm, sizeof hard);
    dpb[DPB_GAP3] = (uint8_t)layout->own[KEY_GAP3];
}
