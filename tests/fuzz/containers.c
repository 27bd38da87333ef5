// Any bytes as gzip, or as the part of an image that tells its geometry. The first byte picks which, and the next two
// give the image's count of sectors.
#include "tests/fuzz/fuzz.h"

#include "exchange/file_type.h"
#include <zlib.h>

typedef enum Kind { WHOLE_FILE, BOOT_SECTOR, PARTITION_TABLE, DISC_RECORD, VHD_FOOTER, KINDS } Kind;

enum { SECTOR = 512, PREFIX = 3, AT_TABLE = 446, AT_BOOT_BLOCK = 0xc00, AT_RECORD = 0x1c0, MOST_TRACKS = 16 };

// So that changes get past the checksums.
static void mend_boot_block(uint8_t *block) {
    unsigned sum = 0;
    for (size_t i = SECTOR - 1; i-- > 0;)
        sum = (sum & 0xff) + (sum >> 8) + block[i];
    block[SECTOR - 1] = (uint8_t)sum;
}

static void mend_footer(uint8_t *footer) {
    enum { AT_CHECKSUM = 64 };
    uint32_t sum = 0;
    store_be(footer + AT_CHECKSUM, 4, 0);
    for (size_t i = 0; i < SECTOR; i++)
        sum += footer[i];
    store_be(footer + AT_CHECKSUM, 4, ~sum);
}

static void make_image(Kind kind, const uint8_t *data, size_t size, Text *file) {
    const size_t length = SECTOR * (8 + load_le(data + 1, 2) % 1024);
    const size_t places[KINDS] = {
        [PARTITION_TABLE] = AT_TABLE, [DISC_RECORD] = AT_BOOT_BLOCK + AT_RECORD, [VHD_FOOTER] = length - SECTOR};
    uint8_t *image = text_extend(file, length);
    REQUIRE(image);
    memset(image, 0, length);
    memcpy(image + places[kind], data + PREFIX, MIN(size - PREFIX, length - places[kind]));
    if (kind == DISC_RECORD)
        mend_boot_block(image + AT_BOOT_BLOCK);
    if (kind == VHD_FOOTER)
        mend_footer(image + places[kind]);
}

// A large disk would only take time.
static int create_disk(void *made, const Geometry *geometry, Disk **disk, Error *error) {
    if (geometry_tracks(geometry) > MOST_TRACKS)
        return FAIL(error, ERANGE, "too large");
    TRY(disk_create(geometry, NULL, made, error));
    *disk = *(Disk **)made;
    return 0;
}

static int import_file(const Text *file, const char *line) {
    Disk *disk = NULL;
    Text remarks = {0};
    Error error;
    Options keys;
    options_parse(&keys, line, &error);
    Import import = {.make_scratch = tmpfile,
                     .file = fmemopen(file->data, file->length, "rb"),
                     .keys = &keys,
                     .create = create_disk,
                     .context = &disk,
                     .remarks = &remarks};
    REQUIRE(import.file);
    const int code = file_type_load(&import, "x", &error);
    REQUIRE(code == 0 || code == EINVAL || code == ERANGE || code == EMEDIUMTYPE);
    disk_destroy(disk);
    text_free(&remarks);
    text_free(&import.warnings);
    fclose(import.file);
    return code;
}

static int import_input(const uint8_t *data, size_t size) {
    static const char *const keys[] = {"", "pad=1", "heads=2", "sectors=17 pad=1"};
    const Kind kind = data[0] % KINDS;
    Text file = {0};
    if (kind == WHOLE_FILE)
        text_append(&file, data + PREFIX, size - PREFIX);
    else
        make_image(kind, data, size, &file);
    const int code = import_file(&file, keys[data[2] >> 6]);
    text_free(&file);
    return code;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size > PREFIX)
        import_input(data, size);
    return 0;
}

// Each describes 2 cylinders x 2 heads x 17 sectors x 512 bytes.
enum { SEED_SECTORS = 68 };
static const uint8_t BOOT[] = {0xeb, 0x3c, 0x90, [12] = 2, 1, 1, 0, 2, 16, 0, SEED_SECTORS, 0, 0xf8, 1, 0, 17, 0, 2, 0};
static const uint8_t TABLE[] = {0x80, 1, 1, 0, 4, 1, 17, 1, 17, 0, 0, 0, SEED_SECTORS - 17, [64] = 0x55, 0xaa};
static const uint8_t RECORD[] = {9, 17, 2, [17] = SEED_SECTORS * 2, 0, 0};
static const uint8_t FOOTER[] = {'c', 'o', 'n', 'e', 'c', 't',     'i', 'x', [54] = SEED_SECTORS * 2,
                                 0,   0,   2,   2,   17,  [63] = 2};

static void add_member(const uint8_t *data, size_t size, Text *out) {
    enum { GZIP_WINDOW = MAX_WBITS + 16, MEMORY_LEVEL = 8 };
    uint8_t packed[1024];
    z_stream stream = {
        .next_in = (uint8_t *)data, .avail_in = (uInt)size, .next_out = packed, .avail_out = sizeof packed};
    REQUIRE(deflateInit2(&stream, Z_BEST_COMPRESSION, Z_DEFLATED, GZIP_WINDOW, MEMORY_LEVEL, Z_DEFAULT_STRATEGY) ==
            Z_OK);
    REQUIRE(deflate(&stream, Z_FINISH) == Z_STREAM_END && deflateEnd(&stream) == Z_OK);
    text_append(out, packed, sizeof packed - stream.avail_out);
}

bool fuzz_seed(unsigned n, Text *out) {
    static const uint8_t zeros[SEED_SECTORS * SECTOR];
    static const struct {
        const uint8_t *bytes;
        size_t size;
    } parts[KINDS] = {[BOOT_SECTOR] = {BOOT, sizeof BOOT},
                      [PARTITION_TABLE] = {TABLE, sizeof TABLE},
                      [DISC_RECORD] = {RECORD, sizeof RECORD},
                      [VHD_FOOTER] = {FOOTER, sizeof FOOTER}};
    if (n >= KINDS)
        return false;
    const uint8_t prefix[PREFIX] = {(uint8_t)n, SEED_SECTORS - 8 + (n == VHD_FOOTER), 0};
    text_append(out, prefix, sizeof prefix);
    if (n == WHOLE_FILE) {
        add_member(BOOT, sizeof BOOT, out);
        add_member(zeros, sizeof zeros - sizeof BOOT, out);
    } else {
        text_append(out, parts[n].bytes, parts[n].size);
    }
    // A seed that is refused would leave the parser behind it untried.
    static bool tried[KINDS];
    REQUIRE(tried[n] || import_input((const uint8_t *)out->data, out->length) == 0);
    tried[n] = true;
    return true;
}
