// Tries each encoding, each kind of anchor and each stream in turn, until the interpreter bears a draft out.
#include "layouts/analysis/analysis.h"

#include "layouts/analysis/draft.h"
#include "layouts/ranking.h"
#include <stdlib.h>

// Roughly in operations on words: for each stream that may be the IDs, for each draft, and for all together.
enum { ID_EFFORT = 30000000, DRAFT_EFFORT = 400000000, WHOLE_EFFORT = 1500000000 };

enum { ID_BYTES = HEAD_BYTES, ID_ROWS = 192, DRAFT_LIMIT = 3, SECTOR_DRAFT_LIMIT = 4 };

// A stream that may be the IDs.
typedef struct Prospect {
    Likeness likeness;
    Solution solution;
    bool is_solved, is_drafted;
    bool is_plain; // every strip has good ones, whose mark breaks the code
    uint64_t hash; // of its spots
    int64_t merit;
} Prospect;

typedef struct Work {
    Medium *medium;
    Analysis *analysis;
    Reach reach;    // of the draft that `analysis` has
    int64_t effort; // what is left beside the solver's
    Specimen specimen;
    Anchors anchors;
    Solver solver;
    Draft draft;
} Work;

static void grant_effort(Work *work, int64_t most) {
    work->effort += work->solver.effort;
    work->solver.effort = MIN(most, work->effort);
    work->effort -= work->solver.effort;
}

// ---- Trying a draft ----

// Whether the interpreter reads what the analysis did. It takes the text, so that what is printed is what was tried.
static int verify(Work *work, bool *agrees, Error *error) {
    enum { LOSS_SHARE = 8 };
    Draft *draft = &work->draft;
    const Specimen *specimen = &work->specimen;
    Candidate candidate = {0};
    Text text = {0};
    Error refusal;
    description_print(&draft->description, &text);
    const int code = text_check(&text, error);
    *agrees = !code && !description_parse(&candidate.description, text.data, &refusal);
    text_free(&text);
    if (!*agrees) {
        draft->description.zone_count = 0;
        return code;
    }
    draft->description = candidate.description;
    Sample sample = {.count = MIN(specimen->count, (size_t)SAMPLE_LIMIT)};
    uint64_t bytes = 0;
    uint64_t sectors = 0;
    for (size_t i = 0; i < sample.count; i++) {
        const size_t strip = i * specimen->count / sample.count;
        sample.places[i] = medium_place(work->medium, specimen->strips[strip].cylinder, specimen->strips[strip].head);
        for (size_t id = 0; id < draft->table.count; id++) {
            bytes += draft->table.spots[id].strip == strip ? draft->table.sizes[id] : 0;
            sectors += draft->table.spots[id].strip == strip;
        }
    }
    TRY(ranking_try(work->medium, &sample, &candidate, error));
    const Score *score = &candidate.score;
    *agrees = score->bytes && score->bytes >= bytes - bytes / LOSS_SHARE && score->foreign <= sectors / LOSS_SHARE;
    return 0;
}

static void begin_draft(Work *work, Likeness likeness) {
    const size_t tracks = work->specimen.count;
    Draft *draft = &work->draft;
    grant_effort(work, DRAFT_EFFORT);
    draft->description.zone_count = 0;
    text_clear(&draft->evidence);
    text_printf(&draft->evidence, "# worked out from %zu %s\n", tracks, tracks == 1 ? "track" : "tracks");
    anchors_select(&work->anchors, &work->specimen, likeness, &draft->id.stream);
}

// Keeps it if it came further than any before.
static int end_draft(Work *work, Reach reach, Error *error) {
    Draft *draft = &work->draft;
    bool agrees = false;
    if (reach >= REACH_GUESS)
        TRY(verify(work, &agrees, error));
    if (reach >= REACH_GUESS && !agrees) {
        text_printf(&draft->evidence, "# not settled: a description of this does not read all those sectors\n");
        reach = draft->description.zone_count ? REACH_GUESS : REACH_IDS;
    }
    if (reach <= work->reach)
        return 0;
    const Text older = work->analysis->evidence;
    work->reach = reach;
    work->analysis->description = draft->description;
    work->analysis->evidence = draft->evidence;
    draft->evidence = older;
    return 0;
}

// ---- Streams ----

static int compare_merits(const void *one, const void *other) {
    const Prospect *first = one;
    const Prospect *second = other;
    if (first->merit != second->merit)
        return first->merit > second->merit ? -1 : 1;
    return (first->hash > second->hash) - (first->hash < second->hash);
}

// Each different stream once.
static size_t list_prospects(Work *work, Prospect *prospects) {
    Likeness likenesses[PATTERN_LIMIT];
    Stream *stream = &work->draft.id.stream;
    const size_t patterns = anchors_group(&work->anchors, &work->specimen, likenesses);
    size_t count = 0;
    for (size_t i = 0; i < patterns; i++) {
        anchors_select(&work->anchors, &work->specimen, likenesses[i], stream);
        Prospect prospect = {.likeness = likenesses[i]};
        for (size_t spot = 0; spot < stream->count; spot++)
            prospect.hash = seeded(prospect.hash, stream->spots[spot].cell);
        size_t same = 0;
        while (same < count && prospects[same].hash != prospect.hash)
            same++;
        if (same == count && stream->count >= MAX(work->specimen.count / 4, (size_t)3))
            prospects[count++] = prospect;
    }
    return count;
}

// The more good IDs that differ, the fewer others and the stronger their check, the better; and then a short way to
// the check. Data that counts can look like IDs with a weak one.
static void solve_as_ids(Work *work, Prospect *prospect, bool is_quick) {
    enum { SCALE = 1024, STRONG_BITS = 12, MARKED = 64 };
    Field *id = &work->draft.id;
    anchors_select(&work->anchors, &work->specimen, prospect->likeness, &id->stream);
    // FM's marks begin with a 1, which comes a cell after the byte does.
    const Problem problem = {.stream = &id->stream,
                             .width = ID_BYTES,
                             .most_rows = ID_ROWS,
                             .is_quick = is_quick,
                             .offset = work->specimen.encoding == ENCODING_FM ? -1 : 0};
    grant_effort(work, ID_EFFORT);
    const Solution solution = id->solution = prospect->solution = solve(&work->solver, &problem);
    if (!solution.basis)
        return;
    field_sift(id, &work->specimen);
    field_find_mark(id, &work->specimen, KIND_ID, INDEX_CELL);
    uint64_t strips = 0;
    uint64_t strips_of_stream = 0;
    for (size_t i = 0; i < id->stream.count; i++) {
        const unsigned strip = id->stream.spots[i].strip;
        strips |= (uint64_t)id->is_good[i] << strip;
        strips_of_stream |= (uint64_t)(i > 3 && id->stream.spots[i - 4].strip == strip) << strip;
    }
    // What holds on some tracks alone is a pattern in their data.
    prospect->merit = 0;
    if (4 * __builtin_popcountll(strips & strips_of_stream) < 3 * __builtin_popcountll(strips_of_stream))
        return;
    const CheckRule *check = &solution.rule.check;
    const int bits =
        check->kind == CHECK_KIND_PARITY ? 1 : check->width - __builtin_ctzll(check->polynomial | !check->polynomial);
    prospect->is_plain = id->breaks_code && (size_t)__builtin_popcountll(strips) == work->specimen.count;
    prospect->merit = (int64_t)id->good * SCALE * MIN(bits, STRONG_BITS) * (int64_t)id->good /
                      (int64_t)MAX(id->stream.count, (size_t)1);
    prospect->merit = prospect->merit * solution.kinds / solution.good;
    prospect->merit = MAX(prospect->merit + (id->breaks_code ? MARKED : 0) - solution.length, 1);
}

// The commonest first bytes are likely to be marks.
static bool is_likely_mark(const Work *work, const Prospect *prospect, size_t rank) {
    enum { COMMONEST = 4 };
    return (work->specimen.encoding == ENCODING_MFM && cells_break_mfm(prospect->likeness.cells)) || rank < COMMONEST;
}

// The slower rounds are for when the quicker have settled nothing.
typedef enum Round { ROUND_MARKED, ROUND_ALL, ROUND_RARE_CHECKS } Round;

static int try_as_ids(Work *work, Prospect *prospects, size_t count, Round round, Error *error) {
    for (Prospect *each = prospects; each < prospects + count; each++) {
        if (round == ROUND_MARKED && !is_likely_mark(work, each, (size_t)(each - prospects)))
            continue;
        if (round == ROUND_RARE_CHECKS ? !each->merit : !each->is_solved)
            solve_as_ids(work, each, round != ROUND_RARE_CHECKS);
        each->is_solved = true;
    }
    qsort(prospects, count, sizeof *prospects, compare_merits);
    const size_t limit = round == ROUND_MARKED ? 1 : DRAFT_LIMIT;
    for (Prospect *each = prospects; each < prospects + MIN(count, limit) && work->reach < REACH_DOUBT; each++) {
        if (!each->merit || each->is_drafted || (round == ROUND_MARKED && !each->is_plain))
            continue;
        each->is_drafted = true;
        begin_draft(work, each->likeness);
        work->draft.id.solution = each->solution;
        TRY(end_draft(work, draft_with_ids(&work->draft), error));
    }
    return 0;
}

// The streams that have the most spots at one pitch come first.
static int try_as_sectors(Work *work, const Prospect *all, size_t count, Error *error) {
    enum { PITCH_LEAST = 512, SLACK_SHARE = 16 };
    Prospect prospects[PATTERN_LIMIT];
    Stream *stream = &work->draft.id.stream;
    memcpy(prospects, all, count * sizeof *all);
    for (Prospect *each = prospects; each < prospects + count; each++) {
        anchors_select(&work->anchors, &work->specimen, each->likeness, stream);
        const uint32_t pitch = stream_pitch(stream, &work->specimen, MEDIAN);
        each->merit = pitch >= PITCH_LEAST ? 0 : -1;
        for (size_t i = 1; i < stream->count && pitch >= PITCH_LEAST; i++) {
            const uint32_t off = stream->spots[i].cell - stream->spots[i - 1].cell - pitch + pitch / SLACK_SHARE;
            if (stream->spots[i].strip == stream->spots[i - 1].strip)
                each->merit += off <= 2 * pitch / SLACK_SHARE ? 2 : -1;
        }
        // Zeros within an ID look like a short preamble.
        each->merit = each->merit * (UINT16_MAX + 1) + stream->spots[stream->count / 2].run;
    }
    qsort(prospects, count, sizeof *prospects, compare_merits);
    for (size_t i = 0; i < MIN(count, (size_t)SECTOR_DRAFT_LIMIT) && work->reach < REACH_SETTLED; i++) {
        if (prospects[i].merit < 0)
            break;
        begin_draft(work, prospects[i].likeness);
        grant_effort(work, DRAFT_EFFORT / 4);
        TRY(end_draft(work, draft_with_sectors(&work->draft), error));
    }
    return 0;
}

static int try_anchors(Work *work, AnchorKind kind, Error *error) {
    Prospect prospects[PATTERN_LIMIT];
    anchors_find(&work->anchors, &work->specimen, kind);
    const size_t count = list_prospects(work, prospects);
    TRY(try_as_ids(work, prospects, count, ROUND_MARKED, error));
    if (work->reach < REACH_DOUBT)
        TRY(try_as_ids(work, prospects, count, ROUND_ALL, error));
    if (work->reach < REACH_DOUBT)
        TRY(try_as_ids(work, prospects, count, ROUND_RARE_CHECKS, error));
    return work->reach < REACH_DOUBT ? try_as_sectors(work, prospects, count, error) : 0;
}

// ---- Encodings ----

typedef struct Recording {
    Encoding encoding;
    unsigned stretch;
} Recording;

// The medium's own comes first. The others are those that a capture of it could be taken for.
static size_t list_recordings(Encoding encoding, Recording *recordings) {
    size_t count = 0;
    recordings[count++] = (Recording){encoding, 1};
    if (encoding_is_rll(encoding))
        recordings[count++] = (Recording){encoding == ENCODING_RLL_WD ? ENCODING_RLL_IBM : ENCODING_RLL_WD, 1};
    if (encoding == ENCODING_MFM) {
        recordings[count++] = (Recording){ENCODING_FM, 2};
        recordings[count++] = (Recording){ENCODING_FM, 1};
        recordings[count++] = (Recording){ENCODING_RLL_WD, 1};
        recordings[count++] = (Recording){ENCODING_RLL_IBM, 1};
    }
    return count;
}

static int try_recordings(Work *work, const Progress *progress, Error *error) {
    enum { RECORDING_LIMIT = 5 };
    Recording recordings[RECORDING_LIMIT];
    const size_t count = list_recordings(work->medium->geometry.encoding, recordings);
    // Good IDs show that the encoding is the right one.
    for (size_t i = 0; i < count && work->reach < REACH_GUESS; i++) {
        TRY(specimen_take(&work->specimen, work->medium, recordings[i].encoding, recordings[i].stretch, error));
        if (!work->specimen.count)
            break;
        if (i && !specimen_keeps_code(&work->specimen))
            continue;
        // An RLL preamble may end in several ways before one mark.
        const bool is_rll = encoding_is_rll(recordings[i].encoding);
        const AnchorKind order[] = {is_rll ? AT_VIOLATION : AFTER_PREAMBLE, is_rll ? AFTER_PREAMBLE : AT_VIOLATION,
                                    AFTER_FILLER};
        for (size_t kind = 0; kind < ANCHOR_KINDS && work->reach < REACH_DOUBT; kind++) {
            TRY(progress_step(progress, i * ANCHOR_KINDS + kind, count * ANCHOR_KINDS, error));
            TRY(try_anchors(work, order[kind], error));
        }
    }
    if (!work->reach)
        text_printf(&work->analysis->evidence, "# not settled: %s\n",
                    work->specimen.count ? "no field recurs on these tracks that has a check; that takes a few sectors"
                                         : "every track is blank");
    work->analysis->is_checked = work->reach == REACH_SETTLED;
    return text_check(&work->analysis->evidence, error);
}

int analyse(Medium *medium, const Progress *progress, Analysis *analysis, Error *error) {
    Work *work = calloc(1, sizeof *work);
    if (!work)
        return FAIL_MEMORY(error);
    work->medium = medium;
    work->effort = WHOLE_EFFORT;
    work->analysis = analysis;
    work->solver.specimen = work->draft.specimen = &work->specimen;
    work->draft.anchors = &work->anchors;
    work->draft.solver = &work->solver;
    const int code = try_recordings(work, progress, error);
    text_free(&work->draft.evidence);
    specimen_free(&work->specimen);
    free(work);
    return code;
}
