// The PC's driver for the CL-SH366's firmware: ATA by LBA and DMA, or the XT's commands. It asks for no retries, which
// are disk.c's to make.
#include "chips/driver.h"

#include "chips/clsh366/include/clsh366.h"
#include <strings.h>

enum { ATA_MOST = 256, XT_MOST = 64, XT_PHASE = XT_BUSY | XT_CD | XT_IO | XT_REQ };

typedef struct Self {
    bool xt;
} Self;

static bool built_with(Machine *bus, const char *key, const char *value) {
    const char *given = bus_key(bus, key);
    return given && strcasecmp(given, value) == 0;
}

static size_t move_data(Machine *bus, uint32_t count, uint8_t *to, const uint8_t *from) {
    const size_t bytes = (size_t)count * SECTOR_LENGTH;
    return (to ? bus_dma_read(bus, to, bytes) : bus_dma_write(bus, from, bytes)) / SECTOR_LENGTH;
}

// A read ends with the sector that was corrected.
static Transfer after_read(uint32_t moved, Outcome outcome) {
    return (Transfer){moved - (outcome == OUTCOME_CORRECTED && moved), outcome};
}

// ---- ATA ----

static void ata_issue(Machine *bus, const Target *target, uint8_t command, uint32_t lba, uint32_t count) {
    bus_write8(bus, AT_DRIVE_HEAD, (uint8_t)(ATA_OBSOLETE | ATA_LBA | (target->unit ? ATA_DRV : 0) | lba >> 24));
    bus_write8(bus, AT_COUNT, (uint8_t)count);
    bus_write8(bus, AT_SECTOR, (uint8_t)lba);
    bus_write8(bus, AT_CYL_LOW, (uint8_t)(lba >> 8));
    bus_write8(bus, AT_CYL_HIGH, (uint8_t)(lba >> 16));
    bus_write8(bus, AT_COMMAND, command);
}

static Outcome ata_outcome(Machine *bus, bool writing) {
    const uint8_t status = bus_read8(bus, AT_STATUS);
    if (status & (ATA_BSY | ATA_DRQ)) {
        bus_reset(bus);
        return OUTCOME_CONFUSED;
    }
    if (!(status & ATA_DRDY))
        return OUTCOME_NOT_READY;
    if (!(status & ATA_ERR))
        return status & ATA_CORR ? OUTCOME_CORRECTED : OUTCOME_OK;
    const uint8_t error = bus_read8(bus, AT_ERROR);
    if (error & (ATA_UNC | ATA_AMNF))
        return OUTCOME_UNCORRECTABLE;
    if (error & (ATA_IDNF | ATA_BBK))
        return OUTCOME_NOT_FOUND;
    if (writing && status & ATA_DWF)
        return OUTCOME_WRITE_FAULT;
    return status & ATA_DSC ? OUTCOME_CONFUSED : OUTCOME_SEEK_ERROR;
}

static Outcome ata_format(Machine *bus, const Target *target, Chs at, const uint8_t *order) {
    const Layout *layout = target->layout;
    uint8_t table[SECTOR_LENGTH] = {0};
    // The PC numbers sectors from 1, whatever their IDs say.
    for (uint32_t slot = 0; slot < layout->sectors; slot++)
        table[2 * slot + 1] = (uint8_t)(order[slot] - layout->first_sector + 1);
    ata_issue(bus, target, ATA_FORMAT_TRACK, (uint32_t)layout_lba(layout, at), layout->sectors);
    const size_t width = bus_width(bus);
    for (size_t i = 0; i < sizeof table; i += width) {
        if (width == 2)
            bus_write16(bus, AT_DATA, (uint16_t)load_le(table + i, 2));
        else
            bus_write8(bus, AT_DATA, table[i]);
    }
    return ata_outcome(bus, true);
}

static Transfer ata_transfer(Machine *bus, const Target *target, Chs at, uint32_t count, uint8_t *to,
                             const uint8_t *from) {
    count = MIN(count, (uint32_t)ATA_MOST);
    if (to)
        bus_write8(bus, AT_FEATURES, ATA_STOP_ON_CORRECTION);
    ata_issue(bus, target, (to ? ATA_READ_DMA : ATA_WRITE_DMA) | ATA_NO_RETRY, (uint32_t)layout_lba(target->layout, at),
              count);
    const uint32_t moved = (uint32_t)move_data(bus, count, to, from);
    const Outcome outcome = ata_outcome(bus, !to);
    if (to || outcome == OUTCOME_OK)
        return after_read(moved, outcome);
    const uint8_t left = bus_read8(bus, AT_COUNT);
    return (Transfer){left && left <= count ? count - left : 0, outcome};
}

// ---- XT ----

static void xt_issue(Machine *bus, const Target *target, uint8_t opcode, Chs at, uint32_t count) {
    const uint32_t sector = at.sector - target->layout->first_sector;
    const uint32_t command[XT_COMMAND_BYTES] = {
        opcode,
        (at.cylinder >> 4 & 0xc0) | (target->unit ? XT_DRIVE_1 : 0) | at.head,
        (at.cylinder >> 2 & 0xc0) | (sector & 0x3f),
        at.cylinder,
        count,
        XT_NO_RETRY | (sector >> 2 & 0x30),
    };
    bus_write8(bus, XT_SELECT, 0);
    for (size_t i = 0; i < COUNT(command); i++)
        bus_write8(bus, XT_DATA, (uint8_t)command[i]);
}

static Outcome xt_meaning(uint8_t sense) {
    switch (sense & ~XT_ADDRESS_VALID) {
    case SENSE_CORRECTED:
        return OUTCOME_CORRECTED;
    case SENSE_UNCORRECTABLE:
    case SENSE_NO_DATA_MARK:
        return OUTCOME_UNCORRECTABLE;
    case SENSE_NOT_FOUND:
    case SENSE_BAD_TRACK:
        return OUTCOME_NOT_FOUND;
    case SENSE_NOT_READY:
        return OUTCOME_NOT_READY;
    case SENSE_WRITE_FAULT:
        return OUTCOME_WRITE_FAULT;
    case SENSE_NO_SEEK_COMPLETE:
        return OUTCOME_SEEK_ERROR;
    default:
        return OUTCOME_CONFUSED;
    }
}

static Outcome xt_outcome(Machine *bus, const Target *target, uint8_t sense[4]) {
    if ((bus_read8(bus, XT_STATUS) & XT_PHASE) != XT_PHASE) {
        bus_reset(bus);
        return OUTCOME_CONFUSED;
    }
    if (!(bus_read8(bus, XT_DATA) & XT_FAILED))
        return OUTCOME_OK;
    xt_issue(bus, target, XT_SENSE, (Chs){0, 0, target->layout->first_sector}, 0);
    for (unsigned i = 0; i < 4; i++)
        sense[i] = bus_read8(bus, XT_DATA);
    bus_read8(bus, XT_DATA);
    return xt_meaning(sense[0]);
}

// The sense bytes have six bits for the sector, which tell how far a command of up to 64 on one track got.
static Transfer xt_transfer(Machine *bus, const Target *target, Chs at, uint32_t count, uint8_t *to,
                            const uint8_t *from) {
    const uint32_t sector = at.sector - target->layout->first_sector;
    uint8_t sense[4] = {0};
    count = MIN(MIN(count, (uint32_t)XT_MOST), target->layout->sectors - sector);
    xt_issue(bus, target, to ? XT_READ : XT_WRITE, at, count);
    bus_write8(bus, XT_ENABLE, XT_DMAEN);
    const uint32_t moved = (uint32_t)move_data(bus, count, to, from);
    bus_write8(bus, XT_ENABLE, 0);
    const Outcome outcome = xt_outcome(bus, target, sense);
    if (to || outcome == OUTCOME_OK)
        return after_read(moved, outcome);
    return (Transfer){sense[0] & XT_ADDRESS_VALID ? (sense[2] - sector) % XT_MOST : 0, outcome};
}

// ---- Either ----

static int usable(Machine *bus, unsigned unit, const Geometry *geometry, Error *error) {
    (void)unit, (void)geometry;
    if (built_with(bus, "firmware", "none"))
        return FAIL(error, EOPNOTSUPP,
                    "this controller has no firmware to take commands; use one without firmware=none");
    return 0;
}

// Only the reset pin undoes all that a user may have done through the microcontroller's registers.
static Outcome setup(void *self, Machine *bus, const Target *target) {
    const bool xt = ((Self *)self)->xt = built_with(bus, "host", "xt");
    bus_comment(bus,
                "Reset. The firmware starts again, learns the media's layouts, and loads the sequencer's program.");
    bus_reset(bus);
    bus_comment(bus, xt ? "See that the controller is not busy." : "Select the drive, and see that it is ready.");
    if (xt)
        return bus_read8(bus, XT_STATUS) & XT_BUSY ? OUTCOME_CONFUSED : OUTCOME_OK;
    bus_write8(bus, AT_DRIVE_HEAD, ATA_OBSOLETE | (target->unit ? ATA_DRV : 0));
    return ata_outcome(bus, false);
}

static Outcome format_track(void *self, Machine *bus, const Target *target, uint32_t cylinder, uint32_t head,
                            const uint8_t *order) {
    const Chs at = {cylinder, head, target->layout->first_sector};
    uint8_t sense[4];
    if (!((const Self *)self)->xt)
        return ata_format(bus, target, at, order);
    xt_issue(bus, target, XT_FORMAT_TRACK, at, target->layout->interleave);
    return xt_outcome(bus, target, sense);
}

static Transfer read_sectors(void *self, Machine *bus, const Target *target, Chs at, uint32_t count, uint8_t *data) {
    return (((const Self *)self)->xt ? xt_transfer : ata_transfer)(bus, target, at, count, data, NULL);
}

static Transfer write_sectors(void *self, Machine *bus, const Target *target, Chs at, uint32_t count,
                              const uint8_t *data) {
    return (((const Self *)self)->xt ? xt_transfer : ata_transfer)(bus, target, at, count, NULL, data);
}

const Driver clsh366_driver = {
    .chip = &clsh366_chip,
    .size = sizeof(Self),
    .usable = usable,
    .setup = setup,
    .format_track = format_track,
    .read = read_sectors,
    .write = write_sectors,
};
