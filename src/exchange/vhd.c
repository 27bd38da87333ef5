// Virtual PC's fixed disk: the sectors, and then a footer. Its numbers are big-endian.
#include "exchange/image.h"

enum { FOOTER = 512, SECTOR = 512, FIXED = 2 };
enum { AT_SIZE = 48, AT_CYLINDERS = 56, AT_HEADS = 58, AT_SECTORS = 59, AT_DISK_TYPE = 60, AT_CHECKSUM = 64 };

static const char COOKIE[] = "conectix";

// Before 2004 the footer lacked its last byte.
static bool find_footer(FILE *file, uint8_t footer[FOOTER], uint64_t *at) {
    Error none;
    uint64_t size = 0;
    if (input_size(file, &size, &none) || size < FOOTER)
        return false;
    const size_t length = size % SECTOR == FOOTER - 1 ? FOOTER - 1 : FOOTER;
    *at = size - length;
    footer[FOOTER - 1] = 0;
    return !input_read(file, *at, footer, length, "", &none) && memcmp(footer, COOKIE, strlen(COOKIE)) == 0;
}

bool vhd_identify(FILE *file) {
    uint8_t footer[FOOTER];
    uint64_t at = 0;
    return find_footer(file, footer, &at);
}

static bool checksum_agrees(const uint8_t footer[FOOTER]) {
    uint32_t sum = 0;
    for (size_t i = 0; i < FOOTER; i++)
        if (i < AT_CHECKSUM || i >= AT_CHECKSUM + 4)
            sum += footer[i];
    return ~sum == load_be(footer + AT_CHECKSUM, 4);
}

int vhd_load(Import *import, Error *error) {
    uint8_t footer[FOOTER];
    uint64_t at = 0;
    if (!find_footer(import->file, footer, &at) || !checksum_agrees(footer))
        return FAIL(error, EINVAL, "its VHD footer is damaged; cut off the last 512 bytes, which leaves a raw image");
    if (load_be(footer + AT_DISK_TYPE, 4) != FIXED)
        return FAIL(error, EINVAL, "it is a dynamic VHD; first run: qemu-img convert -f vpc -O raw FILE OUT.img");
    const SectorSource source = {.size = load_be(footer + AT_SIZE, 8),
                                 .grid = {.cylinders = (uint32_t)load_be(footer + AT_CYLINDERS, 2),
                                          .heads = footer[AT_HEADS],
                                          .sectors = footer[AT_SECTORS],
                                          .sector_size = SECTOR},
                                 .grid_is_nominal = true,
                                 .read = image_read_plain,
                                 .self = import->file};
    if (!source.size || source.size > at)
        return FAIL(error, EINVAL, "its VHD footer claims %llu bytes, and it holds %llu; get another copy",
                    (unsigned long long)source.size, (unsigned long long)at);
    return image_record(import, &source, error);
}
