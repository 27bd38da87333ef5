// The chip in words.
#include "chips/hd63463/model.h"

static const Purpose PURPOSES[] = {
    {"str", "status: busy, parameters refused, command end, seek end, drive error, SSB is not 00, polling"},
    {"cmr", "a command's opcode"},
    {"dtr", "the next place in the parameter block, or in a buffer that has been opened"},
    {NULL, NULL},
};

#define BY_ID "US PHA [00 FLAG] LCAH LCAL LHA LSA SCNTH SCNTL"
#define BY_PLACE "US PHA [00 PSA] SCNTH SCNTL"
#define IDS "US PHA 00 OFFSET 00 SCNTL"

static const Term COMMANDS[] = {
    {"specify", OP_SPECIFY, "describe the drives: OM0 OM1 OM2 CUL TO/NCH NCL NH NS SH/RL GPL1-3 LCC PCC", 0},
    {"recalibrate", OP_RECALIBRATE, "move the heads to cylinder 0: US", 0},
    {"seek", OP_SEEK, "move the heads: US 00 NCAH NCAL", 0},
    {"read_data", OP_READ_DATA, "read sectors: " BY_ID, 0},
    {"write_data", OP_WRITE_DATA, "write sectors: the same", 0},
    {"check_data", OP_CHECK_DATA, "read them only for their checks: the same", 0},
    {"compare_data", OP_COMPARE_DATA, "compare them with the computer's data: the same", 0},
    {"read_erroneous_data", OP_READ_ERRONEOUS_DATA, "read by place, whatever the ID says: " BY_PLACE, 0},
    {"write_format", OP_WRITE_FORMAT, "format a track with the IDs in the buffers: " BY_PLACE, 0},
    {"write_format_skew", OP_WRITE_FORMAT_SKEW, "the same, 64 bytes later in each hard sector", 0},
    {"read_id", OP_READ_ID, "read IDs into the buffers: " IDS, 0},
    {"read_id_skew", OP_READ_ID_SKEW, "the same, 64 bytes later in each hard sector", 0},
    {"find_id", OP_FIND_ID, "the same, but only good ones", 0},
    {"memory_to_buffer", OP_MEMORY_TO_BUFFER, "fill a buffer by DMA: POFFH POFFL", 0},
    {"buffer_to_memory", OP_BUFFER_TO_MEMORY, "empty one by DMA: POFFH POFFL", 0},
    {"open_buffer_read", OP_OPEN_BUFFER_READ, "have dtr read a buffer, until recall: POFFH POFFL", 0},
    {"open_buffer_write", OP_OPEN_BUFFER_WRITE, "have dtr write one: POFFH POFFL", 0},
    {"check_ecc", OP_CHECK_ECC, "locate the last error; gives EA0 EA1 EP0 EP1 EP2", 0},
    {"check_drive", OP_CHECK_DRIVE, "read a drive's status: US", 0},
    {"polling", OP_POLLING, "wait for a parallel seek to end", 0},
    {"polling_disable", OP_POLLING_DISABLE, "stop waiting", 0},
    {"test", OP_TEST, "float the drive pins; only before specify", 0},
    {"abort", OP_ABORT, "stop the command in flight", 0x0f},
    {"recall", OP_RECALL, "clear str, and make way for the next command's parameters", 0},
    {NULL, 0, NULL, 0},
};

#define RESULT(name, meaning)                                                                                          \
    { #name, SSB_##name, meaning, 0 }

const Term hd63463_results[] = {
    RESULT(OK, "no error"),
    RESULT(ABT, "it was aborted"),
    RESULT(IVC, "there is no such command"),
    RESULT(PER, "its parameters were too few or not allowed"),
    RESULT(NIN, "Specify must come first"),
    RESULT(RTS, "Test must come before Specify"),
    RESULT(NUS, "the unit is not in CUL, has the other interface, or Test floated the pins"),
    RESULT(WFL, "the drive has a write fault or is write-protected"),
    RESULT(NRY, "the drive is empty or not ready"),
    RESULT(NSC, "the seek never ended, so recalibrate"),
    RESULT(ISE, "the drive is still seeking, so poll first"),
    RESULT(INC, "the cylinder is beyond NC"),
    RESULT(ISR, "SL=0xff needs PSK"),
    RESULT(SKE, "the drive has a seek error, so recalibrate"),
    RESULT(OVR, "DMA was too late"),
    RESULT(IPH, "the head is beyond NH"),
    RESULT(DEE, "the data has an error that Check ECC may locate"),
    RESULT(DCE, "the data has a CRC error"),
    RESULT(ECR, "the data was corrected"),
    RESULT(DFE, "the data cannot be corrected"),
    RESULT(NHT, "the data differs"),
    RESULT(ICE, "an ID has a CRC error"),
    RESULT(TOV, "no such ID was found on the track under the heads"),
    RESULT(NIA, "an ID's mark is missing"),
    RESULT(NDA, "the data's mark is missing"),
    RESULT(NWR, "the drive is write-protected"),
    {NULL, 0, NULL, 0},
};

static const Vocabulary VOCABULARIES[] = {
    {"Commands, with their parameters; those in brackets are SMD's", "cmr", COMMANDS},
    {"Results: SSB, the second byte that dtr gives after a command", NULL, hd63463_results},
    {NULL, NULL, NULL},
};

const Guide hd63463_guide = {
    .title = "Hitachi HD63463 hard disk controller",
    .page = "hd63463.md",
    .overview =
        "Write a command's parameters to dtr and its opcode to cmr, and wait until BSY is clear in str. Read the "
        "results from dtr, then write recall to cmr. Specify must come first.",
    .purposes = PURPOSES,
    .vocabularies = VOCABULARIES,
};
