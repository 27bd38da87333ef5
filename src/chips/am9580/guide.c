// The chip in words.
#include "chips/am9580/model.h"

static const Purpose PURPOSES[] = {
    {"status", "3 while busy; once it has stopped, CF and the fault type"},
    {"status_high", "its high byte"},
    {"command", "a command"},
    {"mode", "the bus's dwell and burst; not locked out; interrupt mode; no time-out; wait states; seek mode"},
    {"mode_high", "its high byte"},
    {"nbp_lo", "the address of the IOPB to start with, and then of the one in hand"},
    {"srp_lo", "where the next status result block goes"},
    {"srl", "how many more of those there is room for"},
    {NULL, NULL},
};

enum { UNDECODED = UINT16_MAX & ~CMD_MASK };

static const Term COMMANDS[] = {
    {"idle", CMD_IDLE, "stop after the sector in hand", UNDECODED},
    {"reset", CMD_RESET, "as the pin does", UNDECODED},
    {"resume", CMD_RESUME, "go on from a stop", UNDECODED},
    {"start_chain", CMD_START, "run the IOPBs from nbp on", UNDECODED},
    {NULL, 0, NULL, 0},
};

static const Term CODES[] = {
    {"load_drive_parameter_block", OP_LOAD_DPB, "describe a drive, in 24 bytes", 0},
    {"dump_drive_parameter_block", OP_DUMP_DPB, "give those back", 0},
    {"restore", OP_RESTORE, "move the heads to cylinder 0", 0},
    {"seek", OP_SEEK, "move the heads", 0},
    {"read", OP_READ, "read sectors into memory", 0},
    {"write", OP_WRITE, "write them from memory", 0},
    {"verify", OP_VERIFY, "compare them with memory", 0},
    {"format", OP_FORMAT, "format tracks, with the sector numbers in memory", 0},
    {"relocate_track", OP_RELOCATE, "format a track so that it names another", 0},
    {"read_physical_sector", OP_READ_PHYSICAL, "read by place, with no ID and no correction", 0},
    {"read_id", OP_READ_ID, "read one ID", 0},
    {"load_buffer", OP_LOAD_BUFFER, "fill the current buffer", 0},
    {"dump_buffer", OP_DUMP_BUFFER, "copy it to memory", 0},
    {"load_syndrome", OP_LOAD_SYNDROME, "set the 16 bytes of syndromes", 0},
    {"dump_syndrome", OP_DUMP_SYNDROME, "copy them to memory", 0},
    {"correct_buffer", OP_CORRECT_BUFFER, "mend the current buffer by them", 0},
    {"esdi_channel", OP_ESDI_CHANNEL, "send a word to an ESDI drive", 0},
    {"move_data", OP_MOVE_DATA, "copy sectors within memory", 0},
    {NULL, 0, NULL, 0},
};

const Term am9580_fault_types[] = {
    {"normal", CFT_NORMAL, "the last IOPB is over, even if it failed", 0},
    {"null", CFT_NULL, "it was started with nbp at 0", 0},
    {"area_full", CFT_AREA_FULL, "a status result block is due, and srl is 0", 0},
    {"wait_stop", CFT_WAIT, "the IOPB has option W", 0},
    {"forced_idle", CFT_FORCED_IDLE, "it was told to idle", 0},
    {"stop_on_error", CFT_ERROR, "the IOPB failed, and has option SE", 0},
    {"illegal_iopb", CFT_ILLEGAL_IOPB, "an unknown code, or no legal drive parameter block", 0},
    {"stop_on_srb", CFT_SRB, "a status result block was written, under option SSRB", 0},
    {"data_time_out", CFT_DATA_TIME_OUT, "memory did not answer for data", 0},
    {"iopb_time_out", CFT_IOPB_TIME_OUT, "memory did not answer for an IOPB", 0},
    {"map_time_out", CFT_MAP_TIME_OUT, "memory did not answer for a data map", 0},
    {"srb_time_out", CFT_SRB_TIME_OUT, "memory did not answer for a status result block", 0},
    {"illegal_resume", CFT_ILLEGAL_RESUME, "there was nothing to resume", 0},
    {"reset_complete", CFT_RESET, "it has been reset", 0},
    {NULL, 0, NULL, 0},
};

static const Vocabulary VOCABULARIES[] = {
    {"Commands", "command", COMMANDS},
    {"The codes of an IOPB, in its byte 7", NULL, CODES},
    {"Fault types: why it stopped, in bits 11-8 of status", NULL, am9580_fault_types},
    {NULL, NULL, NULL},
};

const Guide am9580_guide = {
    .title = "AMD Am9580A and Am9590 hard disk controllers",
    .page = "am9580.md",
    .overview =
        "Put a chain of I/O parameter blocks (IOPBs) in memory, point nbp at the first and srp at room for "
        "errors, write start_chain to command, and wait for irq. The chip moves the data itself. An IOPB has 20 "
        "bytes, little-endian: next (4), ID (2), options, code, drive, flag, track (2), sector, head, count, "
        "data mark, address (4).",
    .purposes = PURPOSES,
    .vocabularies = VOCABULARIES,
};
