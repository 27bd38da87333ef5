// Any bytes as a file to import. The first byte picks the kind.
#include "tests/fuzz/fuzz.h"

#include "codes/crc.h"
#include "exchange/capture_save.h"
#include "exchange/gesswein.h"

static const char *const NAMES[] = {"x.emu", "x.tr", "x.hfe", "x.chd", "x.img", "x"};

// So that changes get past the checksums of a .tr.
static void mend_checksums(uint8_t *file, size_t size) {
    for (uint64_t start = 0, end = size > 16 ? load_le(file + 12, 4) - 4 : size; end < size && end + 4 <= size;) {
        store_le(file + end, 4, crc_update(crc_named(CRC_WD32), 0xffffffff, file + start, end - start));
        start = end + 4;
        end = start + 12 <= size ? start + 12 + load_le(file + start + 8, 4) : size;
    }
}

static int create_disk(void *made, const Geometry *geometry, Disk **disk, Error *error) {
    TRY(disk_create(geometry, NULL, made, error));
    *disk = *(Disk **)made;
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 2)
        return 0;
    const size_t kind = data[0] % COUNT(NAMES);
    uint8_t *copy = malloc(--size);
    REQUIRE(copy);
    memcpy(copy, data + 1, size);
    if (kind == 1)
        mend_checksums(copy, size);
    FILE *file = fmemopen(copy, size, "rb");
    Disk *disk = NULL;
    Text remarks = {0};
    Error error;
    Options keys;
    // The keys keep a header that claims a huge disk from making one.
    options_parse(&keys,
                  kind == 3 || kind == 4 ? "chip=hd63463 cylinders=1 heads=1 sectors=2"
                  : kind == 5            ? ""
                                         : "heads=1",
                  &error);
    REQUIRE(file);
    Import import = {.make_scratch = tmpfile,
                     .file = file,
                     .keys = &keys,
                     .create = create_disk,
                     .context = &disk,
                     .remarks = &remarks};
    const int code = file_type_load(&import, NAMES[kind], &error);
    REQUIRE(code == 0 || code == EINVAL || code == ERANGE || code == EMEDIUMTYPE);
    disk_destroy(disk);
    text_free(&remarks);
    text_free(&import.warnings);
    fclose(file);
    free(copy);
    return 0;
}

static void put(Text *out, unsigned bytes, uint64_t value, bool big) {
    (big ? store_be : store_le)(text_extend(out, bytes), bytes, value);
}

static void seed_tr(const Track *track, Text *out) {
    static const uint32_t header[] = {0x01020200, 48, 12, 1, 1, 200000000, 0, 0, 0, 0, 0, 0};
    Text intervals = {0};
    for (uint32_t at = 0, last = 0; at < track->length; at++)
        if (cells_get(track->cells, at, 1))
            put(&intervals, 1, 20 * (at + 1 - last), false), last = at + 1;
    text_append(out, GESSWEIN_MAGIC, sizeof GESSWEIN_MAGIC);
    for (size_t i = 0; i < COUNT(header); i++)
        put(out, 4, header[i], false);
    put(out, 4, intervals.length, false);
    text_append(out, intervals.data, intervals.length);
    put(out, 4, 0, false);
    put(out, 8, UINT64_MAX, false);
    put(out, 8, 0, false);
    text_free(&intervals);
}

static void seed_chd(Text *out) {
    static const char geometry[] = "CYLS:1,HEADS:1,SECS:2,BPS:256";
    static const uint64_t fields[] = {UINT64_C(124) << 32 | 5, 0, 0, 512, 124, 128, UINT64_C(256) << 32 | 256};
    text_printf(out, "MComprHD");
    for (size_t i = 0; i < 15; i++)
        put(out, 8, i < COUNT(fields) ? fields[i] : i == 14, true);
    text_append(out, "GDDD\1\0\0\36\0\0\0\0\0\0\0\0", 16);
    text_append(out, geometry, sizeof geometry);
    // The map's second entry is "GDDD", far beyond the end: a change or two make the file whole.
    memset(text_extend(out, 600), 0, 600);
}

static int give_file(void *opened, const char *suffix, FILE **file, Error *error) {
    (void)suffix, (void)error;
    *file = opened;
    return 0;
}

bool fuzz_seed(unsigned n, Text *out) {
    if (n >= COUNT(NAMES))
        return false;
    Bench bench = bench_create(0);
    Geometry one = bench.medium->geometry;
    one.cylinders = one.heads = 1;
    Disk *disk = NULL;
    CachedTrack *cached = NULL;
    Error error;
    char *bytes = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&bytes, &size);
    REQUIRE(!disk_create(&one, NULL, &disk, &error) && file && !medium_track(bench.medium, 0, &cached, &error) &&
            !medium_put_track(disk_medium(disk), 0, &cached->track, &error));
    Options keys;
    options_parse(&keys, "", &error);
    Export export = {.disk = disk, .keys = &keys, .open = give_file, .context = file};
    put(out, 1, n, false);
    if (n == 1)
        seed_tr(&cached->track, out);
    else if (n == 3)
        seed_chd(out);
    else if (n == 4)
        memset(text_extend(out, 512), 1, 512);
    else
        REQUIRE(!(n == 2 ? hfe_save : emu_save)(&export, &error));
    text_free(&export.remarks);
    fclose(file);
    text_append(out, bytes, size);
    free(bytes);
    disk_destroy(disk);
    bench_destroy(&bench);
    return true;
}
