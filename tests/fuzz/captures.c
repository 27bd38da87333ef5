// Any bytes as a capture with several readings of a track, which is imported and then merged into itself. The first
// byte picks the kind.
#include "tests/fuzz/fuzz.h"

#include "codes/crc.h"
#include "exchange/gesswein.h"
#include "exchange/image.h"
#include "exchange/merge.h"

typedef enum Kind { FILE_SCP, FILE_HFE_3, FILE_TR, FILE_EMU, FILE_KINDS } Kind;
static const char *const NAMES[FILE_KINDS] = {"x.scp", "x.hfe", "x.tr", "x.emu"};

// A turn of three sectors keeps each run short.
enum { TURN_CELLS = 16384, READINGS = 3, CELL_RATE = 5 * TURN_CELLS };

// So that changes get past the checksums of a .tr.
static void mend_checksums(uint8_t *file, size_t size) {
    for (uint64_t start = 0, end = size > 16 ? load_le(file + 12, 4) - 4 : size; end < size && end + 4 <= size;) {
        store_le(file + end, 4, crc_update(crc_named(CRC_WD32), 0xffffffff, file + start, end - start));
        start = end + 4;
        end = start + 12 <= size ? start + 12 + load_le(file + start + 8, 4) : size;
    }
}

static int create_disk(void *made, const Geometry *geometry, Disk **disk, Error *error) {
    enum { TRACK_LIMIT = 16 };
    if (geometry_tracks(geometry) > TRACK_LIMIT)
        return FAIL(error, ERANGE, "too large to be quick");
    TRY(disk_create(geometry, NULL, made, error));
    *disk = *(Disk **)made;
    return 0;
}

// Imports to *disk, or with a Merge merges.
static int load(Kind kind, uint8_t *bytes, size_t size, Disk **disk, Merge *merge) {
    Text remarks = {0};
    Error error;
    Options keys;
    options_parse(&keys, merge ? "force=1" : "", &error);
    Import import = {.make_scratch = tmpfile,
                     .file = fmemopen(bytes, size, "rb"),
                     .keys = &keys,
                     .create = create_disk,
                     .context = disk,
                     .remarks = &remarks};
    REQUIRE(import.file);
    const int code =
        merge ? merge_file(merge, &import, NAMES[kind], &error) : file_type_load(&import, NAMES[kind], &error);
    REQUIRE(code == 0 || code == EINVAL || code == ERANGE || code == EMEDIUMTYPE);
    REQUIRE(code || !import.partial || import.warnings.length);
    text_free(&remarks);
    text_free(&import.warnings);
    fclose(import.file);
    return code;
}

static uint64_t unreadable(Disk *disk) {
    SectorCounts counts;
    Error error;
    Text remarks = {0};
    REQUIRE(!image_check(disk, NULL, &counts, &remarks, &error));
    text_free(&remarks);
    return counts.unreadable + counts.corrected;
}

// A merge costs no sector that was clean.
static void merge_into(Disk *disk, Kind kind, uint8_t *bytes, size_t size) {
    Merge merge = {.disk = disk};
    Error error;
    const uint64_t before = unreadable(disk);
    if (!load(kind, bytes, size, NULL, &merge)) {
        for (uint32_t place = 0; place < geometry_tracks(disk_geometry(disk)); place++)
            if (merge.changed[place])
                REQUIRE(!medium_copy_track(disk_medium(disk), disk_medium(merge.mended), place, false, &error));
        REQUIRE(unreadable(disk) <= before);
    }
    merge_free(&merge);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 2)
        return 0;
    const Kind kind = data[0] % FILE_KINDS;
    uint8_t *copy = malloc(--size);
    REQUIRE(copy);
    memcpy(copy, data + 1, size);
    if (kind == FILE_TR)
        mend_checksums(copy, size);
    Disk *disk = NULL;
    if (!load(kind, copy, size, &disk, NULL))
        merge_into(disk, kind, copy, size);
    disk_destroy(disk);
    free(copy);
    return 0;
}

// ---- Seeds ----

static void put(Text *out, unsigned bytes, uint64_t value) {
    store_le(text_extend(out, bytes), bytes, value);
}

// Each reading has a dropout in the first sector, at a place of its own; the last runs on into another turn.
static void make_reading(const Track *track, unsigned n, Track *reading) {
    Error error;
    REQUIRE(!track_erase(reading, 2 * TURN_CELLS, &error));
    ring_get(reading->cells, track->cells, TURN_CELLS, 0, reading->length);
    cells_fill(reading->cells, 1600 + 1000 * n, 80, false);
    reading->length = n + 1 < READINGS ? TURN_CELLS : TURN_CELLS * 3 / 2;
}

static void put_flux(const Track *reading, unsigned bytes, unsigned cell, Text *out) {
    for (uint32_t at = 0, last = 0; at < reading->length; at++) {
        if (!cells_get(reading->cells, at, 1))
            continue;
        store_be(text_extend(out, bytes), bytes, MIN(cell * (at + 1 - last), bytes == 1 ? 253U : 0xffffU));
        last = at + 1;
    }
}

static void seed_scp(const Track *readings, Text *out) {
    enum { TRACK = 20, CELL = 40000000 / CELL_RATE };
    Text flux = {0};
    text_append(out, "SCP\0\x80\3\0\0\1\0\0\0\0\0\0\0", 16);
    put(out, 4, TRACK);
    text_append(out, "TRK", 4);
    for (unsigned n = 0; n < READINGS; n++) {
        const size_t start = flux.length;
        put_flux(&readings[n], 2, CELL, &flux);
        put(out, 4, (uint64_t)readings[n].length * CELL);
        put(out, 4, (flux.length - start) / 2);
        put(out, 4, 4 + 12 * READINGS + start);
    }
    text_append(out, flux.data, flux.length);
    text_free(&flux);
}

static void seed_hfe(const Track *reading, Text *out) {
    static const uint8_t opcodes[] = {0xf2, 0xff, 0xf1, 0xf0, 0xf3, 3, 0x0a, 0xf4};
    enum { BLOCK = 512, HALF = 256 };
    const size_t size = reading->length / 8;
    text_append(out, "HXCHFEV3\0\1\1\xff\x46\0\0\0\xff\1\1\0", 20);
    memset(text_extend(out, 2 * BLOCK - 20), 0xff, 2 * BLOCK - 20);
    store_le((uint8_t *)out->data + out->length - BLOCK, 4, 2 | 2 * size << 16);
    for (size_t at = 0; at < size; at++) {
        const uint8_t byte = at % 2048 < sizeof opcodes ? opcodes[at % 2048] : reading->cells[at];
        uint8_t reversed = 0;
        for (unsigned bit = 0; bit < 8; bit++)
            reversed |= (byte >> bit & 1) << (7 - bit);
        put(out, 1, reversed);
        if (at % HALF == HALF - 1)
            memset(text_extend(out, HALF), 0, HALF);
    }
}

static void seed_gesswein(const Track *readings, Kind kind, Text *out) {
    static const uint32_t of_tr[] = {0x01020200, 48, 12, 1, 1, 20 * CELL_RATE, 0, 0, 0, 0};
    static const uint32_t of_emu[] = {0x02020200, 48, TURN_CELLS / 8, 12, 1, 1, CELL_RATE, 0, 0, 0};
    text_append(out, GESSWEIN_MAGIC, sizeof GESSWEIN_MAGIC);
    for (size_t i = 0; i < COUNT(of_tr); i++)
        put(out, 4, kind == FILE_TR ? of_tr[i] : of_emu[i]);
    for (unsigned n = 0; n <= READINGS; n++) {
        Text body = {0};
        if (kind == FILE_EMU)
            put(out, 4, 0x12345678);
        put(out, 8, n < READINGS ? 0 : UINT64_MAX);
        for (size_t at = 0; kind == FILE_EMU && n < READINGS && at < TURN_CELLS / 8; at += 4)
            put(out, 4, load_be(readings[n].cells + at, 4));
        if (kind == FILE_EMU)
            continue;
        if (n < READINGS)
            put_flux(&readings[n], 1, 20, &body);
        put(out, 4, body.length);
        text_append(out, text_string(&body), body.length);
        put(out, 4, 0);
        text_free(&body);
    }
}

bool fuzz_seed(unsigned n, Text *out) {
    if (n >= FILE_KINDS)
        return false;
    Bench bench = bench_create(0);
    CachedTrack *cached = NULL;
    Track readings[READINGS] = {0};
    Error error;
    REQUIRE(!medium_track(bench.medium, 0, &cached, &error) && cached->track.length >= TURN_CELLS);
    for (unsigned i = 0; i < READINGS; i++)
        make_reading(&cached->track, i, &readings[i]);
    put(out, 1, n);
    if (n == FILE_SCP)
        seed_scp(readings, out);
    else if (n == FILE_HFE_3)
        seed_hfe(&readings[READINGS - 1], out);
    else
        seed_gesswein(readings, n, out);
    for (unsigned i = 0; i < READINGS; i++)
        track_free(&readings[i]);
    bench_destroy(&bench);
    return true;
}
