#include "exchange/origin.h"

#include "codes/crc.h"
#include "controller/catalogue.h"
#include "layouts/scan.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

// These are stored, so they must never change.
enum { SAMPLE_TRACKS = 8, FIRST_TRACKS = 2, DIGEST_DIGITS = 8 };
static const char KEY_LAYOUT[] = "layout_crc";
static const char KEY_TRACKS[] = "track_crcs";

bool origin_put(Text *facts, const char *key, const char *value, size_t limit) {
    enum { ESCAPE_LENGTH = 3 };
    text_printf(facts, "%s=", key);
    for (size_t length = 0; *value && length + ESCAPE_LENGTH <= limit; value++) {
        const uint8_t byte = (uint8_t)*value;
        const bool plain = byte >= ' ' && byte <= '~' && byte != '%';
        text_printf(facts, plain ? "%c" : "%%%02X", byte);
        length += plain ? 1 : ESCAPE_LENGTH;
    }
    text_printf(facts, "\n");
    return !*value;
}

// It ends at a newline or a NUL.
static const char *find(const Disk *disk, const char *key) {
    for (const char *line = disk_origin(disk); line; line = strchr(line, '\n')) {
        line += *line == '\n';
        if (strncmp(line, key, strlen(key)) == 0 && line[strlen(key)] == '=')
            return line + strlen(key) + 1;
    }
    return NULL;
}

bool origin_get(const Disk *disk, const char *key, Text *value) {
    const char *at = find(disk, key);
    for (; at && *at && *at != '\n'; at++) {
        char byte = *at;
        if (byte == '%' && strspn(at + 1, "0123456789ABCDEF") >= 2) {
            byte = (char)strtoul((char[]){at[1], at[2], '\0'}, NULL, 16);
            at += 2;
        }
        if (byte)
            text_append(value, &byte, 1);
    }
    return at != NULL;
}

uint64_t origin_number(const Disk *disk, const char *key, uint64_t fallback) {
    const char *at = find(disk, key);
    return at && *at >= '0' && *at <= '9' ? strtoull(at, NULL, 10) : fallback;
}

static uint32_t digest(const void *data, size_t count) {
    return (uint32_t)crc_update(crc_named(CRC_WD32), UINT32_MAX, data, count);
}

static int digest_layout(const Layout *layout, uint32_t *value, Error *error) {
    Text keys = {0};
    text_printf(&keys, "%s ", catalogue_chip_of(layout));
    if (layout->type)
        catalogue_print_layout(layout, &keys);
    *value = digest(text_string(&keys), keys.length);
    const int code = text_check(&keys, error);
    text_free(&keys);
    return code;
}

static uint32_t sample_count(const Medium *medium) {
    return MIN(geometry_tracks(&medium->geometry), (uint32_t)SAMPLE_TRACKS);
}

// The first two, and the rest spread evenly up to the last.
static uint32_t sample_place(const Medium *medium, uint32_t n) {
    if (n < FIRST_TRACKS)
        return n;
    return 1 + (n - 1) * (geometry_tracks(&medium->geometry) - FIRST_TRACKS) / (sample_count(medium) - FIRST_TRACKS);
}

static int digest_track(Medium *medium, uint32_t place, char digits[DIGEST_DIGITS + 1], Error *error) {
    CachedTrack *cached = NULL;
    TRY(medium_track(medium, place, &cached, error));
    snprintf(digits, DIGEST_DIGITS + 1, "%08" PRIx32, digest(cached->track.cells, cached->track.length / 8));
    return 0;
}

int origin_record(Disk *disk, Text *facts, Error *error) {
    Medium *medium = disk_medium(disk);
    uint32_t of_layout = 0;
    TRY(digest_layout(disk_layout(disk), &of_layout, error));
    text_printf(facts, "%s=%" PRIu32 "\n%s=", KEY_LAYOUT, of_layout, KEY_TRACKS);
    for (uint32_t n = 0; n < sample_count(medium); n++) {
        char digits[DIGEST_DIGITS + 1];
        TRY(digest_track(medium, sample_place(medium, n), digits, error));
        text_printf(facts, "%s%c", digits, n + 1 < sample_count(medium) ? ',' : '\n');
    }
    TRY(text_check(facts, error));
    return disk_set_origin(disk, text_string(facts), error);
}

// A track that was formatted through a chip's registers leaves the Disk's layout as it was, and only this shows it.
static int has_good_sector(Disk *disk, uint32_t place, bool *good, Error *error) {
    const uint32_t heads = disk_geometry(disk)->heads;
    Scan scan;
    TRY(scan_begin(&scan, disk_medium(disk), disk_layout(disk), place / heads, place % heads, HEAD_RECORDED, error));
    for (*good = false; !*good && scan_next(&scan);) {
        scan_data(&scan);
        *good = scan.sector.id_ok && scan.sector.data == DATA_OK;
    }
    return 0;
}

int origin_compare(Disk *disk, Likeness *likeness, Error *error) {
    Medium *medium = disk_medium(disk);
    const uint32_t count = sample_count(medium);
    const char *recorded = find(disk, KEY_TRACKS);
    *likeness = (Likeness){0};
    if (!recorded || strcspn(recorded, "\n") != count * (DIGEST_DIGITS + 1) - 1)
        return 0;
    uint32_t unchanged = 0;
    uint32_t rewritten = 0;
    for (uint32_t n = 0; n < count; n++, recorded += DIGEST_DIGITS + 1) {
        char digits[DIGEST_DIGITS + 1];
        bool good = false;
        TRY(digest_track(medium, sample_place(medium, n), digits, error));
        const bool same = memcmp(digits, recorded, DIGEST_DIGITS) == 0;
        if (!same)
            TRY(has_good_sector(disk, sample_place(medium, n), &good, error));
        if (n < FIRST_TRACKS)
            likeness->first_is_same[n] = same;
        unchanged += same;
        rewritten += good;
    }
    uint32_t of_layout = 0;
    TRY(digest_layout(disk_layout(disk), &of_layout, error));
    const bool same_record = origin_number(disk, KEY_LAYOUT, UINT64_MAX) == of_layout;
    likeness->same_cells = unchanged == count;
    likeness->same_layout = likeness->same_cells || (same_record && 2 * (unchanged + rewritten) >= count);
    return 0;
}
