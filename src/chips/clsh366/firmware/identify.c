// What the ATA firmware tells of a drive: the page of IDENTIFY, and the transfer modes that it lists.
#include "chips/clsh366/firmware/parts.h"

// The fastest modes whose strobes Tables 9-10 to 9-12 allow. Multiword mode 2 needs strobes of 70 ns, and the chip 80.
// Linux's ata_piix uses no DMA below multiword mode 1.
enum { PIO_MODES = 3, SINGLE_WORD_MODES = 3, MULTIWORD_MODES = 2 };
// In nanoseconds. The last is the sheet's 4 million words a second.
enum { PIO_2_CYCLE = 240, MULTIWORD_1_CYCLE = 150, SUSTAINED_CYCLE = 250 };

bool clsh366_has_mode(uint8_t mode) {
    const unsigned number = mode & ATA_MODE_NUMBER;
    switch (mode & ATA_MODE_KIND) {
    case ATA_MODE_DEFAULT: // with IORDY, or without
        return number <= 1;
    case ATA_MODE_PIO:
        return number < PIO_MODES;
    case ATA_MODE_SINGLE_WORD:
        return number < SINGLE_WORD_MODES;
    case ATA_MODE_MULTIWORD:
        return number < MULTIWORD_MODES;
    default:
        return false;
    }
}

// The modes of one kind in the low byte, and in the high byte the one in use, if it is among them.
static uint32_t dma_modes(const Unit *unit, uint8_t kind, unsigned count) {
    const uint32_t in_use = (unit->dma_mode & ATA_MODE_KIND) == kind ? 0x100U << (unit->dma_mode & ATA_MODE_NUMBER) : 0;
    return in_use | ((1U << count) - 1);
}

static void put_text(uint8_t *page, unsigned word, unsigned length, const char *text) {
    for (unsigned i = 0; i < length; i++)
        page[2 * word + (i ^ 1)] = *text ? (uint8_t)*text++ : ' ';
}

void clsh366_identify(const Mcu *mcu, uint8_t page[SECTOR_LENGTH]) {
    const Rom *rom = &mcu->fw->rom;
    const Unit *unit = unit_of(mcu);
    Layout spare;
    const Layout *layout = layout_of(mcu, &spare);
    const uint32_t total = (uint32_t)layout_total(layout);
    const uint32_t per_cylinder = unit->heads * unit->sectors;
    const uint32_t cylinders = per_cylinder ? MIN(total / per_cylinder, 0xffffU) : 0;
    const uint32_t reached = cylinders * per_cylinder;
    const uint32_t words[SECTOR_LENGTH / 2] = {
        [0] = 0x024c, // a fixed, soft-sectored disk that is not MFM, at 5 to 10 Mbit/s
        [1] = layout->cylinders,
        [3] = layout->heads,
        [5] = SECTOR_LENGTH,
        [6] = layout->sectors,
        [20] = 2, // a dual-ported buffer of several sectors
        [21] = RING_SECTORS,
        [22] = RS88_CHECK_BYTES,
        [47] = 0x8000 | LARGEST_BLOCK,
        [49] = 0x0300, // LBA and DMA
        [51] = (PIO_MODES - 1) << 8,
        [52] = (SINGLE_WORD_MODES - 1) << 8,
        [53] = 3, // words 54 to 58 are valid, and so are 64 to 70
        [54] = cylinders,
        [55] = unit->heads,
        [56] = unit->sectors,
        [57] = reached,
        [58] = reached >> 16,
        [59] = unit->multiple ? 0x100U | unit->multiple : 0,
        [60] = total,
        [61] = total >> 16,
        [62] = dma_modes(unit, ATA_MODE_SINGLE_WORD, SINGLE_WORD_MODES),
        [63] = dma_modes(unit, ATA_MODE_MULTIWORD, MULTIWORD_MODES),
        [65] = MULTIWORD_1_CYCLE,
        [66] = SUSTAINED_CYCLE,
        [67] = PIO_2_CYCLE,
        [68] = PIO_2_CYCLE,
    };
    for (size_t i = 0; i < COUNT(words); i++)
        store_le(page + 2 * i, 2, words[i]);
    put_text(page, 10, SERIAL_LENGTH, *rom->serial ? rom->serial : mcu->fw->unit ? "DRIVE1" : "DRIVE0");
    put_text(page, 23, 8, "1.0");
    put_text(page, 27, MODEL_LENGTH, *rom->model ? rom->model : "PLATTERFS CL-SH366");
}
