// The CL-SH366 as a programmer sees it: from the PC, and from the drive's own microcontroller.
#pragma once

extern const struct ChipType clsh366_chip;

// ---- The PC AT's side ----

enum {
    AT_DATA = 0x1f0,
    AT_ERROR = 0x1f1,
    AT_FEATURES = 0x1f1,
    AT_COUNT = 0x1f2,
    AT_SECTOR = 0x1f3,
    AT_CYL_LOW = 0x1f4,
    AT_CYL_HIGH = 0x1f5,
    AT_DRIVE_HEAD = 0x1f6,
    AT_STATUS = 0x1f7,
    AT_COMMAND = 0x1f7,
    AT_ALT_STATUS = 0x3f6,
    AT_CONTROL = 0x3f6,
    AT_DIGITAL_INPUT = 0x3f7,
};
enum {
    ATA_BSY = 0x80,
    ATA_DRDY = 0x40,
    ATA_DWF = 0x20,
    ATA_DSC = 0x10,
    ATA_DRQ = 8,
    ATA_CORR = 4,
    ATA_IDX = 2,
    ATA_ERR = 1
};
enum { ATA_BBK = 0x80, ATA_UNC = 0x40, ATA_IDNF = 0x10, ATA_ABRT = 4, ATA_TK0NF = 2, ATA_AMNF = 1 };
enum { ATA_OBSOLETE = 0xa0, ATA_LBA = 0x40, ATA_DRV = 0x10, ATA_HEAD = 0x0f };
enum { ATA_HD3EN = 8, ATA_SRST = 4, ATA_NIEN = 2, ATA_DMAEN = 1 };

enum {
    ATA_RECALIBRATE = 0x10,
    ATA_READ = 0x20,
    ATA_WRITE = 0x30,
    ATA_VERIFY = 0x40,
    ATA_FORMAT_TRACK = 0x50,
    ATA_SEEK = 0x70,
    ATA_DIAGNOSTIC = 0x90,
    ATA_INITIALIZE = 0x91,
    ATA_READ_MULTIPLE = 0xc4,
    ATA_WRITE_MULTIPLE = 0xc5,
    ATA_SET_MULTIPLE = 0xc6,
    ATA_READ_DMA = 0xc8,
    ATA_WRITE_DMA = 0xca,
    ATA_STANDBY_IMMEDIATE = 0xe0,
    ATA_IDLE_IMMEDIATE = 0xe1,
    ATA_STANDBY = 0xe2,
    ATA_IDLE = 0xe3,
    ATA_READ_BUFFER = 0xe4,
    ATA_CHECK_POWER = 0xe5,
    ATA_SLEEP = 0xe6,
    ATA_WRITE_BUFFER = 0xe8,
    ATA_IDENTIFY = 0xec,
    ATA_SET_FEATURES = 0xef,
    ATA_NO_RETRY = 1, // added to an opcode
    ATA_LONG = 2,
};
// A transfer mode of SET FEATURES is a kind plus a number.
enum {
    ATA_MODE_KIND = 0xf8,
    ATA_MODE_NUMBER = 0x07,
    ATA_MODE_DEFAULT = 0x00,
    ATA_MODE_PIO = 0x08,
    ATA_MODE_SINGLE_WORD = 0x10,
    ATA_MODE_MULTIWORD = 0x20,
};
// Our firmware's own: in the features register, it ends READ DMA after a sector that had to be corrected.
enum { ATA_STOP_ON_CORRECTION = 0xc0 };

// ---- The PC XT's side ----

enum {
    XT_DATA = 0x320,
    XT_STATUS = 0x321,
    XT_RESET = 0x321,
    XT_DRIVE_TYPE = 0x322,
    XT_SELECT = 0x322,
    XT_ENABLE = 0x323
};
enum { XT_INTRQ = 0x20, XT_DMARQ = 0x10, XT_BUSY = 8, XT_CD = 4, XT_IO = 2, XT_REQ = 1 };
enum { XT_DRV = 4, XT_INTEN = 2, XT_DMAEN = 1 };
enum { XT_FAILED = 2, XT_DRIVE_1 = 0x20, XT_NO_RETRY = 0x80, XT_ADDRESS_VALID = 0x80, XT_COMMAND_BYTES = 6 };

enum {
    XT_TEST_READY = 0x00,
    XT_RECALIBRATE = 0x01,
    XT_SENSE = 0x03,
    XT_FORMAT_DRIVE = 0x04,
    XT_VERIFY = 0x05,
    XT_FORMAT_TRACK = 0x06,
    XT_FORMAT_BAD = 0x07,
    XT_READ = 0x08,
    XT_WRITE = 0x0a,
    XT_SEEK = 0x0b,
    XT_INITIALIZE = 0x0c,
    XT_BURST_LENGTH = 0x0d,
    XT_READ_BUFFER = 0x0e,
    XT_WRITE_BUFFER = 0x0f,
    XT_TEST_RAM = 0xe0,
    XT_TEST_DRIVE = 0xe3,
    XT_TEST_CONTROLLER = 0xe4,
    XT_READ_LONG = 0xe5,
    XT_WRITE_LONG = 0xe6,
};

enum {
    SENSE_NO_SEEK_COMPLETE = 0x02,
    SENSE_WRITE_FAULT = 0x03,
    SENSE_NOT_READY = 0x04,
    SENSE_NO_TRACK_0 = 0x06,
    SENSE_UNCORRECTABLE = 0x11,
    SENSE_NO_DATA_MARK = 0x12,
    SENSE_NOT_FOUND = 0x14,
    SENSE_CORRECTED = 0x18,
    SENSE_BAD_TRACK = 0x19,
    SENSE_INVALID_COMMAND = 0x20,
    SENSE_ILLEGAL_ADDRESS = 0x21,
    SENSE_RAM_FAILED = 0x30,
};

// ---- The microcontroller's side. A register's bits carry its address in their names. ----

enum {
    // The board's ports to the drives, below the addresses that the chip decodes.
    PORT_SELECT = 0x00,
    PORT_CYL_HIGH = 0x01,
    PORT_CYL_LOW = 0x02, // writing it seeks
    PORT_DRIVE = 0x03,   // the cable's signals; writing it recalibrates

    R_BUFFER_MODE = 0x27,
    R_DRAM_TIMING = 0x2b,
    R_AUTO_WRITE_TOP = 0x2c,
    R_AUTO_WRITE_HIGH = 0x2d,
    R_REFRESH = 0x2f,
    R_FILE = 0x40,
    R_ERROR = 0x40,
    R_FEATURES = 0x41,
    R_COUNT = 0x42,
    R_SECTOR = 0x43,
    R_CYL_HIGH = 0x44,
    R_CYL_LOW = 0x45,
    R_DRIVE_HEAD = 0x46,
    R_COMMAND = 0x47,
    R_AUX0 = 0x48,
    R_CURRENT_WORD = 0x49,
    R_CURRENT_CONTROL = 0x4a,
    R_CURRENT_COUNT = 0x4b,
    R_CURRENT_DATA = 0x4c,
    R_DATA_LATCH = 0x4d,
    R_SECTOR_SIZE = 0x4e,
    R_AUX1 = 0x4f,
    R_PC_EVENTS = 0x50,
    R_PC_ENABLE = 0x51,
    R_MISC = 0x52,
    R_TRANSFER = 0x53,
    R_SEGMENT = 0x54,
    R_PC_STATUS = 0x55,
    R_DRIVE0 = 0x56, // XT: the drive type
    R_DRIVE1 = 0x57, // XT: the PC's port 3
    R_PC_MODE = 0x58,
    R_BUFFER_RESET = 0x59,
    R_DAP = 0x5a, // high byte, then low
    R_HAP = 0x5c,
    R_STOP = 0x5e,
    R_SCHEDULED_DATA = 0x68,
    R_SECTOR_STATUS = 0x69,
    R_TARGET = 0x6a,
    R_SECTORS = 0x6b,
    R_REACT = 0x6c,
    R_LENGTH = 0x6d,
    R_REVISION = 0x6f,
    R_BUFFER_DATA = 0x70,
    R_ECC = 0x71,
    R_SYNDROME = 0x72,
    R_UNLOCK = 0x73,
    R_OFFSET = 0x74,
    R_SYNC_LIMIT = 0x76,
    R_MODE = 0x77,
    R_BRANCH = 0x78,
    R_SEQUENCER = 0x79,
    R_OPERATION = 0x7a,
    R_WAM = 0x7b,
    R_SYNC = 0x7c,
    R_DISK_EVENTS = 0x7d,
    R_DISK_ENABLE = 0x7e,
    R_CLOCK = 0x7f,
    R_STACK = 0x7f,
    WCS_NEXT = 0x80,
    WCS_CONTROL = 0xa0,
    WCS_COUNT = 0xc0,
    WCS_DATA = 0xe0,
};

enum { P00_DRIVE_1 = 0x80, P00_HEAD = 0x3f };
enum {
    P03_PRESENT = 0x40,
    P03_PROTECTED = 0x20,
    P03_TRACK_0 = 0x10,
    P03_SEEK_ERROR = 8,
    P03_READY = 4,
    P03_FAULT = 2,
    P03_SEEK_COMPLETE = 1
};
enum { R27_DISK_PARITY = 0x40, R27_HOST_PARITY = 0x20, R27_LOCAL_PARITY = 0x10, R27_SRAM_128K = 4, R27_DRAM = 1 };
enum {
    R48_BYTE_READY = 0x80,
    R48_TWO_INDEX_ENABLE = 0x40,
    R48_PROGRAM_RESET = 0x20,
    R48_CLEAR_DMAEN = 0x10,
    R48_TWO_INDEX = 8,
    R48_SYNC_TIMEOUT = 4,
    R48_SHADOW = 2,
    R48_INCREMENT = 1
};
enum {
    R4F_DEEP_SLEEP = 0x80,
    R4F_ATA_DOWN = 0x40,
    R4F_LOCAL_DOWN = 0x20,
    R4F_CLEAR_XT_BUSY = 8,
    R4F_DASP = 4,
    R4F_PDIAG = 2,
    R4F_MULTISECTOR = 1
};
enum { R50_PARITY = 0x40, R50_RESET = 0x10, R50_STATUS_READ = 8, R50_SELECTION = 4, R50_OVERRUN = 2, R50_DONE = 1 };
enum { R52_NO_STOP = 0x40, R52_DMAEN = 0x20, R52_DMA_GATED = 0x10, R52_SLAVE = 4, R52_DAISY_CHAIN = 2, R52_NO_MOE = 1 };
enum { R53_DEMAND = 0x80, R53_FROM_DISK = 0x10, R53_TO_HOST = 8, R53_DONE = 4, R53_START = 2 };
enum { S53_PARITY = 4, S53_WCS = 2, S53_OVERLAY = 1 };
enum { R55_BUSY = 0x80, R55_BTRNS = 0x40, R55_CDATA = 0x20, R55_INT = 0x10, R55_RESET = 4, R55_ERROR = 1 };
enum { X55_CD = 0x40, X55_IO = 0x20, X55_BTRNS = 0x10, X55_LRTRNS = 8, X55_COUNT = 7 };
enum { R56_FORCE_HD3EN = 0x10, R56_RWC = 8, R56_READY = 4, R56_FAULT = 2, R56_SEEK_COMPLETE = 1 };
enum {
    R58_XT = 0x80,
    R58_16_BIT = 0x40,
    R58_NO_AUTO = 0x20,
    R58_AUTO_INTERRUPT = 0x10,
    R58_PIO = 8,
    R58_AUTO_WAIT = 4,
    R58_WAITS = 3
};
enum { R69_IDE = 8, R69_HRST = 4, R69_DEFECT = 2, R69_END_OF_TRACK = 1 };
enum {
    R71_INPUT2_RISING = 0x40,
    R71_RESET = 0x20,
    R71_SECTOR_BRANCH = 0x10,
    R71_LONG_7 = 8,
    R71_LONG_11 = 4,
    R71_SHIFT = 2,
    R71_CORRECT = 1
};
enum {
    R77_HARD_SECTOR = 0x80,
    R77_OUTPUT = 0x40,
    R77_INDEX = 0x20,
    R77_INT = 8,
    R77_FILE_AT_40 = 4,
    R77_FILE = 2,
    R77_HOST_INT = 1
};
enum {
    R79_TRANSFER = 0x80,
    R79_BRANCHED = 0x40,
    R79_STOPPED = 0x20,
    R79_CORRECTED = 0x10,
    R79_UNCORRECTABLE = 8,
    R79_ECC_ERROR = 4,
    R79_CRC_ERROR = 2,
    R79_EQUAL = 1
};
enum {
    R7A_INHIBIT_CARRY = 0x80,
    R7A_SCHEDULED_WCS = 0x40,
    R7A_SUPPRESS = 0x20,
    R7A_WCS_READY = 0x10,
    R7A_SYNC = 8,
    R7A_AUTO_COMMAND = 4
};
// Index and sector are the same bits of 7A.
enum {
    R7D_OUTPUT = 0x40,
    R7D_TRANSFER = 0x20,
    R7D_ECC = 0x10,
    R7D_STOPPED = 8,
    R7D_INPUT = 4,
    R7D_SECTOR = 2,
    R7D_INDEX = 1
};
enum { R7F_NO_BUFFER_CLOCK = 0x20, R7F_CORRECTOR_CLOCK = 0x18 };
// The straps on the buffer's data bus (Table 4-1). The five bits below them are switches.
enum { BD_MULTIPLEXED = 0x80, BD_INTEL = 0x40, BD_IDE = 0x20 };

// ---- A word of the control store ----

enum { WCS_WORDS = 31, WCS_STOP = 0x1f, WCS_ADDRESS = 0x1f, WCS_CODE_SHIFT = 5 };
enum {
    CONTROL_ALT = 0x80,
    CONTROL_GATE = 0x60,
    CONTROL_STACK = 0x10,
    CONTROL_FLAG = 8,
    CONTROL_OUTPUT = 4,
    CONTROL_COMPARE = 2,
    CONTROL_XFER = 1
};
enum { GATE_WRITE_ON = 0x20, GATE_READ_ON = 0x40, GATE_WRITE_OFF = 0x60 };
enum { COUNT_AM = 0x80, COUNT_CHECK = 0x40, COUNT_TIMER = 0x20, COUNT_TARGET = 0x10 };
// Branch commands, as they stand in the next address field (section 6.1.1). These are for a word that reads no check
// bytes,
enum { STOP_ON_INDEX = 0x40, STOP_ON_NOT_EQUAL = 0x60, BRANCH_ON_SYNC_TIMEOUT = 0x80, BRANCH_ON_INDEX = 0xc0 };
// these for such a word with CONTROL_ALT,
enum { BRANCH_ON_NONE_REMAINING = 0x20, BRANCH_ON_SECTOR_COUNT = 0x40 };
// and these for a word with CONTROL_ALT that does read them.
enum { RETRY_ON_BAD_ID = 0x60, BRANCH_ON_SECTOR_COUNT_OR_STOP = 0xa0 };
enum { FLAG_SPLIT = 0x80, FLAG_END_OF_TRACK = 0x40, FLAG_DEFECT = 0x10 };

// ---- The track that our firmware records; lengths in bytes ----

enum {
    SYNC_BYTE = 0xa1,
    SYNC_WAM = 0x01, // register 7BH: the cell of bit 2, whose clock an MFM mark lacks
    ID_BYTE = 0xfe,
    DATA_BYTE = 0xf8,
    ID_LENGTH = 5, // cylinder high and low, head, sector, flag
    SECTOR_LENGTH = 512,
    INDEX_GAP = 16,
    SECTOR_PITCH = 579,
    SPLICE_LENGTH = 4,    // passed after an ID, before read gate rises again
    DATA_SYNC_LIMIT = 32, // from there, for the data mark to come
};
