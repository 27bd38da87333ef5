#include "layouts/analysis/specimen.h"

#include "codes/mfm.h"
#include "codes/rll.h"
#include <assert.h>
#include <stdlib.h>

typedef struct Choice {
    Medium *medium;
    uint32_t places[STRIP_LIMIT];
    size_t count;
    uint32_t longest;
} Choice;

static int consider(Choice *choice, uint32_t place, Error *error) {
    if (choice->count == STRIP_LIMIT)
        return 0;
    for (size_t i = 0; i < choice->count; i++)
        if (choice->places[i] == place)
            return 0;
    CachedTrack *cached = NULL;
    TRY(medium_track(choice->medium, place, &cached, error));
    if (!track_has_flux(&cached->track))
        return 0;
    choice->places[choice->count++] = place;
    choice->longest = MAX(choice->longest, cached->track.length);
    return 0;
}

// Each power of two is taken twice over, so that one ruined track hides no bit.
static int choose(Choice *choice, Error *error) {
    enum { SEED = 1, SCATTERED = 2 * STRIP_LIMIT };
    const uint32_t cylinders = choice->medium->geometry.cylinders;
    const uint32_t heads = choice->medium->geometry.heads;
    uint64_t draws = 0;
    assert(cylinders && heads);
    TRY(consider(choice, 0, error));
    TRY(consider(choice, cylinders * heads - 1, error));
    for (uint32_t power = 1; power < cylinders; power *= 2) {
        const uint32_t other = power + (uint32_t)(seeded(SEED, draws++) % MIN(power, cylinders - power));
        TRY(consider(choice, power * heads + (uint32_t)(seeded(SEED, draws++) % heads), error));
        TRY(consider(choice, other * heads + (uint32_t)(seeded(SEED, draws++) % heads), error));
    }
    for (uint32_t power = 1; power < heads; power *= 2)
        TRY(consider(choice, (uint32_t)(seeded(SEED, draws++) % cylinders) * heads + power, error));
    for (unsigned i = 0; i < SCATTERED; i++)
        TRY(consider(choice, (uint32_t)(seeded(SEED, draws++) % MAX(cylinders * heads, 1U)), error));
    for (uint32_t place = 0; place < cylinders * heads; place++)
        TRY(consider(choice, place, error));
    return 0;
}

// A reversal counts in either half of a stretched cell, since each write has a phase of its own.
static void squeeze(uint8_t *cells, size_t count) {
    for (size_t i = 0; i < cells_bytes(count); i++) {
        const uint16_t pairs = (uint16_t)load_be(cells + 2 * i, 2);
        cells[i] = mfm_data_bits(pairs | pairs >> 1);
    }
}

static int copy_strip(Specimen *specimen, Medium *medium, uint32_t place, Error *error) {
    CachedTrack *cached = NULL;
    TRY(medium_track(medium, place, &cached, error));
    const Track *track = &cached->track;
    const size_t count = (size_t)2 * INDEX_CELL + track->length / specimen->stretch + specimen->longest;
    const size_t bytes = cells_bytes(count) * specimen->stretch;
    uint8_t *cells = calloc(bytes + CELLS_SLACK, 1);
    if (!cells)
        return FAIL_MEMORY(error);
    const size_t start = track->length - INDEX_CELL * specimen->stretch % track->length;
    ring_get(cells, track->cells, track->length, start % track->length, 8 * bytes);
    if (specimen->stretch > 1)
        squeeze(cells, count);
    specimen->strips[specimen->count++] = (Strip){.cylinder = place / specimen->heads,
                                                  .head = place % specimen->heads,
                                                  .length = track->length / specimen->stretch,
                                                  .cells = cells};
    return 0;
}

int specimen_take(Specimen *specimen, Medium *medium, Encoding encoding, unsigned stretch, Error *error) {
    Choice choice = {.medium = medium};
    specimen_free(specimen);
    TRY(choose(&choice, error));
    qsort(choice.places, choice.count, sizeof *choice.places, compare_uint32);
    specimen->encoding = encoding;
    specimen->stretch = stretch;
    specimen->heads = medium->geometry.heads;
    specimen->longest = choice.longest / stretch;
    for (size_t i = 0; i < choice.count; i++)
        TRY(copy_strip(specimen, medium, choice.places[i], error));
    return 0;
}

void specimen_free(Specimen *specimen) {
    for (size_t i = 0; i < specimen->count; i++)
        free(specimen->strips[i].cells);
    specimen->count = 0;
}

void specimen_read(const Specimen *specimen, Spot spot, int offset, uint8_t *bytes, size_t count) {
    const uint8_t *cells = specimen->strips[spot.strip].cells;
    const size_t at = (uint32_t)((int)spot.cell + offset);
    uint8_t phase = 0;
    if (encoding_is_rll(specimen->encoding))
        rll_decode(specimen->encoding == ENCODING_RLL_WD ? RLL_WD : RLL_IBM, bytes, cells, at, count, &phase);
    else if (specimen->encoding != ENCODING_NRZ)
        mfm_decode(bytes, cells, at, count);
    else
        for (size_t i = 0; i < count; i++)
            bytes[i] = (uint8_t)cells_get(cells, at + 8 * i, 8);
}

uint32_t specimen_distance(const Specimen *specimen, Spot from, Spot to) {
    return to.cell > from.cell ? to.cell - from.cell : to.cell + specimen->strips[from.strip].length - from.cell;
}

bool specimen_breaks_code(const Specimen *specimen, Spot spot, int offset) {
    enum { CLOCKS = 0xaaaa };
    const uint64_t cells = specimen_cells(specimen, spot, offset - 1, 17);
    const uint64_t due = specimen->encoding == ENCODING_FM ? CLOCKS : ~(cells << 1 | cells >> 1);
    return ((cells ^ due) & CLOCKS) != 0;
}

bool specimen_keeps_code(const Specimen *specimen) {
    enum { STRIDE = 48, STRAY_SHARE = 32 };
    size_t reversals = 0;
    size_t strays = 0;
    for (const Strip *strip = specimen->strips; strip < specimen->strips + specimen->count; strip++) {
        for (uint32_t cell = 0; cell < strip->length; cell += STRIDE) {
            const uint64_t cells = cells_get(strip->cells, cell, STRIDE + 2);
            const uint64_t near = cells >> 1 | cells >> 2;
            const uint64_t own = cells & (UINT64_MAX >> (64 - STRIDE));
            reversals += (size_t)__builtin_popcountll(own);
            // FM never has two blank cells together, and RLL 2,7 never has fewer.
            strays += (size_t)__builtin_popcountll(own & (specimen->encoding == ENCODING_FM ? ~near : near));
        }
    }
    return STRAY_SHARE * strays < reversals;
}
