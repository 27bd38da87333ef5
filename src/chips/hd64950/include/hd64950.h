// The Hitachi HD64950S as a programmer sees it, then our board's wiring and our driver's track layout.
#pragma once

#include "codes/crc.h"
#include "layouts/layout.h"

extern const struct ChipType hd64950_chip;

// Direct registers.
enum { BUS_AR, BUS_DTR, BUS_CEND, BUS_CMR, BUS_BUF0, BUS_BUF1, BUS_SPAN = 8 };

// Indirect registers. Where there is an L and an H, the H follows.
enum {
    REG_IDR0 = 0x00, // to IDR5
    REG_INCR = 0x08,
    REG_CMP = 0x09,
    REG_TCNTL = 0x0a,
    REG_SRLL = 0x0c,
    REG_LPCNT = 0x10,
    REG_JMPP = 0x11,
    REG_RTYP = 0x12,
    REG_FBP = 0x13,
    REG_STR1 = 0x14,
    REG_STR2 = 0x15,
    REG_TCR = 0x18,
    REG_TMA = 0x19,
    REG_TMB = 0x1a,
    REG_TMC = 0x1b,
    REG_TMD = 0x1c,
    REG_MDR3 = 0x1d,
    REG_RCPL = 0x1f,
    REG_ECC0 = 0x21, // to ECC6
    REG_B0PL = 0x2a,
    REG_B1PL = 0x2c,
    REG_MDR1 = 0x2e,
    REG_MDR2 = 0x2f,
    REG_DDR = 0x30,
    REG_PORT = 0x31,
    REG_PLY0 = 0x32, // to PLY6
    REG_DPAT = 0x3b,
    REG_FMTB1 = 0x3c, // to FMTB3
    REG_DAM0 = 0x3f,
    REG_MDR4 = 0x44,
    REG_SCNT = 0x45,
    REG_SPAN,
};

enum { CEND_BSY = 0x80, CEND_ERR = 0x40, CEND_HBSY = 0x20, CEND_INT = 0x10, CEND_BFACS = 0x08, CEND_BUSINT = 0x02 };
enum { CMR_ABORT = 0, CMR_START = 1, CMR_STECC = 2, CMR_LOAD = 4, CMR_STORE = 6 };
enum {
    STR1_SNF = 0x80,
    STR1_IBSNF = 0x40,
    STR1_DBSNF = 0x20,
    STR1_VER = 0x10,
    STR1_CCE = 0x08,
    STR1_CRFLT = 0x04,
    STR1_FLG = 0x02,
    STR1_NO_BUFFER = STR1_SNF | STR1_IBSNF | STR1_DBSNF, // the computer was late
};
enum { STR2_TOA = 0x80, STR2_TOB = 0x40, STR2_TOC = 0x20, STR2_TOD = 0x10, STR2_DR = 0x08, STR2_CC = 0x02 };
enum {
    MDR1_MST = 0x80,
    MDR1_B8 = 0x40,
    MDR1_NIMK = 0x20,
    MDR1_AIMK = 0x10,
    MDR1_DMA = 4,
    MDR1_DMAM = 2,
    MDR1_DRBF = 1
};
enum { MDR2_ECM_SHIFT = 6, MDR2_ECCI = 0x20, MDR2_CRCI = 0x10, MDR2_BSEX = 0x08, MDR2_ZCK = 0x07, MDR2_ZCK_11 = 1 };
enum { MDR3_FLEN = 0x02 };
enum { MDR4_HS = 0x10, MDR4_BURST = 0x04, MDR4_BFM = 0x02 };

// Format commands, as they stand in FMTB1.
enum {
    OP_END = 0x00,
    OP_WPTN = 0x08,
    OP_WPUIS = 0x10,
    OP_WPAI = 0x18,
    OP_WCRC = 0x20,
    OP_WECC = 0x28,
    OP_WSP = 0x30,
    OP_WABSC = 0x38,
    OP_WAFSA = 0x40,
    OP_SKIRG = 0x48,
    OP_DMAW = 0x50,
    OP_VID = 0x58,
    OP_CCRC = 0x60,
    OP_VCRC = 0x68,
    OP_VCRCR = 0x70,
    OP_VCRCW = 0x78,
    OP_CECC = 0x80,
    OP_VECC = 0x88,
    OP_VECCR = 0x90,
    OP_VECCW = 0x98,
    OP_VDTB = 0xa0,
    OP_WAITI = 0xa8,
    OP_WTISA = 0xb0,
    OP_WIDB = 0xb8,
    OP_WDTB = 0xc0,
    OP_WDTP = 0xc8,
    OP_RIDB = 0xd0,
    OP_RIDS = 0xd8,
    OP_RDTB = 0xe0,
    OP_RDTS = 0xe8,
    OP_SKIP = 0xf0,
    OP_IDINC = 0xf8,
};

// Supplementary commands, in the low bits of FMTB1.
enum { SUP_NOP, SUP_JPS, SUP_RPS, SUP_JRS, SUP_JRSR, SUP_JMP, SUP_RTY, SUP_MASK };

enum {
    PROGRAM_WORDS = 32,
    WORD_BYTES = 3,
    LENGTH_MIN = 4,
    LENGTH_LIMIT = 2047,
    BUFFER_BYTES = 608,
    BUFFER_TRANSFER_BYTES = 544, // of each buffer, what the disk and DMA use
    ID_REGISTERS = 6,
    ECC_REGISTERS = 7,
    CLK_MHZ = 12,
};

// Pins beyond reset, irq and dreq.
enum { HD64950_PIN_DACK = 8, HD64950_PIN_DONE = 16 };

// Which of PLY0-6 and ECC0-6 holds byte `n`, from the lowest, of a code of `bytes`: the shorter ones skip the middle.
static inline unsigned hd64950_ecc_register(unsigned bytes, unsigned n) {
    return n < bytes / 2 ? n : n + ECC_REGISTERS - bytes;
}

// The low `width` bits in reverse order.
static inline uint64_t hd64950_mirror(uint64_t value, unsigned width) {
    uint64_t mirrored = 0;
    for (unsigned bit = 0; bit < width; bit++)
        mirrored = mirrored << 1 | (value >> bit & 1);
    return mirrored;
}

// What STECC needs in PLY0-6.
static inline uint64_t hd64950_reciprocal(const Crc *code) {
    return hd64950_mirror(code->polynomial >> 1, code->width) | 1;
}

// What STECC leaves in RCP and in ECC1:ECC0.
typedef struct Correction {
    uint16_t position, pattern;
} Correction;

// The computer's part of a correction. Changes nothing, and returns false, if a bit is in no data or check byte.
static inline bool hd64950_mend(Correction correction, uint8_t *data, uint32_t size, unsigned check_bytes) {
    const int32_t bits = 8 * (int32_t)(size + check_bytes), first = bits - correction.position;
    for (int32_t i = 0; i < 16; i++)
        if (correction.pattern >> i & 1 && (first + i < 0 || first + i >= bits))
            return false;
    for (int32_t i = 0; i < 16; i++)
        if (correction.pattern >> i & 1 && first + i < 8 * (int32_t)size)
            data[(first + i) / 8] ^= (uint8_t)(0x80 >> (first + i) % 8);
    return true;
}

// ---- Our board: the ESDI drive hangs on PORT ----

enum {
    PORT_COMMAND_DATA = 0x01,
    PORT_TRANSFER_REQ = 0x02,
    PORT_TRANSFER_ACK = 0x04,
    PORT_STATUS_DATA = 0x08,
    PORT_HEAD_SHIFT = 4,
    PORT_HEADS = 16,
    PORT_OUTPUTS = 0xf3,
};

// ---- Our layout, which is that of the datasheet's example. Lengths are bytes. ----

enum {
    TRACK_ID_SYNC = 0xa0,
    TRACK_DATA_SYNC = 0xa1,
    TRACK_INDEX_GAP = 8,    // soft sectors: before the first
    TRACK_ADDRESS_MARK = 4, // soft sectors: the start of the ID's gap
    TRACK_ID_GAP = 18,      // from the start of a sector to its ID's sync byte
    TRACK_ID_BYTES = 5,     // cylinder high and low, head, sector, flag
    TRACK_ID_CHECK = 2,
    TRACK_DATA_GAP = 15,
    TRACK_PAD = 2,        // written after the data's check bytes
    TRACK_SECTOR_GAP = 8, // at least; time for the program to turn to the next sector
    TRACK_ID_BLIND = 4,   // passed before the hunt for an ID's sync byte
    TRACK_DATA_BLIND = 2, // and for the data's
    TRACK_CORRECTS = 11,  // bits
    TRACK_OVERHEAD =
        TRACK_ID_GAP + 1 + TRACK_ID_BYTES + TRACK_ID_CHECK + TRACK_DATA_GAP + 1 + TRACK_PAD + TRACK_SECTOR_GAP,
    TRACK_SECTOR_SIZE_LIMIT = 2 * BUFFER_TRANSFER_BYTES,
    TRACK_SECTORS_LIMIT = 2 * BUFFER_TRANSFER_BYTES / TRACK_ID_BYTES, // a track's IDs must fit the buffers
};

// Layout.check
typedef enum Check { CHECK_CRC16, CHECK_ECC32, CHECK_ECC48, CHECK_ECC56 } Check;

// The fixed CRC, or the datasheet's polynomial of that length.
static inline const Crc *hd64950_code(Check check) {
    switch (check) {
    case CHECK_CRC16:
        return crc_named(CRC_CCITT);
    case CHECK_ECC32:
        return crc_named(CRC_FIRE32);
    case CHECK_ECC48:
        return crc_named(CRC_HITACHI48);
    default:
        return crc_named(CRC_HITACHI56);
    }
}
