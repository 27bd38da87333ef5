// MAME's hard-disk image, version 5, uncompressed.
#include "exchange/image.h"

#include <stdlib.h>

enum { VERSION = 5, HEADER = 124, AT_VERSION = 12, AT_COMPRESSORS = 16, AT_SIZE = 32, AT_MAP = 40 };
enum { AT_METADATA = 48, AT_HUNK_SIZE = 56, AT_PARENT = 104 };
// An entry of the metadata.
enum { ENTRY = 16, AT_LENGTH = 5, AT_NEXT = 8, METADATA_LIMIT = 64 };

typedef struct Chd {
    FILE *file;
    uint64_t map;
    uint32_t hunk;
    SectorSource source;
} Chd;

bool chd_identify(const uint8_t start[MAGIC_BYTES]) {
    return memcmp(start, "MComprHD", 8) == 0;
}

static bool take_field(const char **text, const char *name, uint32_t *value) {
    char *end = NULL;
    if (strncmp(*text, name, strlen(name)) != 0)
        return false;
    const unsigned long long number = strtoull(*text + strlen(name), &end, 10);
    *value = (uint32_t)number;
    *text = end;
    return number && number <= UINT16_MAX;
}

static int read_geometry(Chd *chd, uint64_t offset, Error *error) {
    Grid *grid = &chd->source.grid;
    for (unsigned i = 0; offset && i < METADATA_LIMIT; i++) {
        uint8_t entry[ENTRY];
        char text[96] = "";
        const char *at = text;
        TRY(input_read(chd->file, offset, entry, sizeof entry, "its metadata", error));
        if (memcmp(entry, "GDDD", 4) == 0) {
            TRY(input_read(chd->file, offset + ENTRY, text, MIN(load_be(entry + AT_LENGTH, 3), sizeof text - 1),
                           "its metadata", error));
            if (take_field(&at, "CYLS:", &grid->cylinders) && take_field(&at, ",HEADS:", &grid->heads) &&
                take_field(&at, ",SECS:", &grid->sectors) && take_field(&at, ",BPS:", &grid->sector_size))
                return 0;
        }
        offset = load_be(entry + AT_NEXT, 8);
    }
    return FAIL(error, EINVAL, "it has no hard disk's geometry; make it with chdman createhd");
}

static int read_header(Chd *chd, FILE *file, Error *error) {
    static const uint8_t zeros[20] = {0};
    uint8_t header[HEADER];
    TRY(input_read(file, 0, header, AT_COMPRESSORS, "its header", error));
    if (!chd_identify(header))
        return FAIL(error, EINVAL, "it does not begin as a .chd file does; check its kind and its name");
    const bool current = load_be(header + AT_VERSION, 4) == VERSION;
    if (current)
        TRY(input_read(file, 0, header, sizeof header, "its header", error));
    if (current && memcmp(header + AT_PARENT, zeros, sizeof zeros) != 0)
        return FAIL(error, EINVAL,
                    "it holds only changes to a parent; first run: chdman copy -c none -i FILE.chd -ip PARENT.chd -o "
                    "PLAIN.chd");
    if (!current || memcmp(header + AT_COMPRESSORS, zeros, AT_SIZE - AT_COMPRESSORS) != 0)
        return FAIL(
            error, EINVAL,
            "it is %s; first run: chdman copy -c none -i FILE.chd -o PLAIN.chd (or chdman extracthd, for a raw image)",
            current ? "compressed" : "not version 5");
    *chd = (Chd){.file = file,
                 .source.size = load_be(header + AT_SIZE, 8),
                 .map = load_be(header + AT_MAP, 8),
                 .hunk = (uint32_t)load_be(header + AT_HUNK_SIZE, 4)};
    if (!chd->hunk || chd->map > INT64_MAX)
        return FAIL(error, EINVAL, "its header is damaged");
    return read_geometry(chd, load_be(header + AT_METADATA, 8), error);
}

static int read_bytes(void *self, uint64_t offset, uint8_t *data, size_t count, Error *error) {
    const Chd *chd = self;
    for (size_t part; count; offset += part, data += part, count -= part) {
        uint8_t entry[4];
        part = (size_t)MIN(count, chd->hunk - offset % chd->hunk);
        TRY(input_read(chd->file, chd->map + 4 * (offset / chd->hunk), entry, sizeof entry, "its map", error));
        // A hunk of zeros is not stored.
        memset(data, 0, part);
        if (load_be(entry, 4))
            TRY(input_read(chd->file, load_be(entry, 4) * chd->hunk + offset % chd->hunk, data, part, "its data",
                           error));
    }
    return 0;
}

int chd_load(Import *import, Error *error) {
    Chd chd;
    TRY(read_header(&chd, import->file, error));
    chd.source.read = read_bytes;
    chd.source.self = &chd;
    return image_record(import, &chd.source, error);
}
