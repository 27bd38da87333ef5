#include "layouts/ranking.h"

#include "layouts/known.h"
#include <stdlib.h>
#include <strings.h>

// What a description makes of a sample.
typedef struct Trial {
    Layout layout;
    Score score;
    Series series; // of the usual tracks
    uint32_t ids, bad_ids;
} Trial;

static int run_trial(Medium *medium, const Sample *sample, const Description *description, Trial *trial, Error *error) {
    const uint32_t heads = medium->geometry.heads;
    *trial = (Trial){0};
    layout_describe(&trial->layout, description, &medium->geometry);
    const Description *own = &trial->layout.description;
    for (const uint32_t *place = sample->places; place < sample->places + sample->count; place++) {
        Roll roll;
        TRY(roll_call(medium, &trial->layout, *place, &roll, error));
        score_add(&trial->score, &roll.score);
        trial->ids += roll.count;
        trial->bad_ids += roll.bad_ids + (uint32_t)roll.score.foreign;
        // A spared block's place is one of its track's.
        if (scheme_has(&own->zones[0].scheme, SAYS_BLOCK))
            roll.likely_holes += roll.spares;
        if (description_zone(own, *place / heads, *place % heads) == own->zones)
            series_add(&trial->series, &roll);
    }
    return 0;
}

// Keeps the change to the description if it then reads more, or at least finds more IDs.
static int try_change(Medium *medium, const Sample *sample, const Description *changed, Description *best, Trial *trial,
                      Error *error) {
    const Score before = trial->score;
    const uint32_t ids = trial->ids;
    TRY(run_trial(medium, sample, changed, trial, error));
    if (score_beats(&trial->score, &before) || (!ids && trial->ids)) {
        *best = *changed;
    } else {
        trial->score = before;
        trial->ids = ids;
    }
    return 0;
}

static int try_other_sizes(Medium *medium, const Sample *sample, Description *description, Trial *trial, Error *error) {
    static const uint16_t sizes[] = {128, 256, 512, 1024, 2048, 4096, 8192};
    Description changed = *description;
    for (size_t i = 0; i < COUNT(sizes) && !trial->score.solid; i++) {
        zone_set_size(changed.zones, sizes[i]);
        TRY(try_change(medium, sample, &changed, description, trial, error));
    }
    return 0;
}

static int count_blocks(Medium *medium, const Sample *sample, Description *description, Trial *trial, Error *error) {
    Description open = *description;
    open.zones[0].sectors = 0;
    open.zones[0].first_sector = 0;
    TRY(run_trial(medium, sample, &open, trial, error));
    description->zones[0].sectors = (uint16_t)series_places(&trial->series);
    description->zones[0].first_sector = 0;
    return 0;
}

static bool is_near_rate(uint32_t usual, uint32_t rate) {
    enum { PER_CENT = 3 };
    return !usual || (uint64_t)(MAX(usual, rate) - MIN(usual, rate)) * 100 <= (uint64_t)usual * PER_CENT;
}

// An FM track among MFM ones has half their rate, unless the whole medium was taken for MFM by mistake.
static int fit_stretch(Medium *medium, const Sample *sample, Description *description, Trial *trial, Error *error) {
    Description changed = *description;
    changed.zones[0].scheme.stretch = (uint8_t)(3 - trial->layout.description.zones[0].scheme.stretch);
    description->zones[0].scheme.stretch = trial->layout.description.zones[0].scheme.stretch;
    return trial->ids ? 0 : try_change(medium, sample, &changed, description, trial, error);
}

// A weak check agrees with some fields of any disk, so it must agree with many.
// So must one that is tried at every run of zeros, with no ID's check before it. `room` is the bytes of the tracks.
static bool may_be_chance(const Zone *zone, const Trial *trial, uint64_t room) {
    enum { SHARE = 4, ROOM_SHARE = 8, STRONG_WIDTH = 16 };
    const CheckRule *check = &scheme_data(&zone->scheme)->check;
    if (scheme_data(&zone->scheme)->kind == KIND_SECTOR && check->width <= STRONG_WIDTH)
        return ROOM_SHARE * trial->score.bytes < room;
    const bool is_strong = check->kind == CHECK_KIND_CRC && check->width >= STRONG_WIDTH;
    return !is_strong && SHARE * trial->score.bytes < (uint64_t)(trial->ids + trial->bad_ids) * zone_size(zone, 0);
}

static int try_with(Medium *medium, const Sample *sample, Candidate *candidate, Trial *trial, Error *error) {
    Description *description = &candidate->description;
    const Zone *zone = description->zones;
    const Zone usual = *zone;
    TRY(run_trial(medium, sample, description, trial, error));
    if (!zone->scheme.stretch)
        TRY(fit_stretch(medium, sample, description, trial, error));
    const bool size_is_open = !(zone->given & GIVEN_SIZE) && !scheme_has(&zone->scheme, SAYS_SIZE);
    // Under one check with its data, an ID cannot be told without the size.
    const bool ids_need_size = scheme_id(&zone->scheme)->kind == KIND_SECTOR && !usual.size_run_count;
    if (size_is_open && (trial->ids || ids_need_size) && !trial->score.solid)
        TRY(try_other_sizes(medium, sample, description, trial, error));
    if (!trial->ids)
        return 0;
    if (scheme_has(&zone->scheme, SAYS_BLOCK) && !(zone->given & GIVEN_SECTORS))
        TRY(count_blocks(medium, sample, description, trial, error));
    if (memcmp(&usual, zone, sizeof usual) != 0) // NOLINT(bugprone-suspicious-memory-comparison): a copy's padding
        TRY(run_trial(medium, sample, description, trial, error));
    const Numbering found = series_settle(&trial->series, series_usual(&usual));
    candidate->score = trial->score;
    candidate->may_be_chance =
        may_be_chance(zone, trial, sample->count * (uint64_t)geometry_track_bytes(&medium->geometry));
    candidate->suits_rate = is_near_rate(description->rate, medium->geometry.rate);
    candidate->has_usual_shape = found.first == usual.first_sector && found.count == usual.sectors &&
                                 trial->series.sizes[trial->series.lowest] == zone_size(&usual, 0);
    return 0;
}

int ranking_try(Medium *medium, const Sample *sample, Candidate *candidate, Error *error) {
    Trial trial;
    candidate->score = (Score){0};
    return try_with(medium, sample, candidate, &trial, error);
}

// ---- Those that are built in ----

static bool ranks_before(const Candidate *one, const Candidate *other) {
    const int64_t placed = (int64_t)(one->score.in_place - one->score.foreign);
    const int64_t other_placed = (int64_t)(other->score.in_place - other->score.foreign);
    if (placed != other_placed)
        return placed > other_placed;
    if (one->is_hinted != other->is_hinted)
        return one->is_hinted;
    if (one->suits_rate != other->suits_rate)
        return one->suits_rate;
    if (one->description.untried != other->description.untried)
        return other->description.untried;
    return one->has_usual_shape && !other->has_usual_shape;
}

static bool read_ids_alike(const Description *one, const Description *other) {
    return one->zone_count == other->zone_count &&
           memcmp(one->zones[0].scheme.values, other->zones[0].scheme.values, sizeof(BitList[ID_VALUES])) == 0;
}

static void enter(Ranking *ranking, const Candidate *candidate) {
    Candidate *const all = ranking->candidates;
    if (ranking->count && score_beats(&all[0].score, &candidate->score))
        return;
    if (ranking->count && score_beats(&candidate->score, &all[0].score))
        ranking->count = 0;
    // It pushes out its like, or else the last.
    size_t at = 0;
    while (at < ranking->count && !read_ids_alike(&all[at].description, &candidate->description))
        at++;
    if (at == ranking->count && at < RANK_LIMIT)
        ranking->count++;
    else if (!ranks_before(candidate, &all[MIN(at, ranking->count - 1)]))
        return;
    at = MIN(at, ranking->count - 1);
    for (; at > 0 && ranks_before(candidate, &all[at - 1]); at--)
        all[at] = all[at - 1];
    all[at] = *candidate;
}

static int try_known(Medium *medium, const Sample *sample, size_t n, Candidate *candidate, Error *error) {
    Error unsuited;
    *candidate = (Candidate){0};
    TRY(known_get(n, &candidate->description, error));
    description_loosen(&candidate->description);
    if (description_suits(&candidate->description, &medium->geometry, &unsuited))
        return 0;
    return ranking_try(medium, sample, candidate, error);
}

static int find_hopeful(Medium *medium, const Sample *sample, bool *is_hopeful, Error *error) {
    const Sample few = detect_few(sample);
    const size_t count = known_count();
    bool any = false;
    for (size_t n = 0; few.count < sample->count && n < count; n++) {
        Candidate candidate;
        TRY(try_known(medium, &few, n, &candidate, error));
        is_hopeful[n] = candidate.score.bytes && !candidate.may_be_chance;
        any |= is_hopeful[n];
    }
    for (size_t n = 0; !any && n < count; n++)
        is_hopeful[n] = true;
    return 0;
}

static int rank(Medium *medium, const Sample *sample, const char *hint, bool *is_hopeful, Ranking *ranking,
                Error *error) {
    const size_t count = known_count();
    TRY(find_hopeful(medium, sample, is_hopeful, error));
    for (size_t n = 0; n < count; n++) {
        Candidate candidate;
        if (!is_hopeful[n])
            continue;
        TRY(try_known(medium, sample, n, &candidate, error));
        candidate.is_hinted = hint && strcasecmp(hint, candidate.description.name) == 0;
        if (candidate.score.bytes && !candidate.may_be_chance)
            enter(ranking, &candidate);
    }
    return 0;
}

int ranking_of_known(Medium *medium, const Sample *sample, const char *hint, Ranking *ranking, Error *error) {
    bool *is_hopeful = calloc(known_count(), sizeof *is_hopeful);
    ranking->count = 0;
    const int code = is_hopeful ? rank(medium, sample, hint, is_hopeful, ranking, error) : FAIL_MEMORY(error);
    free(is_hopeful);
    return code;
}
