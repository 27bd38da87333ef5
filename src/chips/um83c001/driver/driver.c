// The UM83C001's firmware: it steps the heads, talks to an ESDI drive bit by bit, and corrects by the syndrome.
#include "chips/driver.h"
#include "chips/um83c001/include/um83c001.h"
#include "drive/esdi_words.h"
#include <strings.h>

enum { FILLER = 0xe5, ID_TRIES = 3 };

typedef struct Firmware {
    uint32_t cylinder;
    bool serial; // an ESDI drive that takes command words, not step pulses
} Firmware;

static void put(Machine *bus, uint8_t number, uint8_t value) {
    bus_write8(bus, PORT_ADDRESS, number);
    bus_write8(bus, PORT_DATA, value);
}

static void put_many(Machine *bus, uint8_t number, const uint8_t *values, size_t count) {
    bus_write8(bus, PORT_ADDRESS, AUTO_INCREMENT | number);
    bus_write_run(bus, PORT_DATA, values, count);
}

static uint64_t get(Machine *bus, uint8_t number, unsigned count) {
    uint64_t value = 0;
    bus_write8(bus, PORT_ADDRESS, AUTO_INCREMENT | number);
    while (count--)
        value = value << 8 | bus_read8(bus, PORT_DATA);
    return value;
}

// ---- The positioner ----

static bool is_serial(Machine *bus, const Target *target) {
    const char *mode = bus_key(bus, "esdi");
    const bool steps = mode && strcasecmp(mode, ESDI_STEP_MODE_NAME) == 0;
    return target->geometry->interface == INTERFACE_ESDI && !steps;
}

#define PULSES_4 1, 0, 1, 0, 1, 0, 1, 0
#define PULSES_16 PULSES_4, PULSES_4, PULSES_4, PULSES_4

// The pointer goes on from DIRECTION to STEP, and stays there.
static void step(Machine *bus, bool inward, uint32_t count) {
    put(bus, AUTO_INCREMENT | DIRECTION, inward ? DIRECTION_IN : 0);
    static const uint8_t pulses[] = {PULSES_16, PULSES_16, PULSES_16, PULSES_16};
    for (size_t left = 2 * (size_t)count, part; left; left -= part)
        bus_write_run(bus, PORT_DATA, pulses, part = MIN(left, sizeof pulses));
}

static void esdi_send(Machine *bus, uint16_t word) {
    const uint32_t frame = esdi_frame(word);
    for (unsigned bit = ESDI_FRAME_BITS; bit--;)
        step(bus, frame >> bit & 1, 1);
}

static uint16_t esdi_ask_status(Machine *bus) {
    uint32_t frame = 0;
    esdi_send(bus, ESDI_REQUEST_STATUS);
    for (unsigned bit = 0; bit < ESDI_FRAME_BITS; bit++) {
        bus_write8(bus, PORT_DATA, 1);
        frame = frame << 1 | !!(bus_read8(bus, PORT_ADDRESS) & STATUS_SEEK_COMPLETE);
        bus_write8(bus, PORT_DATA, 0);
    }
    return (uint16_t)(frame >> 1);
}

// Someone may have left the drive in the middle of a word. Zeros finish it, and then any answer that it has.
static bool esdi_finish_word(Machine *bus) {
    for (unsigned bit = 0; bit < 2 * ESDI_FRAME_BITS; bit++) {
        if (get(bus, DISK_STATUS, 1) & DISK_READY)
            return true;
        step(bus, false, 1);
    }
    return false;
}

// While the motor is stopped READY does not show where a word ends. So each place is tried, one bit after another, and
// the faults that misplaced words raise are cleared afterwards.
static void esdi_start_motor(Machine *bus) {
    for (unsigned tries = 0; tries < ESDI_FRAME_BITS; tries++) {
        esdi_send(bus, ESDI_START_MOTOR);
        if (esdi_finish_word(bus))
            return;
        step(bus, false, 1);
    }
}

static void esdi_restart(Machine *bus) {
    if (!esdi_finish_word(bus))
        esdi_start_motor(bus);
    esdi_send(bus, ESDI_CLEAR_STATUS);
}

// Waits for the heads. The board drops SELECTED in a write fault, and on ESDI in any fault.
static Outcome drive_outcome(const Firmware *firmware, Machine *bus, bool writing) {
    const uint64_t pins = get(bus, DISK_STATUS, 1);
    if (!(pins & DISK_READY))
        return OUTCOME_NOT_READY;
    const bool fault = !(pins & DISK_SELECTED);
    if (firmware->serial && fault && esdi_ask_status(bus) & ESDI_SEEK_FAULT)
        return OUTCOME_SEEK_ERROR;
    if (!firmware->serial && !(bus_read8(bus, PORT_ADDRESS) & STATUS_SEEK_COMPLETE))
        return OUTCOME_SEEK_ERROR;
    return fault && writing ? OUTCOME_WRITE_FAULT : OUTCOME_OK;
}

static Outcome recalibrate(const Firmware *firmware, Machine *bus, const Target *target) {
    const uint8_t home = STATUS_SEEK_COMPLETE | STATUS_TRACK0;
    bus_comment(bus, firmware->serial
                         ? "Send the drive the words Clear Status and Recalibrate, a bit with each pulse of STEP."
                         : "Unless the status shows track 0, step outward over every cylinder.");
    if (firmware->serial) {
        esdi_restart(bus);
        esdi_send(bus, ESDI_RECALIBRATE);
    } else if ((bus_read8(bus, PORT_ADDRESS) & home) != home) {
        step(bus, false, target->geometry->cylinders);
    }
    bus_comment(bus, "See that the drive is ready, and that its seek is complete.");
    return drive_outcome(firmware, bus, false);
}

static Outcome seek(Firmware *firmware, Machine *bus, uint32_t cylinder, bool writing) {
    const uint32_t from = firmware->cylinder;
    if (cylinder != from && firmware->serial)
        esdi_send(bus, (uint16_t)(ESDI_SEEK | cylinder));
    else if (cylinder != from)
        step(bus, cylinder > from, MAX(cylinder, from) - MIN(cylinder, from));
    firmware->cylinder = cylinder;
    return drive_outcome(firmware, bus, writing);
}

// ---- Setting up ----

// The divisor that brings the board's crystal to the medium's cell rate, or 0.
static uint64_t clock_divisor(Machine *bus, const Geometry *geometry) {
    const uint64_t rate = geometry_cell_rate(geometry), xtal = bus_number(bus, "xtal", rate);
    return xtal % rate == 0 && xtal / rate <= 256 ? xtal / rate : 0;
}

static int usable(Machine *bus, unsigned unit, const Geometry *geometry, Error *error) {
    (void)unit;
    if (!clock_divisor(bus, geometry))
        return FAIL(error, EMEDIUMTYPE,
                    "the medium has %u cells a second; use a controller whose xtal is 1 to 256 times that",
                    geometry_cell_rate(geometry));
    return 0;
}

// A transfer ends at the sector whose number is in SECTORS_PER_TRACK.
static uint8_t last_sector(const Layout *layout) {
    return (uint8_t)(layout->first_sector + layout->sectors - 1);
}

static Outcome setup(void *self, Machine *bus, const Target *target) {
    Firmware *firmware = self;
    firmware->serial = is_serial(bus, target);
    uint8_t reg[LAYOUT_REGISTERS];
    um83c001_program(target->geometry, target->layout, reg);
    reg[CLOCK_DIVIDER] = (uint8_t)(clock_divisor(bus, target->geometry) - 1);
    reg[SECTORS_PER_TRACK] = last_sector(target->layout);
    bus_comment(bus, "Reset, then registers 0x00 to 0x1b, which describe a track. The pointer moves on by itself.");
    bus_reset(bus);
    put_many(bus, POST_INDEX_GAP, reg, sizeof reg);
    bus_comment(bus, "Select the drive, and drop STEP.");
    put(bus, DRIVE_LATCH, (uint8_t)target->unit);
    put(bus, STEP, 0);
    return recalibrate(firmware, bus, target);
}

// ---- Commands ----

static void start(Machine *bus, const Target *target, Chs at, uint32_t count, uint8_t op) {
    uint8_t id[5];
    um83c001_id_of(target->layout, at, id);
    const Style style = um83c001_style(target->layout);
    if (style == STYLE_WD1003)
        put(bus, FE_BYTE, id[0]);
    const uint8_t values[] = {(uint8_t)(at.cylinder >> 8), (uint8_t)at.cylinder, id[style == STYLE_UMC ? 3 : 2],
                              (uint8_t)at.sector,          (uint8_t)(count - 1), (uint8_t)at.head,
                              (uint8_t)target->unit};
    put_many(bus, CYLINDER_HI, values, sizeof values);
    bus_write8(bus, PORT_DATA, op);
}

// CONTROLLER_STATUS; or all ones, after aborting a command that has not ended.
static uint8_t conclude(Machine *bus) {
    const uint8_t status = bus_read8(bus, PORT_ADDRESS);
    if (!(status & STATUS_DISK_OP))
        return status & STATUS_ERROR ? (uint8_t)get(bus, CONTROLLER_STATUS, 1) : 0;
    put(bus, DISK_OP, OP_ABORT);
    bus_read8(bus, PORT_ADDRESS);
    return UINT8_MAX;
}

// The chip writes on in a write fault as if all were well, so only the drive can tell. It does not tell where.
static bool write_faulted(Machine *bus) {
    return !(get(bus, DISK_STATUS, 1) & DISK_SELECTED);
}

static Outcome format_track(void *self, Machine *bus, const Target *target, uint32_t cylinder, uint32_t head,
                            const uint8_t *order) {
    const Layout *layout = target->layout;
    const Outcome outcome = seek(self, bus, cylinder, true);
    if (outcome != OUTCOME_OK)
        return outcome;
    uint8_t table[SECTORS_LIMIT * 5], id[5];
    size_t size = 0;
    for (uint32_t slot = 0; slot < layout->sectors; slot++) {
        const unsigned count = um83c001_id_of(layout, (Chs){cylinder, head, order[slot]}, id);
        memcpy(table + size, id + 1, count);
        size += count;
        table[size++] = FILLER;
    }
    put(bus, SECTORS_PER_TRACK, (uint8_t)(layout->sectors - 1));
    start(bus, target, (Chs){cylinder, head, 0}, 1, OP_FORMAT_INTERLEAVED);
    const size_t moved = bus_dma_write(bus, table, size);
    const uint8_t errors = conclude(bus);
    put(bus, SECTORS_PER_TRACK, last_sector(layout));
    if (write_faulted(bus))
        return OUTCOME_WRITE_FAULT;
    return moved == size && !errors ? OUTCOME_OK : OUTCOME_CONFUSED;
}

static Outcome judge(Machine *bus, const Layout *layout, uint8_t errors, uint8_t *data) {
    if (errors == NO_RECORD_FOUND || errors == ID_ECC_ERROR)
        return OUTCOME_NOT_FOUND;
    if (errors == MISSING_DATA_AM)
        return OUTCOME_UNCORRECTABLE;
    if (errors != DATA_ECC_ERROR || !data)
        return OUTCOME_CONFUSED;
    return um83c001_correct(layout, get(bus, SYNDROME, SYNDROME_BYTES), data) ? OUTCOME_CORRECTED
                                                                              : OUTCOME_UNCORRECTABLE;
}

// Up to the end of the track: reads into `to`, or else writes from `from`.
static Transfer transfer(Firmware *firmware, Machine *bus, const Target *target, Chs at, uint32_t count, uint8_t *to,
                         const uint8_t *from) {
    const Layout *layout = target->layout;
    const size_t size = layout->sector_size;
    const Outcome outcome = seek(firmware, bus, at.cylinder, !to);
    if (outcome != OUTCOME_OK)
        return (Transfer){0, outcome};
    count = MIN(count, last_sector(layout) + 1U - at.sector);
    for (uint32_t done = 0, tries = 0;;) {
        const size_t wanted = (count - done) * size;
        start(bus, target, at, count - done, to ? OP_READ_DATA : OP_WRITE_DATA);
        const size_t moved =
            to ? bus_dma_read(bus, to + done * size, wanted) : bus_dma_write(bus, from + done * size, wanted);
        const uint8_t errors = conclude(bus);
        if (!to && write_faulted(bus))
            return (Transfer){done, OUTCOME_WRITE_FAULT};
        if (!errors)
            return moved == wanted ? (Transfer){count, OUTCOME_OK} : (Transfer){0, OUTCOME_CONFUSED};
        const uint32_t good = (uint32_t)get(bus, SECTOR_NOW, 1) - at.sector;
        if (good >= count - done)
            return (Transfer){0, OUTCOME_CONFUSED};
        done += good;
        at.sector += good;
        tries = good ? 1 : tries + 1;
        // Another sector's damaged ID may have read as this one's. The head is past it now, so search on.
        if (errors != ID_ECC_ERROR || tries == ID_TRIES)
            return (Transfer){done, judge(bus, layout, errors, to ? to + done * size : NULL)};
    }
}

static Transfer read_sectors(void *self, Machine *bus, const Target *target, Chs at, uint32_t count, uint8_t *data) {
    return transfer(self, bus, target, at, count, data, NULL);
}

static Transfer write_sectors(void *self, Machine *bus, const Target *target, Chs at, uint32_t count,
                              const uint8_t *data) {
    return transfer(self, bus, target, at, count, NULL, data);
}

const Driver um83c001_driver = {
    .chip = &um83c001_chip,
    .size = sizeof(Firmware),
    .usable = usable,
    .setup = setup,
    .format_track = format_track,
    .read = read_sectors,
    .write = write_sectors,
};
