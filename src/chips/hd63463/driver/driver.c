// The driver for the HD63463: burst DMA, parallel seeks ended by Polling, and one command for each run of sectors.
#include "chips/driver.h"

#include "chips/hd63463/include/hd63463.h"

// Buffered step pulses, 77 CLK apart.
enum { STEP_LOW = 6, STEP_HIGH = 4 };

// The flag and number of a hard sector that the layout does not use.
#define SPARE UINT64_C(0xff000000ff)

typedef struct Self {
    bool smd;
    uint8_t unit;
    uint32_t cylinder; // where the heads are
} Self;

// Parameters on their way in, or results on their way out.
typedef struct Block {
    uint8_t bytes[PB_SIZE];
    unsigned count;
} Block;

static void command(Machine *bus, Opcode opcode) {
    if (bus_width(bus) == 2)
        bus_write16(bus, RS_CONTROL, opcode);
    else
        bus_write8(bus, RS_CONTROL, opcode);
}

static uint8_t status(Machine *bus) {
    return bus_width(bus) == 2 ? bus_read16(bus, RS_CONTROL) >> 8 : bus_read8(bus, RS_CONTROL);
}

static void issue(Machine *bus, Opcode opcode, const Block *parameters) {
    if (bus_width(bus) == 1)
        bus_write_run(bus, RS_DATA, parameters->bytes, parameters->count);
    else
        for (unsigned i = 0; i < parameters->count; i += 2)
            bus_write16(bus, 2 * RS_DATA, (uint16_t)load_be(parameters->bytes + i, 2));
    command(bus, opcode);
}

// Reads `count` bytes of results, and leaves the chip idle. A command that has not ended is aborted.
static Ssb collect(Machine *bus, uint8_t *results, unsigned count) {
    const unsigned width = bus_width(bus);
    if (status(bus) & (STR_BSY | STR_POL))
        command(bus, OP_ABORT);
    for (unsigned i = 0; i < count; i += width)
        store_be(results + i, width, width == 2 ? bus_read16(bus, 2 * RS_DATA) : bus_read8(bus, RS_DATA));
    command(bus, OP_RECALL);
    return (Ssb)results[1];
}

static Ssb sense(Machine *bus) {
    uint8_t results[2] = {0};
    return collect(bus, results, sizeof results);
}

static Ssb run(Machine *bus, Opcode opcode, const Block *parameters) {
    issue(bus, opcode, parameters);
    return sense(bus);
}

static Outcome outcome_of(Ssb ssb) {
    switch (ssb) {
    case SSB_OK:
        return OUTCOME_OK;
    case SSB_ECR:
        return OUTCOME_CORRECTED;
    case SSB_DEE:
    case SSB_DCE:
    case SSB_DFE:
    case SSB_NDA:
        return OUTCOME_UNCORRECTABLE;
    case SSB_TOV:
        return OUTCOME_NOT_FOUND;
    case SSB_NRY:
    case SSB_NUS:
        return OUTCOME_NOT_READY;
    case SSB_WFL:
    case SSB_NWR:
        return OUTCOME_WRITE_FAULT;
    case SSB_NSC:
    case SSB_SKE:
        return OUTCOME_SEEK_ERROR;
    default:
        return OUTCOME_CONFUSED;
    }
}

static Ssb position(Self *self, Machine *bus, Opcode opcode, uint32_t cylinder) {
    const Block parameters = {{self->unit, 0, cylinder >> 8, cylinder & 0xff}, opcode == OP_SEEK ? 4 : 2};
    Ssb ssb = run(bus, opcode, &parameters);
    if (ssb == SSB_OK)
        ssb = run(bus, OP_POLLING, &(Block){0});
    self->cylinder = ssb == SSB_OK ? cylinder : UNSET;
    return ssb;
}

static Outcome seek(Self *self, Machine *bus, uint32_t cylinder) {
    return self->cylinder == cylinder ? OUTCOME_OK : outcome_of(position(self, bus, OP_SEEK, cylinder));
}

static Ssb specify(const Self *self, Machine *bus, const Target *target) {
    const Layout *layout = target->layout;
    const uint32_t last = MIN(target->geometry->cylinders, (uint32_t)MAX_CYLINDERS) - 1;
    const Time two_turns = 2 * geometry_period(target->geometry) / ((Time)TO_CLKS * CLK) + 1;
    Block block = {.count = self->smd ? LCCH : PB_SIZE};
    uint8_t *pb = block.bytes;
    hd63463_specify_layout(layout, self->smd, pb);
    pb[OM1] |= OM1_DTM | OM1_BRST | OM1_PSK;
    pb[CUL] = 1U << self->unit;
    store_be(pb + TO_NCH, 2, MIN(two_turns, (Time)TO_MAX) * MAX_CYLINDERS + last);
    pb[NH] = layout->heads - 1;
    pb[NS] = layout->first_sector + layout->sectors - 1;
    if (!self->smd) {
        pb[OM2] = STEP_LOW;
        pb[SH_RL] |= STEP_HIGH << 3;
        store_be(pb + LCCH, 2, last);
        store_be(pb + PCCH, 2, last);
    }
    bus_comment(bus,
                "Abort, which Hitachi asks for before every Specify. Each command ends with its results and Recall.");
    run(bus, OP_ABORT, &(Block){0});
    bus_comment(bus, self->smd ? "Specify: OM0 OM1 OM2 CUL TO/NCH NCL NH NS SH/RL GPL1 GPL2 RGTLT"
                               : "Specify: OM0 OM1 OM2 CUL TO/NCH NCL NH NS SH/RL GPL1 GPL2 GPL3 LCCH LCCL PCCH PCCL");
    return run(bus, OP_SPECIFY, &block);
}

static bool on_track0(const Self *self, Machine *bus) {
    uint8_t results[6] = {0};
    bus_comment(bus, "Check Drive, for TRK0 in DST0: Recalibrate does not look at it.");
    issue(bus, OP_CHECK_DRIVE, &(Block){{self->unit}, 2});
    return collect(bus, results, sizeof results) == SSB_OK && results[4] & DST_TRK0;
}

// One Recalibrate steps over no more cylinders than the chip can count.
static Ssb go_home(Self *self, Machine *bus) {
    for (unsigned tries = 0; tries <= CYLINDER_LIMIT / MAX_CYLINDERS; tries++) {
        bus_comment(bus, "Recalibrate the unit, then Polling, to wait for its heads.");
        const Ssb ssb = position(self, bus, OP_RECALIBRATE, 0);
        if (ssb != SSB_OK || self->smd || on_track0(self, bus))
            return ssb;
    }
    return SSB_NSC;
}

static int usable(Machine *bus, unsigned unit, const Geometry *geometry, Error *error) {
    (void)bus;
    if (geometry->interface != INTERFACE_SMD && unit >= ST506_UNITS)
        return FAIL(error, EMEDIUMTYPE,
                    "the hd63463 selects only four ST506 drives; put the medium in drive0 to drive3");
    return 0;
}

static Outcome setup(void *state, Machine *bus, const Target *target) {
    Self *self = state;
    *self = (Self){target->geometry->interface == INTERFACE_SMD, (uint8_t)target->unit, UNSET};
    Ssb ssb = specify(self, bus, target);
    if (ssb == SSB_OK && (ssb = go_home(self, bus)) == SSB_NUS) {
        // After Test, only a reset brings the drive pins back.
        bus_reset(bus);
        if ((ssb = specify(self, bus, target)) == SSB_OK)
            ssb = go_home(self, bus);
    }
    return outcome_of(ssb);
}

static Outcome format_track(void *state, Machine *bus, const Target *target, uint32_t cylinder, uint32_t head,
                            const uint8_t *order) {
    Self *self = state;
    const uint32_t sectors = target->layout->sectors, id_size = self->smd ? SMD_ID_SIZE : ST506_ID_SIZE;
    // Hard sectors beyond the layout's are flagged, so that IDs left from an earlier format cannot answer.
    const uint32_t slots = self->smd ? MIN(geometry_hard_sectors(target->geometry), SMD_SECTORS + 1U) : sectors;
    Outcome outcome = seek(self, bus, cylinder);
    for (uint32_t first = 0, count; outcome == OUTCOME_OK && first < slots; first += count) {
        uint8_t ids[2 * DBUF_SIZE] = {0};
        count = MIN(slots - first, (uint32_t)sizeof ids / id_size);
        for (uint32_t i = 0; i < count; i++) {
            const uint64_t place = cylinder << 16 | head << 8;
            store_be(ids + i * id_size, id_size, place | (first + i < sectors ? order[first + i] : SPARE));
        }
        issue(bus, OP_WRITE_FORMAT,
              self->smd ? &(Block){{self->unit, head, 0, first, 0, count}, 6}
                        : &(Block){{self->unit, head, 0, count}, 4});
        bus_dma_write(bus, ids, sizeof ids);
        outcome = outcome_of(sense(bus));
    }
    return outcome;
}

// Applies the pattern that Check ECC gives.
static Outcome correct(Machine *bus, uint8_t *sector, uint32_t size) {
    uint8_t results[8] = {0};
    command(bus, OP_CHECK_ECC);
    const Ssb ssb = collect(bus, results, sizeof results);
    const uint64_t address = load_be(results + 2, 2);
    if (ssb != SSB_OK)
        return outcome_of(ssb);
    if (address + EP_SIZE > size)
        return OUTCOME_CONFUSED;
    for (unsigned i = 0; i < EP_SIZE; i++)
        sector[address + i] ^= results[4 + i];
    return OUTCOME_CORRECTED;
}

// Reads into `to`, or else writes from `from`.
static Transfer transfer(Self *self, Machine *bus, const Target *target, Chs at, uint32_t count, uint8_t *to,
                         const uint8_t *from) {
    const Layout *layout = target->layout;
    const Outcome sought = seek(self, bus, at.cylinder);
    if (sought != OUTCOME_OK)
        return (Transfer){0, sought};
    // On the next head the chip goes on with sector 0.
    if (layout->first_sector)
        count = MIN(count, layout->first_sector + layout->sectors - at.sector);
    Block block = {{self->unit, at.head}, self->smd ? 10 : 8};
    store_be(block.bytes + block.count - 6, 4, at.cylinder << 16 | at.head << 8 | at.sector);
    store_be(block.bytes + block.count - 2, 2, count);
    issue(bus, to ? OP_READ_DATA : OP_WRITE_DATA, &block);
    const size_t size = layout->sector_size;
    const size_t moved = to ? bus_dma_read(bus, to, count * size) : bus_dma_write(bus, from, count * size);
    if (moved == count * size && status(bus) == (STR_CPR | STR_CED)) {
        command(bus, OP_RECALL);
        return (Transfer){count, OUTCOME_OK};
    }

    const Ssb ssb = collect(bus, block.bytes, 2 + block.count);
    Outcome outcome = outcome_of(ssb);
    // A sector with a fault in its data field has been counted.
    const uint32_t left = (uint32_t)load_be(block.bytes + block.count, 2) +
                          (outcome == OUTCOME_CORRECTED || outcome == OUTCOME_UNCORRECTABLE);
    if (outcome == OUTCOME_OK || outcome == OUTCOME_CONFUSED || !left || left > count)
        return (Transfer){0, OUTCOME_CONFUSED};
    if (to && ssb == SSB_DEE)
        outcome = correct(bus, to + (count - left) * size, layout->sector_size);
    return (Transfer){count - left, outcome};
}

static Transfer read_sectors(void *self, Machine *bus, const Target *target, Chs at, uint32_t count, uint8_t *data) {
    return transfer(self, bus, target, at, count, data, NULL);
}

static Transfer write_sectors(void *self, Machine *bus, const Target *target, Chs at, uint32_t count,
                              const uint8_t *data) {
    return transfer(self, bus, target, at, count, NULL, data);
}

const Driver hd63463_driver = {
    .chip = &hd63463_chip,
    .size = sizeof(Self),
    .usable = usable,
    .setup = setup,
    .format_track = format_track,
    .read = read_sectors,
    .write = write_sectors,
};
