// Any cells, marks and flaws under any chip, and under everything that looks at a track.
#include "tests/fuzz/fuzz.h"

#include "exchange/image.h"
#include "inspect/decode.h"
#include "inspect/defects.h"
#include "inspect/views.h"
#include "layouts/analysis/report.h"
#include "layouts/detect.h"
#include "layouts/keys.h"

static void damage(Medium *medium, Bytes *input) {
    static uint8_t cells[4096 + CELLS_SLACK];
    CachedTrack *cached = NULL;
    Error error;
    REQUIRE(!medium_track(medium, 0, &cached, &error));
    Track *track = &cached->track, other = {0};
    const uint32_t what = take(input, 1), at = take(input, 2) % track->length, count = take(input, 2);
    switch (what % 6) {
    case 0: {
        const Bytes some = take_some(input, count % 256);
        memcpy(cells, some.data, some.size);
        ring_put(track->cells, track->length, at, cells, 8 * some.size);
        break;
    }
    case 1:
        ring_get(cells, track->cells, track->length, take(input, 2) % track->length, count % 32768);
        ring_put(track->cells, track->length, at, cells, count % 32768);
        break;
    case 2: // another length, and another start
        REQUIRE(!track_erase(&other, 16 * TRACK_BYTES_MIN + count, &error));
        ring_get(other.cells, track->cells, track->length, at, other.length);
        REQUIRE(!medium_put_track(medium, 0, &other, &error));
        track_free(&other);
        break;
    case 3:
        if (medium->geometry.encoding == ENCODING_NRZ)
            track_add_mark(track, (Mark){at, 1 + count % (what & 8 ? track->length : 64)}, &error);
        break;
    default:
        medium_add_flaw(medium, 0,
                        &(Flaw){.bit = at,
                                .bits = 1 + (count >> what / 16),
                                .kind = (FlawKind)(what / 6 % (FLAW_WRITE_FAULT + 1)),
                                .chance = CERTAIN / 2,
                                .seed = what,
                                .after = at % 3,
                                .times = count % 3},
                        &error);
    }
    medium_changed(medium, cached);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static uint8_t sector[SECTOR_SIZE_LIMIT];
    Bytes input = {data, size};
    Bench bench = bench_create(take(&input, 1));
    const bool has_driver = controller_size(bench.controller, 0);
    disk_recall(bench.disk, &bench.layout, false);
    const uint32_t extras = take(&input, 1);
    const bool detects = extras < 16;
    const bool analyses = extras % 32 == 0;
    for (unsigned n = 0; input.size && n < 64; n++)
        damage(bench.medium, &input);
    Error error;
    Text text = {0};
    Track flawed = {0};
    SectorCounts counts;
    const Looker looker = {.disk = bench.disk};
    Survey *surveys[2] = {NULL};
    Sight sight;
    REQUIRE(!view_bytes(&looker, 0, 0, &text, &error) && !view_damage(&looker, &surveys[0], &sight, &text, &error));
    REQUIRE(!defects_print(&looker, &surveys[1], &sight, &text, &error));
    REQUIRE(!image_check(bench.disk, NULL, &counts, NULL, &error));
    survey_free(surveys[0]);
    survey_free(surveys[1]);
    REQUIRE(bench.medium->geometry.encoding == ENCODING_NRZ ||
            !decode_flawed_cells(bench.medium, &bench.layout, 0, 0, &flawed, &error));
    Layout found = layout_unset(&bench.medium->geometry);
    uint32_t good = 0;
    REQUIRE(!detects ||
            !detect_layout(bench.medium, &(Sample){{0}, 1, true}, bench.machine->type->layouts, &found, &good, &error));
    bool is_checked = false;
    REQUIRE(!analyses || !analysis_report(bench.medium, NULL, &text, &is_checked, &error));
    for (uint32_t i = 0; i < bench.layout.sectors && has_driver; i++) {
        const uint64_t at = (uint64_t)i * bench.layout.sector_size;
        const int reading = controller_read(bench.controller, 0, at, sector, bench.layout.sector_size, &error);
        const int writing = controller_write(bench.controller, 0, at, sector, bench.layout.sector_size, &error);
        REQUIRE((reading == 0 || reading == EIO) && (writing == 0 || writing == EIO));
    }
    track_free(&flawed);
    text_free(&text);
    bench_destroy(&bench);
    return 0;
}

bool fuzz_seed(unsigned n, Text *out) {
    text_append(out, &(uint8_t){(uint8_t)n}, 1);
    for (uint64_t i = 0; i < 1 + n / BENCH_KINDS * 3; i++)
        text_append(out, &(uint64_t){seeded(n, i)}, 8);
    return n < 4 * BENCH_KINDS;
}
