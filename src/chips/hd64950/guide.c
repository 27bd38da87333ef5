// The chip in words.
#include "chips/hd64950/model.h"

static const Purpose PURPOSES[] = {
    {"ar", "chooses the indirect register that dtr reaches"},
    {"dtr", "that register"},
    {"cend", "status: busy, error, DMA busy, interrupt, the disk is using a buffer, DONE came"},
    {"cmr", "a command"},
    {"buf0", "the byte at a buffer's pointer, which then steps"},
    {"indirect/idr0", "the ID's sync byte"},
    {"indirect/idr1", "the ID to find; with FLEN, idr5 is a flag"},
    {"indirect/incr", "bit n makes IDINC step idrn"},
    {"indirect/cmp", "the last byte that was taken for a sync byte"},
    {"indirect/tcntl", "DMA bytes left in this sector"},
    {"indirect/srll", "bytes in a sector, for DMA and stecc"},
    {"indirect/lpcnt", "jumps left"},
    {"indirect/jmpp", "the word that a jump goes to"},
    {"indirect/rtyp", "the word that a retry goes to"},
    {"indirect/fbp", "the word to load, or to run"},
    {"indirect/str1", "errors: not found, no ID sync, no data sync, mismatch, bad check, stecc failed, flag"},
    {"indirect/str2", "the timers that have run out; the drive is ready; its command is complete"},
    {"indirect/tcr", "the ticks of tmd, tmc and tma: 2^(7 + 4n) clocks of 12 MHz"},
    {"indirect/tma", "a timer for the computer's own use"},
    {"indirect/tmb", "index pulses allowed after start or a jump; 0 is 256"},
    {"indirect/tmc", "ticks allowed without index; 0 is off"},
    {"indirect/tmd", "another timer"},
    {"indirect/mdr3", "idr5 is a flag"},
    {"indirect/rcpl", "after stecc: the error's place, in bits back from the end of the check bytes"},
    {"indirect/ecc0", "the syndrome; after stecc, the error's pattern"},
    {"indirect/b0pl", "the buffers' pointers"},
    {"indirect/mdr1", "DMA as master, 8 bits wide; no interrupt at a good, a bad end; DMA; format mode; first buffer"},
    {"indirect/mdr2", "ECC of 4, 6 or 7 bytes; preset ECC, CRC to ones; leave the sync byte out; the longest burst"},
    {"indirect/ddr", "a 1 makes that bit of port an output"},
    {"indirect/port", "wired to the drive: the head, and ESDI's serial lines"},
    {"indirect/ply0", "the ECC's polynomial; for stecc, its reciprocal"},
    {"indirect/dpat", "the fill byte of WDTP"},
    {"indirect/fmtb1", "the word at fbp: command, pattern, length. Writing all three stores it, and steps fbp"},
    {"indirect/dam0", "the data's sync byte"},
    {"indirect/mdr4", "hard sectors; DMA in bursts; one sector runs through both buffers"},
    {"indirect/scnt", "sectors left for DMA; 0 is 256"},
    {NULL, NULL},
};

// The chip decodes three bits.
enum { UNDECODED = 0xf8 };

static const Term COMMANDS[] = {
    {"abort", CMR_ABORT, "stop anything, and clear the interrupt", UNDECODED},
    {"start", CMR_START, "run the program from fbp", UNDECODED},
    {"stecc", CMR_STECC, "locate an error from its syndrome", UNDECODED},
    {"load", CMR_LOAD, "move the buffers' data to the computer by DMA", UNDECODED},
    {"store", CMR_STORE, "and from the computer", UNDECODED},
    {NULL, 0, NULL, 0},
};

#define FORMAT(name, meaning)                                                                                          \
    { #name, OP_##name, meaning, SUP_MASK }
#define SUPPLEMENT(name, meaning)                                                                                      \
    { #name, SUP_##name, meaning, (uint8_t)~SUP_MASK }

static const Term WORDS[] = {
    FORMAT(END, "stop"),
    FORMAT(WAITI, "wait for index, and pass N bytes"),
    FORMAT(WTISA, "wait for index or the start of a sector, and pass N"),
    FORMAT(SKIP, "pass N"),
    FORMAT(SKIRG, "pass N under read gate"),
    FORMAT(DMAW, "start DMA from the computer, and pass N"),
    FORMAT(IDINC, "add 1 to the ID registers in incr, and pass N"),
    FORMAT(WPTN, "write N of the pattern"),
    FORMAT(WSP, "the same, but leave the first byte for the write splice"),
    FORMAT(WPAI, "wait for index, and write N of the pattern"),
    FORMAT(WPUIS, "write it up to a sector pulse or index, and N more"),
    FORMAT(WABSC, "write it up to a sector pulse, and N more"),
    FORMAT(WAFSA, "write N of it at a sector pulse, or as an address mark"),
    FORMAT(WIDB, "write idr0, and an ID from the buffer"),
    FORMAT(WDTB, "write dam0, and data from the buffer"),
    FORMAT(WDTP, "write dam0, and data that is all dpat"),
    FORMAT(WCRC, "write the CRC, then the pattern"),
    FORMAT(WECC, "write the ECC, then the pattern"),
    FORMAT(VID, "sync on idr0, and compare the ID with idr1 to idr5"),
    FORMAT(VDTB, "sync on dam0, and compare the data with the buffer"),
    FORMAT(RIDB, "sync on idr0, and read the ID into the buffer"),
    FORMAT(RIDS, "the same, to nowhere"),
    FORMAT(RDTB, "sync on dam0, and read the data into the buffer"),
    FORMAT(RDTS, "the same, to nowhere"),
    FORMAT(CCRC, "test the CRC of what was read"),
    FORMAT(CECC, "test its ECC"),
    FORMAT(VCRC, "judge what was compared, and its CRC"),
    FORMAT(VCRCR, "the same, and go on under read gate"),
    FORMAT(VCRCW, "the same, and if all is well go on writing the pattern"),
    FORMAT(VECC, "judge what was compared, and its ECC"),
    FORMAT(VECCR, "the same, and go on under read gate"),
    FORMAT(VECCW, "the same, and if all is well go on writing the pattern"),
    SUPPLEMENT(JPS, "added to one of those: a jump comes here"),
    SUPPLEMENT(RPS, "a retry comes here"),
    SUPPLEMENT(JRS, "both do"),
    SUPPLEMENT(JRSR, "both do, and retry after an error"),
    SUPPLEMENT(JMP, "after a good end, count lpcnt down and jump, unless it is 0"),
    SUPPLEMENT(RTY, "retry after an error"),
    {NULL, 0, NULL, 0},
};

static const Vocabulary VOCABULARIES[] = {
    {"Commands", "cmr", COMMANDS},
    {"The words of a program; N is a word's length", "indirect/fmtb1", WORDS},
    {NULL, NULL, NULL},
};

const Guide hd64950_guide = {
    .title = "Hitachi HD64950S file data processor",
    .page = "hd64950.md",
    .overview =
        "It has no track layout of its own. Load a program of up to 32 words, set fbp to the first, write start "
        "to cmr, and wait until BSY is clear in cend. It cannot seek: you work the drive through port.",
    .purposes = PURPOSES,
    .vocabularies = VOCABULARIES,
    .pointer = "ar",
    .window = "dtr",
    .handshake_pins = HD64950_PIN_DACK,
};
