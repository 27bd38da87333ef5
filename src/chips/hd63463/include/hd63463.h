// The Hitachi HD63463 hard disk controller, as its datasheet shows it to a programmer.
#pragma once

#include "layouts/layout.h"

extern const struct ChipType hd63463_chip;

// The RS pin. A register's address is RS times the bytes in the bus.
enum { RS_CONTROL, RS_DATA };

// DONE, among the chip's pins.
enum { HD63463_DONE = 8 };

enum { PB_SIZE = 16, DBUF_SIZE = 256, POFFH_DBUF1 = 0x80 };

// One period of CLK, in nanoseconds, and the unit of TO in those periods.
enum { CLK = 125, TO_CLKS = 80000, TO_MAX = 0x3f };

enum { STR_BSY = 0x80, STR_CPR = 0x40, STR_CED = 0x20, STR_SED = 0x10, STR_DER = 0x08, STR_ABN = 0x04, STR_POL = 0x02 };

typedef enum Opcode {
    OP_RECALL = 0x08,
    OP_POLLING = 0x10,
    OP_POLLING_DISABLE = 0x18,
    OP_CHECK_ECC = 0x20,
    OP_CHECK_DRIVE = 0x28,
    OP_OPEN_BUFFER_READ = 0x30,
    OP_OPEN_BUFFER_WRITE = 0x38,
    OP_READ_DATA = 0x40,
    OP_CHECK_DATA = 0x48,
    OP_BUFFER_TO_MEMORY = 0x50,
    OP_READ_ID = 0x60,
    OP_FIND_ID = 0x61,
    OP_READ_ID_SKEW = 0x68,
    OP_READ_ERRONEOUS_DATA = 0x70,
    OP_WRITE_DATA = 0x87,
    OP_COMPARE_DATA = 0x88,
    OP_MEMORY_TO_BUFFER = 0x90,
    OP_WRITE_FORMAT = 0xa3,
    OP_WRITE_FORMAT_SKEW = 0xab,
    OP_SEEK = 0xc0,
    OP_RECALIBRATE = 0xc8,
    OP_TEST = 0xe0,
    OP_SPECIFY = 0xe8,
    OP_ABORT = 0xf0, // to FF
} Opcode;

// The sense status byte.
typedef enum Ssb {
    SSB_OK = 0x00,
    SSB_ABT = 0x04, // aborted
    SSB_IVC = 0x08, // invalid command
    SSB_PER = 0x0c, // parameter error
    SSB_NIN = 0x10, // not initialized
    SSB_RTS = 0x14, // Test rejected
    SSB_NUS = 0x18, // no USELD
    SSB_WFL = 0x1c, // write fault
    SSB_NRY = 0x20, // not ready
    SSB_NSC = 0x24, // no seek complete
    SSB_ISE = 0x28, // in seek
    SSB_INC = 0x2c, // invalid NCA
    SSB_ISR = 0x30, // invalid step rate
    SSB_SKE = 0x34, // seek error
    SSB_OVR = 0x38, // overrun
    SSB_IPH = 0x3c, // invalid PHA
    SSB_DEE = 0x40, // ECC error in the data
    SSB_DCE = 0x44, // CRC error in the data
    SSB_ECR = 0x48, // error corrected
    SSB_DFE = 0x4c, // fatal error in the data
    SSB_NHT = 0x50, // not hit
    SSB_ICE = 0x54, // CRC error in an ID
    SSB_TOV = 0x58, // time over
    SSB_NIA = 0x5c, // no ID mark
    SSB_NDA = 0x60, // no data mark
    SSB_NWR = 0x64, // not writable
} Ssb;

// The parameters of Specify. On SMD the last four are absent, and GPL3 is RGTLT.
enum { OM0, OM1, OM2, CUL, TO_NCH, NCL, NH, NS, SH_RL, GPL1, GPL2, GPL3, LCCH, LCCL, PCCH, PCCL };

// The fields that share TO_NCH and SH_RL.
enum { TO_SHIFT = 2, SH_SHIFT = 3, RL_MASK = 7, RL_MIN = 1, RL_MAX = 5 };

enum {
    OM0_SECT = 0x80,
    OM0_MOD = 0x40,
    OM0_DIF = 0x20,
    OM0_PADP = 0x10,
    OM0_ECD = 0x08,
    OM0_CRCP = 0x04,
    OM0_CRCI = 0x02,
    OM0_ACOR = 0x01,
    OM0_SMD = OM0_SECT | OM0_MOD | OM0_DIF,
};
enum {
    OM1_DTM = 0x80,
    OM1_BRST = 0x40,
    OM1_CEDM = 0x20,
    OM1_SEDM = 0x10,
    OM1_DERM = 0x08,
    OM1_AMEX = 0x02,
    OM1_PSK = 0x01,
};
enum { OM2_SOFM = 0x08, OM2_SOFP = 0x04, OM2_STBL = 0x02, OM2_STBE = 0x01 };

// What the chip adds to each length that it is given.
enum { GPL1_BIAS = 6, GPL2_BIAS = 3, GPL3_BIAS = 3, RGTLT_BIAS = 5, SKEW_BYTES = 64 };

// DST0, on ST506 and on SMD.
enum { DST_READY = 0x80, DST_SCP = 0x40, DST_TRK0 = 0x20, DST_WFLT = 0x08 };
enum { DST_WPRT = 0x10, DST_FLT = 0x08, DST_SKERR = 0x04, DST_OCYL = 0x02, DST_URDY = 0x01 };

enum { ST506_UNITS = 4, ST506_HEADS = 8, ST506_SECTORS = 128, ST506_ID_SIZE = 4 };
enum { SMD_UNITS = 8, SMD_HEADS = 32, SMD_SECTORS = 255, SMD_ID_SIZE = 5 };
enum { MAX_CYLINDERS = 1024, MAX_SECTOR_SIZE = 4096, ECC_SPAN = 11, EP_SIZE = 3 };

// Layout.check, and Layout.own: the chip's own keys of `format`.
enum { CHECK_ECC32, CHECK_CRC16 };
enum { KEY_GAP1, KEY_SYNC, KEY_GAP3, KEY_CRCP, KEY_CRCI, KEY_AMEX, KEY_PADP, KEY_COUNT };

// On ST506 the defaults are the Archimedes'. On SMD the checks cover SYNCPAT, or a blank field would pass them.
static inline uint32_t hd63463_key(const Layout *layout, bool smd, unsigned key) {
    static const uint8_t defaults[2][KEY_COUNT] = {{16, 16, 15, 1, 1, 1, 1}, {8, 11, 0, 1, 1, 0, 0}};
    return or_default(layout->own[key], defaults[smd][key]);
}

// Sets those parameters of Specify that decide how a layout is recorded, and clears the rest.
static inline void hd63463_specify_layout(const Layout *layout, bool smd, uint8_t pb[PB_SIZE]) {
    const bool ecc = layout->check == CHECK_ECC32;
    const uint32_t gap1 = hd63463_key(layout, smd, KEY_GAP1);
    memset(pb, 0, PB_SIZE);
    pb[OM0] = (smd ? OM0_SMD : 0) | (ecc ? OM0_ECD : 0) | (ecc && layout->sector_size == DBUF_SIZE ? OM0_ACOR : 0) |
              hd63463_key(layout, smd, KEY_PADP) * OM0_PADP | hd63463_key(layout, smd, KEY_CRCP) * OM0_CRCP |
              hd63463_key(layout, smd, KEY_CRCI) * OM0_CRCI;
    pb[OM1] = hd63463_key(layout, smd, KEY_AMEX) * OM1_AMEX;
    pb[SH_RL] = (uint8_t)__builtin_ctz(layout->sector_size / 128);
    pb[GPL1] = gap1 - GPL1_BIAS;
    pb[GPL2] = hd63463_key(layout, smd, KEY_SYNC) - GPL2_BIAS;
    pb[GPL3] = smd ? MIN(gap1 - RGTLT_BIAS, 0xffU) : hd63463_key(layout, smd, KEY_GAP3) - GPL3_BIAS;
}
