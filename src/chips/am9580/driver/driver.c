// The driver for the Am9580A and Am9590: one IOPB at a time, in the driver's own memory, stopping at every SRB.
#include "chips/am9580/include/am9580.h"

#include "chips/driver.h"
#include "drive/esdi_words.h"

// All but the data fits, with one sector, in the smallest memory.
enum { IOPB_AT = 0x10, SRB_AT = 0x30, DATA_AT = 0x40 };
enum { FILL = 0, LONGEST_BURST = 9 };
// A seek error is not fatal, and comes once on a track.
enum { RESUME_LIMIT = 1 };

typedef struct Self {
    uint32_t most;     // sectors that memory holds
    uint64_t next_lba; // after the last transfer, if that went well; or 0
} Self;

static void put(Machine *bus, uint16_t address, uint16_t value) {
    if (bus_width(bus) == 2) {
        bus_write16(bus, address, value);
    } else {
        bus_write8(bus, address + 1, value >> 8);
        bus_write8(bus, address, value & 0xff);
    }
}

// Reading it ends the interrupt.
static uint16_t status(Machine *bus) {
    if (bus_width(bus) == 2)
        return bus_read16(bus, REG_STATUS);
    const uint8_t low = bus_read8(bus, REG_STATUS);
    return (uint16_t)(bus_read8(bus, REG_STATUS + 1) << 8 | low);
}

static void offer_srb(Machine *bus) {
    put(bus, REG_SRP_LO, SRB_AT);
    put(bus, REG_SRL, 1);
}

static Outcome drive_outcome(const uint8_t *srb) {
    const uint8_t lines = srb[SRB_EXTRA];
    if (!(lines & LINE_READY))
        return OUTCOME_NOT_READY;
    if (lines & LINE_FAULT)
        return OUTCOME_WRITE_FAULT;
    const bool seeking = srb[SRB_CODE] == SRB_SEEK_FAULT || srb[SRB_CODE] == SRB_RESTORE_FAULT;
    return seeking || !(lines & LINE_SEEK_COMPLETE) ? OUTCOME_SEEK_ERROR : OUTCOME_WRITE_FAULT;
}

static Outcome outcome_of(const uint8_t *srb) {
    switch (srb[SRB_CODE]) {
    case SRB_CORRECTED:
        return OUTCOME_CORRECTED;
    case SRB_SYNC_FAULT:
    case SRB_MARK_ERROR:
    case SRB_SIZE_MISMATCH:
    case SRB_NOT_RECOVERED:
        return OUTCOME_UNCORRECTABLE;
    case SRB_NO_IDS:
    case SRB_NOT_FOUND:
    case SRB_NOT_FOUND_ID_ERRORS:
    case SRB_FLAG_MISMATCH:
    case SRB_FATAL_SEEK_ERROR: // the heads are where they should be, and the IDs are another track's
        return OUTCOME_NOT_FOUND;
    case SRB_SELECTION_FAULT:
    case SRB_SEEK_FAULT:
    case SRB_HEAD_FAULT:
    case SRB_DRIVE_TRAP:
    case SRB_RESTORE_FAULT:
    case SRB_CHANNEL_ERROR:
    case SRB_DESELECT_FAULT:
        return drive_outcome(srb);
    default:
        return OUTCOME_CONFUSED;
    }
}

// Completes an IOPB and runs it. Unless the outcome is OK or CONFUSED, `srb` says why.
static Outcome run(Machine *bus, const Target *target, Opcode code, uint8_t iopb[IOPB_SIZE], uint8_t srb[SRB_SIZE]) {
    iopb[IOPB_CODE] = code;
    iopb[IOPB_OPTIONS] |= OPT_SSRB;
    iopb[IOPB_DRIVE] = (uint8_t)target->unit;
    store_le(iopb + IOPB_ADDRESS, 4, DATA_AT);
    bus_memory_write(bus, IOPB_AT, iopb, IOPB_SIZE);
    for (unsigned resumes = 0; resumes <= RESUME_LIMIT; resumes++) {
        put(bus, REG_COMMAND, resumes ? CMD_RESUME : CMD_START);
        const uint16_t stop = status(bus);
        if (stop == am9580_stopped(CFT_NORMAL))
            return OUTCOME_OK;
        if (stop != am9580_stopped(CFT_SRB))
            break;
        bus_memory_read(bus, SRB_AT, srb, SRB_SIZE);
        offer_srb(bus);
        if (srb[SRB_CODE] != SRB_SEEK_ERROR)
            return outcome_of(srb);
    }
    put(bus, REG_COMMAND, CMD_RESET);
    status(bus);
    return OUTCOME_CONFUSED;
}

// The board's memory= ends the driver's memory too.
static uint32_t memory_size(Machine *bus) {
    const uint64_t size = bus_number(bus, "memory", BUS_MEMORY_SIZE);
    return (uint32_t)MIN(size, (uint64_t)BUS_MEMORY_SIZE);
}

static Outcome esdi_send(Machine *bus, const Target *target, uint16_t word) {
    uint8_t iopb[IOPB_SIZE] = {[IOPB_OPTIONS] = OPT_WCC};
    uint8_t srb[SRB_SIZE];
    store_le(iopb + IOPB_ESDI_WORD, 2, word);
    return run(bus, target, OP_ESDI_CHANNEL, iopb, srb);
}

static Outcome restore(Machine *bus, const Target *target) {
    uint8_t iopb[IOPB_SIZE] = {0};
    uint8_t srb[SRB_SIZE];
    bus_comment(bus, "An IOPB for Restore, which moves the heads to cylinder 0.");
    return run(bus, target, OP_RESTORE, iopb, srb);
}

static Outcome restore_esdi(Machine *bus, const Target *target) {
    bus_comment(bus, "An IOPB for ESDI Channel, which has the drive clear its status.");
    Outcome outcome = esdi_send(bus, target, ESDI_CLEAR_STATUS);
    if (outcome == OUTCOME_OK)
        outcome = restore(bus, target);
    if (outcome != OUTCOME_NOT_READY)
        return outcome;
    // Someone may have stopped the motor.
    outcome = esdi_send(bus, target, ESDI_START_MOTOR);
    return outcome == OUTCOME_OK ? restore(bus, target) : outcome;
}

static Outcome setup(void *state, Machine *bus, const Target *target) {
    Self *self = state;
    uint8_t dpb[DPB_SIZE], srb[SRB_SIZE];
    self->most = MIN((memory_size(bus) - DATA_AT) / target->layout->sector_size, (uint32_t)RECORD_LIMIT);
    bus_comment(bus, "The mode: bursts of 512 bytes, no lock-out, and implied, overlapped seeks.");
    put(bus, REG_MODE, LONGEST_BURST << MODE_BURST_SHIFT | MODE_UNLOCKED | SEEKS_OVERLAPPED);
    bus_comment(bus, "Where each IOPB will be, and room for one status result block.");
    put(bus, REG_NBP_LO, IOPB_AT);
    put(bus, REG_NBP_HI, 0);
    put(bus, REG_SRP_HI, 0);
    offer_srb(bus);
    bus_comment(
        bus, "The drive parameter block, and an IOPB that loads it. Start Chain; reading status ends the interrupt.");
    am9580_dpb_for(target->geometry, target->layout, dpb);
    bus_memory_write(bus, DATA_AT, dpb, DPB_SIZE);
    const Outcome outcome = run(bus, target, OP_LOAD_DPB, (uint8_t[IOPB_SIZE]){0}, srb);
    if (outcome != OUTCOME_OK)
        return outcome;
    return target->geometry->interface == INTERFACE_ESDI ? restore_esdi(bus, target) : restore(bus, target);
}

static Outcome format_track(void *state, Machine *bus, const Target *target, uint32_t cylinder, uint32_t head,
                            const uint8_t *order) {
    (void)state;
    const size_t entry = target->geometry->interface == INTERFACE_ESDI ? 2 : 1;
    uint8_t iopb[IOPB_SIZE] = {[IOPB_PATTERN] = FILL, [IOPB_HEAD] = (uint8_t)head, [IOPB_COUNT] = 1};
    uint8_t map[2 * SECTORS_LIMIT] = {0}, srb[SRB_SIZE];
    for (size_t slot = 0; slot < target->layout->sectors; slot++)
        map[slot * entry] = order[slot];
    bus_memory_write(bus, DATA_AT, map, target->layout->sectors * entry);
    store_le(iopb + IOPB_TRACK, 2, cylinder);
    return run(bus, target, OP_FORMAT, iopb, srb);
}

// The chip verifies the track on the first ID that comes, so the very next sector has to wait a turn. Sleeping until
// just before its neighbour takes no longer, and spares the search of a whole track.
static void sleep_through_lost_turn(Machine *bus, const Target *target, Chs at) {
    const Layout *layout = target->layout;
    const Time turn = geometry_period(target->geometry);
    const bool new_cylinder = !at.head && at.sector == layout->first_sector;
    if (!new_cylinder && layout->interleave == 1)
        bus_delay(bus, turn - MIN(turn, turn * 4 / 3 / layout->sectors));
}

// One track at most, since not every SRB names a head. RD keeps the image equal to what `map` shows.
static Transfer transfer(Self *self, Machine *bus, const Target *target, Opcode code, Chs at, uint32_t count) {
    uint8_t iopb[IOPB_SIZE] = {[IOPB_OPTIONS] = OPT_RD,
                               [IOPB_SECTOR] = (uint8_t)at.sector,
                               [IOPB_HEAD] = (uint8_t)at.head,
                               [IOPB_COUNT] = (uint8_t)count};
    uint8_t srb[SRB_SIZE] = {0};
    store_le(iopb + IOPB_TRACK, 2, at.cylinder);
    const uint64_t lba = layout_lba(target->layout, at);
    if (lba == self->next_lba)
        sleep_through_lost_turn(bus, target, at);
    const Outcome outcome = run(bus, target, code, iopb, srb);
    self->next_lba = outcome == OUTCOME_OK ? lba + count : 0;
    if (outcome == OUTCOME_OK)
        return (Transfer){count, outcome};
    const bool names_sector =
        outcome <= OUTCOME_NOT_FOUND && srb[SRB_CODE] != SRB_NO_IDS && srb[SRB_CODE] != SRB_FATAL_SEEK_ERROR;
    const uint32_t done = names_sector ? srb[SRB_SECTOR] - at.sector : 0;
    return done < count ? (Transfer){done, outcome} : (Transfer){0, OUTCOME_CONFUSED};
}

static uint32_t portion(const Self *self, const Layout *layout, Chs at, uint32_t count) {
    const uint32_t on_track = layout->first_sector + layout->sectors - at.sector;
    return MIN(MIN(count, on_track), self->most);
}

static Transfer read_sectors(void *self, Machine *bus, const Target *target, Chs at, uint32_t count, uint8_t *data) {
    const Transfer result = transfer(self, bus, target, OP_READ, at, portion(self, target->layout, at, count));
    const size_t good = result.done + (result.outcome == OUTCOME_CORRECTED);
    bus_memory_read(bus, DATA_AT, data, good * target->layout->sector_size);
    return result;
}

static Transfer write_sectors(void *self, Machine *bus, const Target *target, Chs at, uint32_t count,
                              const uint8_t *data) {
    count = portion(self, target->layout, at, count);
    bus_memory_write(bus, DATA_AT, data, (size_t)count * target->layout->sector_size);
    return transfer(self, bus, target, OP_WRITE, at, count);
}

const Driver am9580_driver = {
    .chip = &am9580_chip,
    .size = sizeof(Self),
    .setup = setup,
    .format_track = format_track,
    .read = read_sectors,
    .write = write_sectors,
};
