#include "layouts/analysis/lead.h"

#include "codes/mfm.h"
#include <stdlib.h>

// ---- The data ----

static bool begins_like_id(const Draft *draft, const Stream *stream) {
    size_t alike = 0;
    for (size_t i = 0; i < stream->count; i++) {
        const unsigned count = draft_byte_cells(draft);
        alike += specimen_cells(draft->specimen, stream->spots[i], 0, count) ==
                 specimen_cells(draft->specimen, draft->ids.spots[i], 0, count);
    }
    return 2 * alike > stream->count;
}

static bool has_usual_mark(const Draft *draft, Follower follower) {
    return draft->specimen->encoding == ENCODING_MFM && follower.likeness.cells == MFM_MARK_A1;
}

static void select_followers(Draft *draft, Follower follower, Stream *stream) {
    if (!follows_at_once(follower)) {
        followers_select(draft->anchors, draft->specimen, &draft->ids, follower, stream);
        return;
    }
    *stream = draft->ids;
    for (size_t i = 0; i < stream->count; i++)
        stream->spots[i].cell += follower.distance;
}

static Problem problem_after(Draft *draft, Follower follower, Field *field, uint32_t cells) {
    select_followers(draft, follower, &field->stream);
    const bool is_placed = follows_at_once(follower) || has_usual_mark(draft, follower);
    return (Problem){.stream = &field->stream,
                     .width = MIN(cells / draft_byte_cells(draft), (uint32_t)LONG_WIDTH_MOST),
                     .most_rows = DATA_ROWS,
                     .has_offset = follows_at_once(follower),
                     .offset = is_placed ? 0 : draft->id.solution.offset,
                     .like = &draft->id.rule.check};
}

static Problem data_problem(Draft *draft, Follower follower) {
    const uint32_t pitch = stream_pitch(&draft->ids, draft->specimen, MEDIAN);
    Problem problem = problem_after(draft, follower, &draft->trial, pitch - follower.distance);
    problem.is_long = true;
    return problem;
}

static uint32_t room_before(const Draft *draft, Follower follower) {
    return follower.distance - (uint32_t)field_end(&draft->id, draft->specimen);
}

// A codeword that is shifted into the zeros after it is still one, so the check alone may not show where bytes begin.
bool solution_is_aligned(const Solution *solution, bool is_at_likely_offset) {
    enum { KINDS = 10 };
    const CheckRule *check = &solution->rule.check;
    if (is_at_likely_offset)
        return true;
    if (solution->is_exact && solution->kinds >= KINDS)
        return check->kind != CHECK_KIND_PARITY;
    return solution->is_simple && check->width > 8 && check->preset;
}

// Whether more follows its check than a gap would hold. The check is then a pattern in data that goes on.
static bool leaves_too_much(const Draft *draft, const Problem *problem) {
    enum { GAP_BYTES = 64, LOOKS = 4 };
    const Field *trial = &draft->trial;
    uint8_t bytes[LONG_WIDTH_MOST];
    size_t least = SIZE_MAX;
    for (size_t i = 0, looks = 0; i < trial->stream.count && looks < LOOKS; i++) {
        if (!trial->is_good[i])
            continue;
        size_t changes = 0;
        specimen_read(draft->specimen, trial->stream.spots[i], trial->solution.offset, bytes, problem->width);
        for (size_t byte = trial->solution.length; byte < problem->width; byte++)
            changes += bytes[byte] != bytes[byte - 1];
        least = MIN(least, changes);
        looks++;
    }
    // A strong check is believed even where the gaps are noise.
    const bool is_strong = trial->solution.rule.check.kind == CHECK_KIND_CRC && trial->solution.is_exact;
    return !is_strong && least > MAX((size_t)GAP_BYTES, trial->solution.length / 4);
}

static bool ends_lead_as_usual(const Field *field, Extent extent) {
    const uint8_t last = extent.start ? field->example[extent.start - 1] : 0;
    return (last == 0xf8 || last == 0xfb) && is_power_of_two(extent.size);
}

// `trial` has its stream and its solution.
static Lead weigh_trial(Draft *draft, Follower follower, const Problem *problem) {
    enum { ANY = 1, LIKE_PREAMBLE = 1, MARKED = 3, USUAL_SIZE = 6, PREAMBLE_CELLS = 16, RUN_SLACK = 4 };
    Field *trial = &draft->trial;
    field_sift(trial, draft->specimen);
    if (!trial->good || (trial->solution.basis && leaves_too_much(draft, problem)))
        return (Lead){0};
    if (trial->solution.basis)
        field_try_inverted_copy(trial, draft->specimen);
    field_find_mark(trial, draft->specimen, KIND_DATA, room_before(draft, follower));
    const FieldRule *id = &draft->id.rule;
    const bool is_like_id = begins_like_id(draft, &trial->stream);
    const bool has_ids_mark = trial->breaks_code && trial->rule.mark.cells == id->mark.cells;
    const bool is_likely = trial->solution.offset == problem->offset &&
                           (problem->has_offset || is_like_id || has_usual_mark(draft, follower) ||
                            (trial->rule.zeros && id->zeros) || draft->specimen->encoding == ENCODING_FM);
    // In FM the mark is a byte of the field.
    const bool needs_lead = has_ids_mark || (trial->breaks_code && !trial->marks);
    Lead lead = {.follower = follower,
                 .extent = extent_of_data(trial, draft->specimen, needs_lead),
                 .is_aligned = solution_is_aligned(&trial->solution, is_likely),
                 .rank = ANY};
    // The XOR of data that repeats is the same over several stretches, so it must need no unusual lead or trailer.
    if (trial->solution.rule.check.kind == CHECK_KIND_XOR)
        lead.extent.is_settled &= !lead.extent.trailer && lead.extent.start <= trial->sync + 1;
    // Eight bits may agree with a pattern in the data, which then ends anywhere.
    if (trial->solution.rule.check.width == 8)
        lead.extent.is_settled &= lead.extent.size % 4 == 0;
    lead.is_aligned |= ends_lead_as_usual(trial, lead.extent);
    lead.rank += abs(trial->stream.spots[0].run - draft->ids.spots[0].run) <= RUN_SLACK ? LIKE_PREAMBLE : 0;
    lead.rank += is_power_of_two(lead.extent.size) ? USUAL_SIZE : 0;
    lead.rank += trial->breaks_code || is_like_id ? MARKED : 0;
    lead.rank += specimen_cells(draft->specimen, trial->stream.spots[0], -PREAMBLE_CELLS, PREAMBLE_CELLS) ==
                         specimen_cells(draft->specimen, draft->ids.spots[0], -PREAMBLE_CELLS, PREAMBLE_CELLS)
                     ? LIKE_PREAMBLE
                     : 0;
    return lead;
}

// Unchecked: the fill of a disk that was just formatted, or else the largest usual size that there is room for.
static Solution guess(Solver *solver, const Problem *problem) {
    enum { LEAST = 32 };
    size_t size = LEAST;
    while (2 * size + 2 <= problem->width)
        size *= 2;
    const size_t fill_end = solver_fill_end(solver, problem, problem->offset);
    const size_t length = fill_end > size / 2 ? fill_end : size + 2;
    return (Solution){.offset = problem->offset, .length = length <= problem->width ? (uint32_t)length : 0};
}

typedef Solution Method(Solver *solver, const Problem *problem);

static bool is_marked(const Draft *draft, Follower follower) {
    return follower.breaks_code ||
           (follower.likeness.count && anchors_match(draft->specimen, draft->ids.spots[0], follower.likeness));
}

// Any place from which the bytes up to the check never change gives the same check. So those with marks are tried
// first, and of each sort the furthest.
static Lead find_data_by(Draft *draft, Method *method, const Follower *followers, size_t count) {
    Lead best = {0};
    for (size_t n = 0; n < 2 * count && !is_power_of_two(best.extent.size); n++) {
        const Follower follower = followers[n < count ? count - 1 - n : 2 * count - 1 - n];
        if (is_marked(draft, follower) != (n < count) || (follows_at_once(follower) && (best.rank || method == guess)))
            continue;
        // Data has no such cells.
        if (best.rank && draft->data.breaks_code)
            break;
        Problem problem = data_problem(draft, follower);
        problem.is_quick = n > count;
        draft->trial.solution = problem.width > HEAD_BYTES / 2 ? method(draft->solver, &problem) : (Solution){0};
        if (!draft->trial.solution.length)
            continue;
        const Lead lead = weigh_trial(draft, follower, &problem);
        if (follows_at_once(follower) && !is_power_of_two(lead.extent.size))
            continue;
        best.has_rival |= lead.rank == best.rank;
        if (lead.rank > best.rank) {
            best = lead;
            draft->data = draft->trial;
        }
    }
    return best;
}

Lead lead_find(Draft *draft, Follower *followers) {
    enum { REACH_BYTES = 400 };
    static Method *const methods[] = {solve, solve_by_borrowing, guess};
    const uint32_t id_end = (uint32_t)field_end(&draft->id, draft->specimen);
    const uint32_t pitch = stream_pitch(&draft->ids, draft->specimen, MEDIAN);
    const uint32_t limit = MIN(pitch - pitch / 8, id_end + REACH_BYTES * draft_byte_cells(draft));
    if (id_end >= limit)
        return (Lead){0};
    followers[0] = (Follower){.distance = id_end};
    const size_t count =
        1 + followers_find(draft->anchors, draft->specimen, &draft->ids, id_end + 1, limit, followers + 1);
    Lead lead = {0};
    for (size_t i = 0; i < COUNT(methods) && !lead.rank; i++)
        lead = find_data_by(draft, methods[i], followers, count);
    return lead;
}

// ---- What lies between ----

// Where a field is sought, from the end of the one before. With `is_alone`, nothing else there has its mark.
static void take_gap(const Draft *draft, const Stream *before, int before_end, Field *field, bool is_alone) {
    enum { EARLIER = 4, LATER = 8, GAP_MOST = 4096 };
    int least = GAP_MOST;
    int most = 0;
    for (size_t i = 0; i < field->stream.count; i++) {
        if (!field->is_good[i] || (before == &draft->tag.stream && !draft->tag.is_good[i]))
            continue;
        const int distance = (int)specimen_distance(draft->specimen, before->spots[i], field->stream.spots[i]);
        const int gap = (distance + field->mark_offset - before_end) / (int)draft_byte_cells(draft);
        least = MIN(least, gap);
        most = MAX(most, gap);
    }
    FieldRule *rule = &field->rule;
    const bool is_sought = rule->mark.count || rule->zeros;
    const bool may_be_usual = is_alone && field->solution.length > USUAL_GAP;
    most = MIN(MAX(most + LATER, may_be_usual ? USUAL_GAP : 0), GAP_MOST);
    rule->gap_most = (uint16_t)(is_sought ? most : 0);
    rule->gap_least = (uint16_t)(is_alone || !is_sought ? 0 : MIN(MAX(least - EARLIER, 0), most));
}

static bool find_tag_at(Draft *draft, Follower follower, Follower data) {
    Field *tag = &draft->tag;
    Problem problem = problem_after(draft, follower, tag, data.distance - follower.distance);
    problem.width = MIN(problem.width, (size_t)TAG_LIMIT);
    problem.like = &draft->data.rule.check;
    if (problem.width < 3)
        return false;
    tag->solution = solve(draft->solver, &problem);
    if (!tag->solution.basis)
        tag->solution = solve_by_borrowing(draft->solver, &problem);
    if (!tag->solution.basis)
        return false;
    field_sift(tag, draft->specimen);
    field_find_mark(tag, draft->specimen, KIND_TAG, room_before(draft, follower));
    if (!tag->good || tag->solution.length <= tag->sync + 1)
        return false;
    tag->rule.low_bit_first = draft->meaning.low_bit_first;
    field_take_lead(tag, MAX(tag->sync, MIN(field_constant(tag), tag->marks + 1)));
    tag->rule.length = (uint8_t)(tag->solution.length - tag->marks - tag->rule.byte_count);
    field_take_check(tag, problem.like);
    return true;
}

bool lead_find_tag(Draft *draft, const Follower *followers, Follower data) {
    const int id_end = field_end(&draft->id, draft->specimen);
    bool is_alone = draft->data.breaks_code || encoding_is_rll(draft->specimen->encoding);
    for (const Follower *each = followers + 1; each->distance < data.distance; each++) {
        const bool is_like_data = each->likeness.cells == data.likeness.cells;
        if (!is_like_data && !each->breaks_code)
            continue;
        if (find_tag_at(draft, *each, data)) {
            take_gap(draft, &draft->ids, id_end, &draft->tag, false);
            take_gap(draft, &draft->tag.stream, field_end(&draft->tag, draft->specimen), &draft->data, false);
            return true;
        }
        if (is_like_data)
            text_printf(&draft->evidence,
                        "# a field between ID and data has no check that was found, and is passed over\n");
        is_alone &= !is_like_data;
    }
    take_gap(draft, &draft->ids, id_end, &draft->data, is_alone);
    return false;
}
