// The chip's registers, buffers and pins by name.
#include "chips/clsh366/model.h"

// clang-format off
#define NAMED(at, bits) {#at, SPACE_LOCAL, 0x##at, 1, ACCESS_BOTH, bits}
#define PLAIN(at) NAMED(at, NULL)
#define LOW_HALF(row) \
    PLAIN(row##0), PLAIN(row##1), PLAIN(row##2), PLAIN(row##3), PLAIN(row##4), PLAIN(row##5), PLAIN(row##6), PLAIN(row##7)
#define ROW(row) LOW_HALF(row), \
    PLAIN(row##8), PLAIN(row##9), PLAIN(row##a), PLAIN(row##b), PLAIN(row##c), PLAIN(row##d), PLAIN(row##e), PLAIN(row##f)

#define LOCAL_REGISTERS(bits_55, bits_56, bits_57) \
    PLAIN(00), PLAIN(01), PLAIN(02), NAMED(03, "- PRESENT PROTECTED TRACK0 SEEK_ERROR READY FAULT SKCOMP"), \
    ROW(2), ROW(3), LOW_HALF(4), \
    NAMED(48, "BYTE_READY TWO_INDEX_ENABLE PROGRAM_RESET CLEAR_DMAEN TWO_INDEX SYNC_TIMEOUT SHADOW INCREMENT"), \
    PLAIN(49), PLAIN(4a), PLAIN(4b), PLAIN(4c), PLAIN(4d), PLAIN(4e), \
    NAMED(4f, "DEEP_SLEEP ATA_DOWN LOCAL_DOWN NO_PULL_UPS CLEAR_XT_BUSY DASP PDIAG MULTISECTOR"), \
    NAMED(50, PC_EVENTS), NAMED(51, PC_EVENTS), \
    NAMED(52, "TEST NO_STOP DMAEN DMAENB HCS1 SLAVE MASTER_SLAVE NO_MOE"), \
    NAMED(53, "DEMAND MOE CE FROM_DISK TO_HOST DONE START DUAL"), \
    PLAIN(54), NAMED(55, bits_55), NAMED(56, bits_56), NAMED(57, bits_57), \
    NAMED(58, "XT 16_BIT NO_AUTO AUTO_INTERRUPT PIO AUTO_WAIT"), NAMED(59, "- - - - - - - RESET"), \
    PLAIN(5a), PLAIN(5b), PLAIN(5c), PLAIN(5d), PLAIN(5e), PLAIN(5f), LOW_HALF(6), \
    PLAIN(68), NAMED(69, "- - - - IDE HRST DEFECT END_OF_TRACK"), \
    PLAIN(6a), PLAIN(6b), PLAIN(6c), PLAIN(6d), PLAIN(6e), PLAIN(6f), PLAIN(70), \
    NAMED(71, "- INPUT2_RISING RESET SECTOR_BRANCH LONG_7 LONG_11 SHIFT CORRECT"), \
    PLAIN(72), PLAIN(73), PLAIN(74), PLAIN(75), PLAIN(76), \
    NAMED(77, "HARD_SECTOR OUTPUT INDEX OPEN_DRAIN INT FILE_AT_40 FILE HOSTINT"), PLAIN(78), \
    NAMED(79, "TRANSFER BRANCHED STOPPED CORRECTED UNCORRECTABLE ECC_ERROR CRC_ERROR EQUAL"), \
    NAMED(7a, "INHIBIT_CARRY SCHEDULED_WCS SUPPRESS WCS_READY SYNC AUTO_COMMAND SECTOR INDEX"), \
    PLAIN(7b), PLAIN(7c), NAMED(7d, DISK_EVENTS), NAMED(7e, DISK_EVENTS), PLAIN(7f), \
    ROW(8), ROW(9), ROW(a), ROW(b), ROW(c), ROW(d), ROW(e), ROW(f)

#define PC_EVENTS "- PARITY - RESET STATUS_READ SELECTION OVERRUN DONE"
#define DISK_EVENTS "- OUTPUT TRANSFER ECC STOPPED INPUT SECTOR INDEX"
#define STATUS_BITS "BSY DRDY DWF DSC DRQ CORR IDX ERR"
#define DRIVE_BITS "- - - FORCE_HD3EN RWC READY FAULT SKCOMP"
#define XT_ENABLE_BITS "- - - - - DRV INTEN DMAEN"

#define AT_REGISTERS(data_width) \
    {"data", SPACE_BUS, AT_DATA, data_width, ACCESS_BOTH, NULL}, \
    {"error", SPACE_BUS, AT_ERROR, 1, ACCESS_READ, ATA_ERROR_BITS}, \
    {"features", SPACE_BUS, AT_FEATURES, 1, ACCESS_WRITE, NULL}, \
    {"count", SPACE_BUS, AT_COUNT, 1, ACCESS_BOTH, NULL}, \
    {"sector", SPACE_BUS, AT_SECTOR, 1, ACCESS_BOTH, NULL}, \
    {"cyl_low", SPACE_BUS, AT_CYL_LOW, 1, ACCESS_BOTH, NULL}, \
    {"cyl_high", SPACE_BUS, AT_CYL_HIGH, 1, ACCESS_BOTH, NULL}, \
    {"drive_head", SPACE_BUS, AT_DRIVE_HEAD, 1, ACCESS_BOTH, "- LBA - DRV"}, \
    {"status", SPACE_BUS, AT_STATUS, 1, ACCESS_READ, STATUS_BITS}, \
    {"command", SPACE_BUS, AT_COMMAND, 1, ACCESS_WRITE, NULL}, \
    {"alt_status", SPACE_BUS, AT_ALT_STATUS, 1, ACCESS_READ, STATUS_BITS}, \
    {"control", SPACE_BUS, AT_CONTROL, 1, ACCESS_WRITE, "- - - - HD3EN SRST NIEN DMAEN"}, \
    {"digital_input", SPACE_BUS, AT_DIGITAL_INPUT, 1, ACCESS_READ, NULL}, \
    LOCAL_REGISTERS("BUSY BTRNS CDATA INT HD3EN RESET NIEN ERROR", DRIVE_BITS, DRIVE_BITS)

static const Register AT16[] = {AT_REGISTERS(2)}, AT8[] = {AT_REGISTERS(1)};

static const Register XT[] = {
    {"data", SPACE_BUS, XT_DATA, 1, ACCESS_BOTH, NULL},
    {"status", SPACE_BUS, XT_STATUS, 1, ACCESS_READ, "- - INTRQ DMARQ BUSY CD IO REQ"},
    {"reset", SPACE_BUS, XT_RESET, 1, ACCESS_WRITE, NULL},
    {"drive_type", SPACE_BUS, XT_DRIVE_TYPE, 1, ACCESS_READ, NULL},
    {"select", SPACE_BUS, XT_SELECT, 1, ACCESS_WRITE, NULL},
    {"enable", SPACE_BUS, XT_ENABLE, 1, ACCESS_WRITE, XT_ENABLE_BITS},
    LOCAL_REGISTERS("BUSY CD IO BTRNS LRTRNS", NULL, XT_ENABLE_BITS),
};

static const Pin PINS[] = {
    {"reset", PIN_RESET, true},   {"irq", PIN_IRQ, false},         {"dreq", PIN_DREQ, false},
    {"int", PIN_INT, false},      {"hostint", PIN_HOSTINT, false}, {"output", PIN_OUTPUT, false},
    {"hrst", PIN_HRST, true},     {"input1", PIN_INPUT1, true},    {"input2", PIN_INPUT2, true},
    {"pdiag", PIN_PDIAG, true},   {"dasp", PIN_DASP, true},        {"iocs16", PIN_IOCS16, false},
    {"iochrdy", PIN_IOCHRDY, false},
};

#define WITH_RAM(name, kilobytes) \
    {{"ram", offsetof(Clsh366, ram), (kilobytes) << 10}, {"wcs", offsetof(Clsh366, wcs), 4 * WCS_WORDS}},
static const Buffer BUFFERS[][2] = {RAM_CHOICES(WITH_RAM)};

#define SHAPE(list, width, port, words, ram) \
    {.registers = (list), .register_count = COUNT(list), .buffers = BUFFERS[ram], .buffer_count = 2, .pins = PINS, \
     .pin_count = COUNT(PINS), .drives = UNITS, .bus_width = (width), .port_span = 0x400, .has_pio = true, \
     .pio_address = (port), .has_dma = true, .guide = &(words)}
#define SHAPES(...) {SHAPE(__VA_ARGS__, 0), SHAPE(__VA_ARGS__, 1), SHAPE(__VA_ARGS__, 2), SHAPE(__VA_ARGS__, 3), \
                     SHAPE(__VA_ARGS__, 4), SHAPE(__VA_ARGS__, 5), SHAPE(__VA_ARGS__, 6), SHAPE(__VA_ARGS__, 7)}
_Static_assert(COUNT(BUFFERS) == 8, "SHAPES has one for each buffer");
// clang-format on

const Shape *clsh366_shape(const void *self) {
    static const Shape shapes[SLOTS][COUNT(BUFFERS)] = {[SLOT_AT16] = SHAPES(AT16, 2, AT_DATA, clsh366_at_guide),
                                                        [SLOT_AT8] = SHAPES(AT8, 1, AT_DATA, clsh366_at_guide),
                                                        [SLOT_XT] = SHAPES(XT, 1, XT_DATA, clsh366_xt_guide)};
    const Clsh366 *chip = self;
    return &shapes[chip->slot][chip->ram_choice];
}
