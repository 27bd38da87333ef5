// The geometry that partition tables and file systems note down.
#include "exchange/image.h"

enum { SECTOR = 512, START_BYTES = 0x1000 };

// ---- A FAT boot sector ----

static bool read_boot_sector(const uint8_t *sector, Clue *clue) {
    enum { AT_SIZE = 11, AT_CLUSTER = 13, AT_RESERVED = 14, AT_FATS = 16, AT_TOTAL = 19, AT_MEDIA = 21 };
    enum { AT_SECTORS = 24, AT_HEADS = 26, AT_LARGE_TOTAL = 32, LOWEST_MEDIA = 0xf0 };
    const Grid grid = {.heads = (uint32_t)load_le(sector + AT_HEADS, 2),
                       .sectors = (uint32_t)load_le(sector + AT_SECTORS, 2),
                       .sector_size = (uint32_t)load_le(sector + AT_SIZE, 2)};
    const uint64_t small_total = load_le(sector + AT_TOTAL, 2);
    const uint64_t total = small_total ? small_total : load_le(sector + AT_LARGE_TOTAL, 4);
    const unsigned cluster = sector[AT_CLUSTER];
    const bool sized = grid.sector_size >= 128 && grid.sector_size <= 4096 && is_power_of_two(grid.sector_size) &&
                       is_power_of_two(cluster);
    const bool has_fats = load_le(sector + AT_RESERVED, 2) && (sector[AT_FATS] == 1 || sector[AT_FATS] == 2);
    if (!sized || !has_fats || !total || sector[AT_MEDIA] < LOWEST_MEDIA || grid.heads > 256 || grid.sectors > 255)
        return false;
    *clue = (Clue){.from = "its boot sector", .grid = grid, .extent = total * grid.sector_size};
    return true;
}

// DOS 1 wrote no figures, but the first byte of its FAT names the kind of floppy.
static bool read_media_byte(const uint8_t *start, uint64_t size, Clue *clue) {
    enum { FIRST_KIND = 0xfc, TWO_SIDES = 1, EIGHT_SECTORS = 2, CYLINDERS = 40 };
    const uint8_t *fat = start + SECTOR;
    const Grid grid = {
        .heads = fat[0] & TWO_SIDES ? 2 : 1, .sectors = fat[0] & EIGHT_SECTORS ? 8 : 9, .sector_size = SECTOR};
    if (fat[0] < FIRST_KIND || load_le(fat + 1, 2) != 0xffff ||
        size != (uint64_t)CYLINDERS * grid.heads * grid.sectors * SECTOR)
        return false;
    *clue = (Clue){.from = "its FAT", .grid = grid, .extent = size};
    return true;
}

// ---- A PC's partition table ----

enum { PARTITIONS = 4, BIOS_HEADS = 256, BIOS_SECTORS = 63, BIOS_LAST_CYLINDER = 1023 };

// The table gives each end of a partition twice: as a count of sectors, and by cylinder, head and sector.
typedef struct Corner {
    uint64_t lba;
    uint32_t cylinder, head, sector;
} Corner;

typedef struct Table {
    Corner firsts[PARTITIONS], lasts[PARTITIONS];
    size_t count;
} Table;

static Corner corner_at(const uint8_t *chs, uint64_t lba) {
    return (Corner){.lba = lba, .cylinder = (chs[1] & 0xc0U) << 2 | chs[2], .head = chs[0], .sector = chs[1] & 0x3fU};
}

static bool read_table(const uint8_t *sector, Table *table) {
    enum { AT_TABLE = 446, ENTRY = 16, AT_SIGNATURE = 510, SIGNATURE = 0xaa55, ACTIVE = 0x80 };
    enum { AT_FIRST = 1, AT_TYPE = 4, AT_LAST = 5, AT_LBA = 8, AT_COUNT = 12 };
    table->count = 0;
    for (size_t i = 0; i < PARTITIONS; i++) {
        const uint8_t *entry = sector + AT_TABLE + i * ENTRY;
        const uint64_t first = load_le(entry + AT_LBA, 4);
        const uint64_t count = load_le(entry + AT_COUNT, 4);
        if (entry[0] & ~ACTIVE)
            return false;
        // A count of all ones stands for "the whole disk", whatever its size.
        if (!entry[AT_TYPE] || !count || count == UINT32_MAX)
            continue;
        table->firsts[table->count] = corner_at(entry + AT_FIRST, first);
        table->lasts[table->count++] = corner_at(entry + AT_LAST, first + count - 1);
    }
    return table->count && load_le(sector + AT_SIGNATURE, 2) == SIGNATURE;
}

static bool corner_agrees(Corner corner, Grid grid) {
    const uint64_t track = corner.lba / grid.sectors;
    // Further out, the cylinder does not fit its field, and programs put there what they like.
    if (track / grid.heads >= BIOS_LAST_CYLINDER && corner.cylinder == BIOS_LAST_CYLINDER)
        return true;
    return corner.cylinder == (track / grid.heads & BIOS_LAST_CYLINDER) && corner.head == track % grid.heads &&
           corner.sector == corner.lba % grid.sectors + 1;
}

// 0 if the table contradicts the grid. Otherwise it grows with the signs that speak for it.
static unsigned weigh(const Table *table, Grid grid, Grid of_boot_sector) {
    bool ends_a_cylinder = false;
    for (size_t i = 0; i < table->count; i++) {
        if (!corner_agrees(table->firsts[i], grid) || !corner_agrees(table->lasts[i], grid))
            return 0;
        ends_a_cylinder |= table->lasts[i].head + 1 == grid.heads && table->lasts[i].sector == grid.sectors;
    }
    const bool as_boot_sector = grid.heads == of_boot_sector.heads && grid.sectors == of_boot_sector.sectors;
    return 1 + ends_a_cylinder + 2 * as_boot_sector;
}

// The one grid that suits the table best, or else that of the boot sector.
static Grid solve(const Table *table, Grid of_boot_sector) {
    Grid best = of_boot_sector;
    unsigned best_weight = 0;
    for (uint32_t heads = 1; heads <= BIOS_HEADS; heads++) {
        for (uint32_t sectors = 1; sectors <= BIOS_SECTORS; sectors++) {
            const Grid grid = {.heads = heads, .sectors = sectors, .sector_size = SECTOR};
            const unsigned weight = weigh(table, grid, of_boot_sector);
            if (weight >= best_weight)
                best = weight > best_weight ? grid : of_boot_sector;
            best_weight = MAX(best_weight, weight);
        }
    }
    best.sector_size = SECTOR;
    return best;
}

static int follow_table(const SectorSource *source, const Table *table, Clue *clue, Error *error) {
    Clue inner = {0};
    uint64_t extent = 0;
    for (size_t i = 0; i < table->count; i++) {
        uint8_t sector[SECTOR];
        const uint64_t offset = table->firsts[i].lba * SECTOR;
        extent = MAX(extent, (table->lasts[i].lba + 1) * SECTOR);
        if (inner.from || offset + SECTOR > source->size)
            continue;
        TRY(source->read(source->self, offset, sector, sizeof sector, error));
        read_boot_sector(sector, &inner);
    }
    *clue = (Clue){.from = "its partition table", .grid = solve(table, inner.grid), .extent = extent};
    return 0;
}

// ---- Acorn's ADFS ----

static bool read_disc_record(const uint8_t *record, Clue *clue) {
    enum { AT_LOG_SIZE, AT_SECTORS, AT_HEADS, AT_LOW_SECTOR = 8, AT_DISC_SIZE = 16, SECTOR_NUMBER = 0x3f };
    if (record[AT_LOG_SIZE] < 8 || record[AT_LOG_SIZE] > 10 || !record[AT_SECTORS] || !record[AT_HEADS])
        return false;
    *clue = (Clue){
        .from = "its ADFS disc record",
        .grid = {.heads = record[AT_HEADS], .sectors = record[AT_SECTORS], .sector_size = 1U << record[AT_LOG_SIZE]},
        .extent = load_le(record + AT_DISC_SIZE, 4),
        .counts_from_0 = !(record[AT_LOW_SECTOR] & SECTOR_NUMBER)};
    return clue->extent % clue->grid.sector_size == 0;
}

// Its last byte is the sum of the others, from the end, each added with the carry of the one before.
static bool read_boot_block(const uint8_t *block, Clue *clue) {
    enum { AT_RECORD = 0x1c0, AT_SUM = 0x1ff };
    unsigned sum = 0;
    for (size_t i = AT_SUM; i-- > 0;)
        sum = sum % 256 + sum / 256 + block[i];
    // A block of one repeated byte may add up by chance.
    return sum % 256 == block[AT_SUM] && memcmp(block, block + 1, AT_SUM - 1) != 0 &&
           read_disc_record(block + AT_RECORD, clue);
}

static bool read_adfs(const uint8_t *start, Clue *clue) {
    enum { AT_BOOT_BLOCK = 0xc00, AT_FLOPPY_RECORD = 4, FLOPPY_BYTES = 800 * 1024 };
    if (read_boot_block(start + AT_BOOT_BLOCK, clue))
        return true;
    // Some emulators' .hdf files begin with a sector that is not the disk's.
    if (read_boot_block(start + SECTOR + AT_BOOT_BLOCK, clue)) {
        clue->lead = SECTOR;
        return true;
    }
    // An 800K floppy has no boot block, and the record is at the head of its map.
    return read_disc_record(start + AT_FLOPPY_RECORD, clue) && clue->extent == FLOPPY_BYTES && clue->grid.heads == 2;
}

int clue_find(const SectorSource *source, Clue *clue, Error *error) {
    uint8_t start[START_BYTES] = {0};
    Table table;
    TRY(source->read(source->self, 0, start, (size_t)MIN(source->size, sizeof start), error));
    // mformat gives a boot sector a table too, whose one partition is the boot sector's own.
    const bool has_table = read_table(start, &table);
    if (!(has_table && table.firsts[0].lba) && read_boot_sector(start, clue))
        return 0;
    if (has_table)
        return follow_table(source, &table, clue, error);
    if (read_adfs(start, clue) || read_media_byte(start, source->size, clue))
        return 0;
    // An Archimedes records each pair of bytes the other way round.
    image_swap_pairs(start, sizeof start);
    if (!read_adfs(start, clue))
        *clue = (Clue){0};
    return 0;
}
