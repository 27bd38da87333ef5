#include "layouts/find.h"

#include "layouts/analysis/analysis.h"
#include "layouts/census.h"
#include "layouts/discovery.h"
#include "layouts/keys.h"
#include "layouts/ranking.h"
#include <stdlib.h>

// A layout is in doubt if more than one in so many of the sectors that it reads have no place in it.
enum { DOUBT_SHARE = 8 };

// What the chips and the known descriptions make of a sample.
typedef struct Contest {
    Sample sample;
    Layout chip;
    uint32_t chip_good;
    Ranking ranking;
    CensusResult best, other;
} Contest;

// A file that names a layout would also say that its data lags, unless that goes without saying for that one.
static void follow_hint(const LayoutHint *hint, Candidate *candidate) {
    Scheme *scheme = &candidate->description.zones[0].scheme;
    if (hint->data_lag && scheme_data(scheme)->kind == KIND_DATA)
        scheme->data_lag = true;
    else if (*hint->name && !candidate->is_hinted)
        scheme->data_lag = false;
}

static int rank_descriptions(Medium *medium, const Search *search, Contest *contest, Error *error) {
    if (!search->wanted) {
        TRY(ranking_of_known(medium, &contest->sample, search->hint.name, &contest->ranking, error));
        for (size_t i = 0; i < contest->ranking.count; i++)
            follow_hint(&search->hint, &contest->ranking.candidates[i]);
        return 0;
    }
    TRY(description_suits(search->wanted, &medium->geometry, error));
    contest->ranking.count = 1;
    contest->ranking.candidates[0] = (Candidate){.description = *search->wanted};
    return ranking_try(medium, &contest->sample, contest->ranking.candidates, error);
}

static int ask_chips(Medium *medium, const Search *search, Contest *contest, Error *error) {
    contest->chip = layout_unset(&medium->geometry);
    return detect_layout(medium, &contest->sample, search->chips, &contest->chip, &contest->chip_good, error);
}

// How many sectors of the sample the best description reads, with IDs that could be those of their tracks.
static uint64_t described_good(const Ranking *ranking) {
    const Score *score = &ranking->candidates[0].score;
    return ranking->count ? MAX(score->in_place, score->solid - MIN(score->solid, score->foreign)) : 0;
}

// ---- Readers ----

// A chip is preferred, as its verdicts are those of its disk.img, unless a description reads what it does not.
static int choose_reader(Medium *medium, const Search *search, Contest *contest, Layout *layout, Error *error) {
    TRY(rank_descriptions(medium, search, contest, error));
    if (!search->wanted)
        TRY(ask_chips(medium, search, contest, error));
    uint64_t chip_in_place = 0;
    if (contest->chip_good && contest->sample.misplaced) {
        Roll roll;
        TRY(roll_call(medium, &contest->chip, contest->sample.places[0], &roll, error));
        chip_in_place = roll.score.in_place;
    }
    const Candidate *first = contest->ranking.candidates;
    const uint64_t good = described_good(&contest->ranking);
    // A lone track's IDs may name any other, so there a chip that reads as much may yet have them in the wrong order.
    const bool is_surer =
        contest->sample.misplaced && good == contest->chip_good && first->score.in_place > chip_in_place;
    if (contest->ranking.count && (!contest->chip_good || good > contest->chip_good || is_surer))
        layout_describe(layout, &first->description, &medium->geometry);
    else
        *layout = contest->chip_good ? contest->chip : NO_LAYOUT;
    return 0;
}

static int reader_for(Medium *medium, const Search *search, const Sample *sample, Layout *layout, Error *error) {
    Contest *contest = calloc(1, sizeof *contest);
    if (!contest)
        return FAIL_MEMORY(error);
    contest->sample = *sample;
    const int code = choose_reader(medium, search, contest, layout, error);
    free(contest);
    return code;
}

int find_reader(Medium *medium, const Search *search, Layout *layout, Error *error) {
    Sample sample;
    TRY(detect_sample(medium, &sample, error));
    return reader_for(medium, search, &sample, layout, error);
}

int find_on_track(Medium *medium, uint32_t place, const Layout *own, LayoutList chips, Layout *layout, bool *is_own,
                  Error *error) {
    bool has_good_id = false;
    CachedTrack *cached = NULL;
    TRY(roll_has_good_id(medium, own, place, &has_good_id, error));
    TRY(medium_track(medium, place, &cached, error));
    *layout = *own;
    *is_own = true;
    if (has_good_id || !track_has_flux(&cached->track))
        return 0;
    Layout found;
    const Sample sample = {.places = {place}, .count = 1, .misplaced = true};
    TRY(reader_for(medium, &(Search){.chips = chips}, &sample, &found, error));
    *is_own = !found.type;
    if (found.type)
        *layout = found;
    return 0;
}

// ---- A chip for a description ----

static bool gives_data_as_recorded(const Scheme *scheme) {
    return !scheme->data_lag && !scheme_data(scheme)->inverted && !scheme_data(scheme)->low_bit_first;
}

static int count_usual_sectors(Medium *medium, const Sample *sample, const Layout *layout, uint64_t *good,
                               Error *error) {
    const uint32_t heads = medium->geometry.heads;
    *good = 0;
    for (const uint32_t *place = sample->places; place < sample->places + sample->count; place++) {
        Roll roll;
        TRY(roll_call(medium, layout, *place, &roll, error));
        if (description_zone(&layout->description, *place / heads, *place % heads) == layout->description.zones)
            *good += roll.score.in_place;
    }
    return 0;
}

// Gives the layout a chip, if one reads the same sectors. *is_equal is whether that misses none of the sample's.
static int add_chip(Medium *medium, const Search *search, const Sample *sample, Layout *layout, bool *is_equal,
                    Error *error) {
    *is_equal = false;
    if (!description_is_plain(&layout->description) || layout->sector_size > SECTOR_SIZE_LIMIT ||
        !gives_data_as_recorded(&layout->description.zones[0].scheme))
        return 0;
    Layout chip = layout_unset(&medium->geometry);
    chip.cylinders = layout->cylinders;
    chip.heads = layout->heads;
    chip.sectors = layout->sectors;
    chip.sector_size = layout->sector_size;
    chip.first_sector = layout->first_sector;
    chip.interleave = layout->interleave;
    uint32_t good = 0;
    uint64_t usual_good = 0;
    const Sample few = detect_few(sample);
    Layout quick = chip;
    TRY(detect_layout(medium, &few, search->chips, &quick, &good, error));
    TRY(count_usual_sectors(medium, &few, layout, &usual_good, error));
    if (usual_good && !good)
        return 0;
    TRY(detect_layout(medium, sample, search->chips, &chip, &good, error));
    TRY(count_usual_sectors(medium, sample, layout, &usual_good, error));
    if (!good || good < usual_good - usual_good / DOUBT_SHARE || chip.cylinders != layout->cylinders ||
        chip.heads != layout->heads)
        return 0;
    *is_equal = good >= usual_good;
    chip.description = layout->description;
    *layout = chip;
    return 0;
}

// ---- The whole medium ----

static bool is_in_doubt(const CensusResult *result) {
    return !result->placed || result->unplaced > result->placed / DOUBT_SHARE;
}

// Descriptions that read a sample alike may differ on the cylinders or heads that it lacks.
static int fit_ranked(Medium *medium, const Search *search, Contest *contest, Error *error) {
    for (size_t i = 0; i < contest->ranking.count && (!i || contest->best.unplaced); i++) {
        const Description *description = &contest->ranking.candidates[i].description;
        TRY(census_take(medium, &contest->sample, description, search->wanted != NULL, search->progress,
                        &contest->other, error));
        if (!i || contest->other.placed > contest->best.placed)
            contest->best = contest->other;
    }
    return 0;
}

// Whether one scheme has its cylinder, head and sector only in bits where the other has them. Bytes are counted back
// from the check, since the two may begin an ID at different ones.
static bool has_values_within(const Scheme *one, const Scheme *other) {
    const int shift = 8 * (scheme_id(other)->byte_count - scheme_id(one)->byte_count);
    for (IdValue value = SAYS_CYLINDER; value <= SAYS_BLOCK; value++) {
        const BitList *among = &other->values[value];
        for (size_t i = 0; i < one->values[value].count; i++) {
            const int bit = one->values[value].bits[i] + shift;
            if (bit < 0 || bit > UINT8_MAX || !memchr(among->bits, bit, among->count))
                return false;
        }
    }
    return true;
}

// Leaving bits of a known ID out, or inverting them, would give a place to tracks that a capture has in the wrong one.
static bool only_explains_away(const Candidate *analysed, const Ranking *ranking) {
    for (const Candidate *known = ranking->candidates; known < ranking->candidates + ranking->count; known++)
        if (!score_beats(&analysed->score, &known->score) &&
            has_values_within(&analysed->description.zones[0].scheme, &known->description.zones[0].scheme))
            return true;
    return false;
}

static int fit_analysed(Medium *medium, const Search *search, Contest *contest, bool *is_analysed, Error *error) {
    Analysis analysis = {0};
    Candidate candidate = {0};
    const int code = analyse(medium, search->progress, &analysis, error);
    text_free(&analysis.evidence);
    TRY(code);
    if (!analysis.is_checked)
        return 0;
    candidate.description = analysis.description;
    follow_hint(&search->hint, &candidate);
    TRY(ranking_try(medium, &contest->sample, &candidate, error));
    if (!candidate.score.bytes || only_explains_away(&candidate, &contest->ranking))
        return 0;
    TRY(census_take(medium, &contest->sample, &candidate.description, false, search->progress, &contest->other, error));
    *is_analysed = contest->other.placed > contest->best.placed;
    if (*is_analysed)
        contest->best = contest->other;
    return 0;
}

static bool reaches_all(const Layout *layout, const Geometry *geometry) {
    return layout->cylinders == geometry->cylinders && layout->heads == geometry->heads;
}

// Whether the chip's layout is to be taken with no description. It may have a code that none can express.
static int prefers_chip(Medium *medium, const Search *search, Contest *contest, bool *prefers, Error *error) {
    const Score *score = &contest->ranking.candidates[0].score;
    const bool reads_every_track = score->tracks == contest->sample.count;
    *prefers = false;
    if (search->wanted ||
        (contest->ranking.count && reads_every_track && score->in_place >= score->solid && !score->foreign))
        return 0;
    TRY(ask_chips(medium, search, contest, error));
    const uint64_t good = described_good(&contest->ranking);
    *prefers = contest->chip_good > good || (contest->chip_good == good && good > score->in_place);
    return 0;
}

static bool says_no_more_than_a_chip(const CensusResult *result) {
    return result->layout.description.zone_count == 1 && !result->other_marks && !result->spares;
}

// Among very many places, a few pass a check of sixteen bits by chance.
static bool reads_little(const Medium *medium, const Contest *contest) {
    const uint64_t room = (uint64_t)contest->sample.count * geometry_track_bytes(&medium->geometry);
    return contest->ranking.count && contest->ranking.candidates[0].score.bytes < room / DOUBT_SHARE;
}

static int find_described(Medium *medium, const Search *search, Contest *contest, Discovery *discovery, Error *error) {
    TRY(fit_ranked(medium, search, contest, error));
    if (!search->wanted && (is_in_doubt(&contest->best) || reads_little(medium, contest)))
        TRY(fit_analysed(medium, search, contest, &discovery->is_analysed, error));
    return 0;
}

static int find(Medium *medium, const Search *search, Contest *contest, Layout *layout, bool *reads, Error *error) {
    Discovery discovery = {.census = &contest->best};
    bool by_chip = false;
    TRY(detect_sample(medium, &contest->sample, error));
    if (!search->wanted && !contest->sample.count)
        return 0;
    TRY(rank_descriptions(medium, search, contest, error));
    TRY(prefers_chip(medium, search, contest, &by_chip, error));
    if (by_chip)
        contest->ranking.count = 0;
    if (!by_chip || !reaches_all(&contest->chip, &medium->geometry))
        TRY(find_described(medium, search, contest, &discovery, error));
    if (contest->best.layout.type && !(by_chip && is_in_doubt(&contest->best)))
        *layout = contest->best.layout;
    else if (contest->chip_good)
        *layout = contest->chip;
    else
        return 0;
    *reads = !search->wanted || contest->ranking.candidates[0].score.bytes;
    if (!layout->description.cylinders)
        TRY(census_trim(medium, layout, search->least_cylinders, &discovery.blank_cylinders, error));
    bool is_equal = false;
    if (layout_is_described(layout))
        TRY(add_chip(medium, search, &contest->sample, layout, &is_equal, error));
    if (is_equal && !search->wanted && says_no_more_than_a_chip(&contest->best))
        layout->description = NO_LAYOUT.description;
    if (search->remarks)
        discovery_print(layout, &discovery, search->remarks);
    return 0;
}

int find_layout(Medium *medium, const Search *search, Layout *layout, bool *reads, Error *error) {
    Contest *contest = calloc(1, sizeof *contest);
    *layout = NO_LAYOUT;
    *reads = false;
    const int code = contest ? find(medium, search, contest, layout, reads, error) : FAIL_MEMORY(error);
    free(contest);
    return code;
}
