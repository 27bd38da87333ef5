// Any text as a description, and any that is taken on the tracks of a small medium. The first byte picks the medium,
// and the next three a place to spoil.
#include "tests/fuzz/fuzz.h"

#include "controller/catalogue.h"
#include "controller/disk_layout.h"
#include "exchange/image.h"
#include "inspect/defects.h"
#include "inspect/sectors.h"
#include "inspect/views.h"
#include "layouts/known.h"

enum { PREFIX = 4 };

// Between them they find fields on every bench, by every means.
static const char *const SEEDS[] = {
    "field=id mark=0x4489 bytes=xx,xx,xx,xx,xx cylinder=1 head=2.0 sector=4 size=3.2-0 bad=0.0 check=none\n"
    "field=data mark=0x4489 bytes=f8/fb check=crc width=16 polynomial=1021 span=5",
    "data_lag=1 field=mark mark=0b01x0 skip=-4 field=id zeros=3 bytes=xx,xx block=1,0.1 spare=0.7-6 check=parity\n"
    "field=tag length=9 gap=0-9 check=sum width=24 copy=inverted field=data trailer=200 invert=1 check=none slip=3",
    "sectors=5 first_sector=250 sector_size=2x100,9000,1 run_on=0 step=1 id_heads=1,0 cylinder_offset=-2\n"
    "field=sector from=100us every=1ms order=lsb check=none\n"
    "tracks=1/0 encoding=fm stretch=2 sectors=6 sector_size=3 field=id zeros=1 check=none field=data check=xor "
    "width=64",
    "encoding=nrz field=id zeros=31 bytes=xx,xx,xx sector=2 cylinder=1 check=none field=data zeros=8 check=none",
    "encoding=rll27 table=ibm field=id mark=100000001001 skip=-2 phase=1 bytes=xx,xx,xx,xx sector=3 check=none\n"
    "field=data mark=0b100000001001 phase=3 check=crc width=8 polynomial=7 span=4 stored=low_first",
    "auto",
    "span=2",
};

bool fuzz_seed(unsigned n, Text *out) {
    const size_t own = COUNT(SEEDS) * BENCH_KINDS;
    const uint8_t prefix[PREFIX] = {(uint8_t)(n % BENCH_KINDS), (uint8_t)n};
    Description description;
    Error error;
    if (n >= own + known_count())
        return false;
    text_append(out, prefix, sizeof prefix);
    if (n < own)
        text_printf(out, "%s", SEEDS[n / BENCH_KINDS]);
    else if (!known_get(n - own, &description, &error))
        description_print(&description, out);
    return true;
}

// What is stored must come back the same, or a database would not open.
static void store_and_recall(const Layout *layout, const Geometry *geometry) {
    Text room = {0};
    StoredLayout stored;
    Layout recalled;
    Error error;
    REQUIRE(!catalogue_store_layout(layout, &room, &stored, &error));
    REQUIRE(!catalogue_recall_layout(&recalled, &stored, geometry, &error));
    REQUIRE(layout_fingerprint(&recalled) == layout_fingerprint(layout));
    REQUIRE(layout_bytes(&recalled) == layout_bytes(layout));
    text_free(&room);
}

static void read_it_all(Disk *disk) {
    const Looker looker = {.disk = disk};
    const uint64_t size = layout_bytes(disk_layout(disk));
    uint8_t last = 0;
    SectorCounts counts;
    Survey *survey = NULL;
    Sight sight;
    Text out = {0};
    Error error;
    REQUIRE(!image_check(disk, NULL, &counts, NULL, &error));
    REQUIRE(!view_map(&looker, 0, 0, &out, &error));
    REQUIRE(!view_bytes(&looker, 0, 0, &out, &error));
    REQUIRE(!view_fields(&looker, (Chs){0}, &out, &error));
    REQUIRE(!view_track_svg(&looker, "m", (Chs){0}, &out, &error));
    REQUIRE(!view_damage(&looker, &survey, &sight, &out, &error));
    const int code = size ? sectors_read(disk, size - 1, &last, 1, &error) : 0;
    REQUIRE(!code || code == EIO);
    survey_free(survey);
    text_free(&out);
}

static void spoil(Disk *disk, Bytes *bytes) {
    const uint32_t byte = take(bytes, 2);
    const uint32_t bits = 1 + take(bytes, 1);
    char line[80];
    DefectEdit edit = {0};
    Error beyond_the_track;
    snprintf(line, sizeof line, "cyl=0 head=0 byte=%u bits=%u", byte % 1024, bits);
    defects_add(&edit, disk, line, &beyond_the_track);
    snprintf(line, sizeof line, "lba=%u count=2 offset=0", byte % 8);
    defects_add(&edit, disk, line, &beyond_the_track);
    defects_keep(&edit);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Bytes bytes = {data, size};
    Bench bench = bench_create(take(&bytes, 1) % BENCH_KINDS);
    Bytes place = take_some(&bytes, PREFIX - 1);
    Text text = {0};
    Layout layout;
    bool reads = false;
    Error error;
    text_append(&text, bytes.data, bytes.size);
    if (!disk_find_layout(bench.disk, &(LayoutOrder){.text = text_string(&text)}, &layout, &reads, &error)) {
        store_and_recall(&layout, disk_geometry(bench.disk));
        REQUIRE(!disk_set_layout(bench.disk, &layout, &error));
        spoil(bench.disk, &place);
        read_it_all(bench.disk);
    }
    text_free(&text);
    bench_destroy(&bench);
    return 0;
}
