// The chip's registers, buffers and pins by name.
#include "chips/um83c001/model.h"

#define WRITE(name, number)                                                                                            \
    { name, SPACE_INDIRECT, number, 1, ACCESS_WRITE, NULL }
#define READ(name, number, bits)                                                                                       \
    { name, SPACE_INDIRECT, INDIRECT_READ | (number), 1, ACCESS_READ, bits }

static const Register REGISTERS[] = {
    {"address", SPACE_BUS, PORT_ADDRESS, 1, ACCESS_BOTH,
     "BUSY DISK_OP WRITE_GATE DATA_REQUESTED DATA_AVAILABLE SEEK_COMPLETE TRACK0 ERROR"},
    {"data", SPACE_BUS, PORT_DATA, 1, ACCESS_BOTH, NULL},
    WRITE("post_index_gap", POST_INDEX_GAP),
    WRITE("id_plo", ID_PLO),
    WRITE("pre_id", PRE_ID),
    WRITE("id_am", ID_AM),
    WRITE("fe_length", FE_LENGTH),
    WRITE("id_length", ID_LENGTH),
    WRITE("id_ecc", ID_ECC),
    WRITE("post_id", POST_ID),
    WRITE("data_skew", DATA_SKEW),
    WRITE("data_plo", DATA_PLO),
    WRITE("pre_data", PRE_DATA),
    WRITE("data_am", DATA_AM),
    WRITE("f8_length", F8_LENGTH),
    WRITE("data_low", DATA_LOW),
    WRITE("data_high", DATA_HIGH),
    WRITE("data_ecc", DATA_ECC),
    WRITE("post_data", POST_DATA),
    WRITE("inter_record_gap", INTER_RECORD_GAP),
    WRITE("sectors_per_track", SECTORS_PER_TRACK),
    WRITE("id_start", ID_START),
    WRITE("am_first", AM_FIRST),
    WRITE("am_last", AM_LAST),
    WRITE("recording_code", RECORDING_CODE),
    WRITE("clock_divider", CLOCK_DIVIDER),
    WRITE("fe", FE_BYTE),
    WRITE("f8", F8_BYTE),
    WRITE("sector_size", SECTOR_SIZE),
    WRITE("sector_options", SECTOR_OPTIONS),
    WRITE("direction", DIRECTION),
    WRITE("step", STEP),
    WRITE("cylinder_hi", CYLINDER_HI),
    WRITE("cylinder_lo", CYLINDER_LO),
    WRITE("head", HEAD),
    WRITE("head_select", HEAD_LATCH),
    WRITE("drive_select", DRIVE_LATCH),
    WRITE("disk_op", DISK_OP),
    {"sector", SPACE_INDIRECT, SECTOR, 1, ACCESS_BOTH, NULL},
    {"transfer_count", SPACE_INDIRECT, TRANSFER_COUNT, 1, ACCESS_BOTH, NULL},
    {"disk_data", SPACE_INDIRECT, DISK_DATA, 1, ACCESS_BOTH, NULL},
    READ("disk_status", DISK_STATUS, "SELECTED READY ID_MATCH LAST_SECTOR - - - -"),
    READ("controller_status", CONTROLLER_STATUS,
         "NO_RECORD_FOUND MISSING_DATA_AM ID_ECC_ERROR DATA_ECC_ERROR DATA_MISMATCH STOPPED OVERRUN -"),
    READ("syndrome0", SYNDROME + 0, NULL),
    READ("syndrome1", SYNDROME + 1, NULL),
    READ("syndrome2", SYNDROME + 2, NULL),
    READ("syndrome3", SYNDROME + 3, NULL),
    READ("syndrome4", SYNDROME + 4, NULL),
    READ("syndrome5", SYNDROME + 5, NULL),
    READ("syndrome6", SYNDROME + 6, NULL),
};

static const Pin PINS[] = {
    {"reset", PIN_RESET, true},
    {"irq", PIN_IRQ, false},
    {"dreq", PIN_DREQ, false},
    {"busy", PIN_BUSY, false},
    {"write_gate", PIN_WRITE_GATE, false},
    {"stop", PIN_STOP, true},
};

const Shape um83c001_shape = {
    .registers = REGISTERS,
    .register_count = COUNT(REGISTERS),
    .pins = PINS,
    .pin_count = COUNT(PINS),
    .drives = BOARD_DRIVES,
    .bus_width = 1,
    .port_span = 2,
    .has_pio = true,
    .pio_address = PORT_DATA,
    .has_dma = true,
};
