// The chip in words.
#include "chips/um83c001/model.h"

static const Purpose PURPOSES[] = {
    {"address", "read: the status. Write: chooses the indirect register that data reaches"},
    {"data", "that register"},
    {"indirect/post_index_gap", "this and the next lengths are bytes, less 1: the gap after index"},
    {"indirect/id_plo", "zeros before an ID, for the PLO to lock onto"},
    {"indirect/pre_id", "more zeros, in which the search for the mark starts"},
    {"indirect/id_am", "the ID's address marks"},
    {"indirect/fe_length", "its identifier, which is always one byte"},
    {"indirect/id_length", "the ID"},
    {"indirect/id_ecc", "its check bytes"},
    {"indirect/post_id", "zeros after it"},
    {"indirect/data_skew", "more zeros, with which a write starts"},
    {"indirect/data_plo", "zeros before the data, for the PLO"},
    {"indirect/pre_data", "more zeros, in which the search for the mark starts"},
    {"indirect/data_am", "the data's address marks"},
    {"indirect/f8_length", "its identifier, which is always one byte"},
    {"indirect/data_low", "the data"},
    {"indirect/data_ecc", "its check bytes"},
    {"indirect/post_data", "zeros with which a write ends"},
    {"indirect/inter_record_gap", "the gap between two sectors; the last of the lengths"},
    {"indirect/sectors_per_track", "in a format, the count less 1; in a transfer, the last sector's number"},
    {"indirect/id_start", "the ID is fe, cylinder_hi, cylinder_lo, head, sector and sector_size, from this one on"},
    {"indirect/am_first", "the address mark's 16 cells"},
    {"indirect/recording_code", "bits 3-1: 0 unencoded, 1 FM, 2 MFM, 3 RLL 2,7. Bits 7-4: the shapes of the signals"},
    {"indirect/clock_divider", "the crystal over the cell rate, less 1"},
    {"indirect/fe", "the ID's identifier"},
    {"indirect/f8", "the data's identifier"},
    {"indirect/sector_size", "just one more byte for the ID"},
    {"indirect/sector_options", "0 soft sectors, 1 hard, 2 ESDI address marks, 3 ESDI byte clocks"},
    {"indirect/direction", "bit 7 is inward; on serial ESDI, the command's data"},
    {"indirect/step", "the rise of bit 0 is a step; on serial ESDI, transfer request"},
    {"indirect/cylinder_hi", "the ID to find or to write"},
    {"indirect/head_select", "the board's latch for the head"},
    {"indirect/drive_select", "and for the drive"},
    {"indirect/disk_op", "a command"},
    {"indirect/sector", "the ID's sector number. Through address it is read at sector_now"},
    {"indirect/transfer_count", "sectors, less 1. Through address it is read at count_now"},
    {"indirect/disk_data", "the data latch"},
    {"indirect/disk_status", "the drive and the search; bits 3-0 count the fields"},
    {"indirect/controller_status", "the errors of the last command"},
    {"indirect/syndrome0", "the computed check XOR the one that was read"},
    {NULL, NULL},
};

// The chip decodes bit 7 and the low four.
enum { UNDECODED = 0x70 };

static const Term COMMANDS[] = {
    {"abort", OP_ABORT, "end the command in flight, even in mid-field", 0x7f},
    {"no_op", OP_NO_OP, "the same", UNDECODED},
    {"write_data", OP_WRITE_DATA, "find the ID, and write the data", UNDECODED},
    {"read_data", OP_READ_DATA, "find the ID, and read the data", UNDECODED},
    {"read_id", OP_READ_ID, "give the next ID and its check bytes", UNDECODED},
    {"write_first_sector", OP_WRITE_FIRST_SECTOR, "format from index, with the computer's data", UNDECODED},
    {"write_next_sector", OP_WRITE_NEXT_SECTOR, "find the ID, and format behind that sector", UNDECODED},
    {"format_interleaved", OP_FORMAT_INTERLEAVED, "format a track; the computer gives each ID and a filler", UNDECODED},
    {"format_sequential", OP_FORMAT_SEQUENTIAL, "format a track, with IDs from the registers", UNDECODED},
    {"read_data_immediate", OP_READ_DATA_IMMEDIATE, "read_data, as if index were now", UNDECODED},
    {"write_immediate", OP_WRITE_IMMEDIATE, "write_first_sector, as if index were now", UNDECODED},
    {"write_gap_immediate", OP_WRITE_GAP_IMMEDIATE, "write zeros until index or the next command", UNDECODED},
    {"verify_data", OP_VERIFY_DATA, "compare the data with the computer's", UNDECODED},
    {"read_long", OP_READ_LONG, "read_data, with the check bytes too", UNDECODED},
    {"write_long", OP_WRITE_LONG, "write_data, with the computer's check bytes", UNDECODED},
    {NULL, 0, NULL, 0},
};

static const Term POINTERS[] = {
    {"auto_increment", AUTO_INCREMENT, "joined to a name by |: go on to the next register after each access", 0},
    {"count_now", COUNT_NOW, "where transfer_count is read", 0},
    {"sector_now", SECTOR_NOW, "where sector is read", 0},
    {NULL, 0, NULL, 0},
};

static const Vocabulary VOCABULARIES[] = {
    {"Commands", "indirect/disk_op", COMMANDS},
    {"Besides the indirect registers' names", "address", POINTERS},
    {NULL, NULL, NULL},
};

const Guide um83c001_guide = {
    .title = "UMC UM83C001 hard disk controller",
    .page = "um83c001.md",
    .overview = "A sector is sixteen fields in a fixed order, and their lengths are registers. Set those and the ID, "
                "write a command to disk_op, and move each byte as it is asked for. You make the step pulses yourself.",
    .purposes = PURPOSES,
    .vocabularies = VOCABULARIES,
    .pointer = "address",
    .window = "data",
    .handshake_pins = PIN_BUSY | PIN_WRITE_GATE,
};
