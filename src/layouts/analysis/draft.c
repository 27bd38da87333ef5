#include "layouts/analysis/draft.h"

#include "codes/mfm.h"
#include "layouts/analysis/followers.h"
#include "layouts/reader/checks.h"
#include <stdlib.h>

enum { DATA_ROWS = 512, LONG_WIDTH_MOST = DESCRIBED_SIZE_LIMIT + TEMPLATE_LIMIT };

// A place where the data may be, and what was made of it.
typedef struct Lead {
    Follower follower;
    Extent extent;
    bool is_aligned; // it is sure at which bit its bytes begin
    int rank;        // higher is likelier; 0 for none
    bool has_rival;
} Lead;

static uint32_t byte_cells(const Draft *draft) {
    return (uint32_t)specimen_byte_cells(draft->specimen);
}

// ---- The IDs ----

static void list_good_ids(Draft *draft) {
    draft->ids.count = 0;
    for (size_t i = 0; i < draft->id.stream.count; i++)
        if (draft->id.is_good[i])
            draft->ids.spots[draft->ids.count++] = draft->id.stream.spots[i];
}

static void fill_table(Draft *draft, size_t end) {
    IdTable *table = &draft->table;
    const size_t marks = draft->id.marks;
    table->count = draft->ids.count;
    table->length = end - marks;
    for (size_t i = 0; i < table->count; i++) {
        uint8_t bytes[HEAD_BYTES];
        specimen_read(draft->specimen, draft->ids.spots[i], draft->id.solution.offset, bytes, end);
        memcpy(table->bytes[i], bytes + marks, table->length);
        table->spots[i] = draft->ids.spots[i];
        table->sizes[i] = 0;
    }
}

// Only its first byte must match, and those that a value is XORed with. Others may change where the sample did not go.
static void take_template(Draft *draft) {
    enum { RLL_LEADING = 3 };
    const Meaning *meaning = &draft->meaning;
    Field *id = &draft->id;
    FieldRule *rule = &id->rule;
    const size_t leading = encoding_is_rll(draft->specimen->encoding) ? RLL_LEADING : id->sync - id->marks + 1;
    rule->low_bit_first = meaning->low_bit_first;
    rule->byte_count = (uint8_t)draft->table.length;
    for (size_t byte = 0; byte < rule->byte_count; byte++) {
        for (unsigned half = 0x0f; half <= UINT8_MAX; half <<= 4) {
            const bool is_xored = meaning->usual[byte] & meaning->valued[byte] & half;
            const bool is_constant = !((meaning->unknown[byte] | meaning->valued[byte]) & half);
            if (is_xored || (byte < leading && is_constant))
                rule->fixed[byte] |= (uint8_t)half;
        }
        rule->bytes[byte] = meaning->usual[byte] & rule->fixed[byte];
    }
}

// A check may be stored twice. The next field, if it has no mark, then begins after both.
static void note_inverted_copy(Draft *draft, Field *field) {
    CheckRule *check = &field->solution.rule.check;
    const size_t good = field->good;
    if ((field->solution.length + 2 * check_bytes(check)) * byte_cells(draft) > draft->specimen->longest)
        return;
    check->inverted_copy = true;
    field_sift(field, draft->specimen);
    if (8 * field->good > 7 * good)
        return;
    check->inverted_copy = false;
    field_sift(field, draft->specimen);
}

// ---- The data ----

static bool begins_like_id(const Draft *draft, const Stream *stream) {
    size_t alike = 0;
    for (size_t i = 0; i < stream->count; i++) {
        const unsigned count = byte_cells(draft);
        alike += specimen_cells(draft->specimen, stream->spots[i], 0, count) ==
                 specimen_cells(draft->specimen, draft->ids.spots[i], 0, count);
    }
    return 2 * alike > stream->count;
}

static bool has_usual_mark(const Draft *draft, Follower follower) {
    return draft->specimen->encoding == ENCODING_MFM && follower.likeness.cells == MFM_MARK_A1;
}

static bool follows_at_once(Follower follower) {
    return !follower.likeness.count && !follower.likeness.least_run;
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
                     .width = MIN(cells / byte_cells(draft), (uint32_t)LONG_WIDTH_MOST),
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
static bool is_aligned(const Solution *solution, bool is_at_likely_offset) {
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
        note_inverted_copy(draft, trial);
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
                 .is_aligned = is_aligned(&trial->solution, is_likely),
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

// Notes the size of each ID's data, trying the usual ones where it is not that of the rest.
static void note_sizes(Draft *draft, Extent extent) {
    enum { SIZE_LEAST = 128, SIZE_MOST = 8192 };
    const Field *data = &draft->data;
    const FieldRule *rule = &data->solution.rule;
    uint8_t bytes[FIELD_BYTE_LIMIT];
    Crc tables;
    const bool has_tables = check_make_tables(&rule->check, &tables);
    for (size_t i = 0; i < draft->table.count; i++) {
        uint16_t *found = &draft->table.sizes[i];
        *found = data->is_good[i] ? (uint16_t)extent.size : 0;
        for (size_t size = SIZE_LEAST; !*found && size <= SIZE_MOST; size *= 2) {
            const size_t length = extent.start + size + extent.trailer;
            if ((length + check_bytes(&rule->check)) * byte_cells(draft) > draft->specimen->longest)
                break;
            specimen_read(draft->specimen, data->stream.spots[i], data->solution.offset, bytes,
                          length + check_bytes(&rule->check));
            *found = check_agrees(rule, has_tables ? &tables : NULL, bytes, length) ? (uint16_t)size : 0;
        }
    }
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
        const int gap = (distance + field->mark_offset - before_end) / (int)byte_cells(draft);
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

// Gives the data its gap too. Returns whether there is a tag.
static bool find_tag(Draft *draft, const Follower *followers, Follower data) {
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

// ---- The whole ----

static void describe(Draft *draft, const Field *const *fields, size_t count, size_t size) {
    Description *description = &draft->description;
    *description = (Description){.name = "analysed", .zone_count = 1};
    Zone *zone = description->zones;
    Scheme *scheme = &zone->scheme;
    scheme->encoding = draft->specimen->encoding;
    scheme->stretch = (uint8_t)draft->specimen->stretch;
    for (size_t i = 0; i < count; i++)
        scheme->fields[scheme->field_count++] = fields[i]->rule;
    memcpy(scheme->values, draft->meaning.values, sizeof scheme->values);
    memcpy(scheme->sizes, draft->meaning.sizes, sizeof scheme->sizes);
    zone->sectors = (uint16_t)draft->meaning.blocks_per_track;
    if (!scheme_has(scheme, SAYS_SIZE))
        zone_set_size(zone, (uint32_t)size);
}

static void finish_data(Field *data, Extent extent, const CheckRule *like) {
    data->rule.trailer = (uint8_t)extent.trailer;
    field_take_check(data, like);
    data->rule.check.span = recipe_safe_span(&data->rule.check, data->solution.length);
}

// Whether two tracks have the same IDs and the same data, although their sectors differ among themselves.
static bool has_twin_tracks(const Draft *draft, const Field *data) {
    uint64_t sums[STRIP_LIMIT] = {0};
    uint64_t firsts[STRIP_LIMIT] = {0};
    bool varies[STRIP_LIMIT] = {false};
    uint8_t bytes[FIELD_BYTE_LIMIT];
    const Crc *crc = crc_named(CRC_WD56);
    for (size_t i = 0, id = 0; i < data->stream.count; id += data != &draft->id || data->is_good[i], i++) {
        if (!data->is_good[i])
            continue;
        const unsigned strip = data->stream.spots[i].strip;
        specimen_read(draft->specimen, data->stream.spots[i], data->solution.offset, bytes, data->solution.length);
        const uint64_t hash = crc_update(crc, 1, bytes, data->solution.length);
        varies[strip] |= sums[strip] && hash != firsts[strip];
        firsts[strip] = sums[strip] ? firsts[strip] : hash;
        sums[strip] += crc_update(crc, hash, draft->table.bytes[id], draft->table.length);
    }
    // The tracks of a double-stepped disk are twins by right, and their IDs say so.
    const bool has_cylinder = draft->meaning.values[SAYS_CYLINDER].count != 0;
    const Strip *strips = draft->specimen->strips;
    for (size_t one = 0; one < draft->specimen->count; one++)
        for (size_t other = 0; other < one; other++)
            if (varies[one] && sums[one] == sums[other] && (!has_cylinder || strips[one].head != strips[other].head))
                return true;
    return false;
}

// Whether many tracks have preambles, as noise does not, and yet none of the IDs. What was found is then only a part.
static bool misses_tracks(const Draft *draft) {
    enum { LONG_RUN = 28, PREAMBLES_LEAST = 4, MISSED_SHARE = 4 };
    const Anchors *anchors = draft->anchors;
    bool has_ids[STRIP_LIMIT] = {false};
    size_t missed = 0;
    for (size_t i = 0; i < draft->ids.count; i++)
        has_ids[draft->ids.spots[i].strip] = true;
    for (size_t strip = 0; strip < draft->specimen->count; strip++) {
        size_t preambles = 0;
        for (size_t i = anchors->starts[strip]; i < anchors->starts[strip + 1]; i++)
            preambles += anchors->spots[i].run >= LONG_RUN;
        missed += !has_ids[strip] && preambles >= PREAMBLES_LEAST;
    }
    return MISSED_SHARE * missed > draft->specimen->count;
}

static Reach judge(Draft *draft, const Field *data, const Lead *lead) {
    Text *out = &draft->evidence;
    if (!data->solution.basis) {
        text_printf(out,
                    "# not settled: no check of the data was found, so its size is a guess, and it is not checked\n"
                    "#   that takes a CRC, a sum or parity; and three sectors that differ, or a check that is known\n");
        return REACH_GUESS;
    }
    if (!lead->extent.is_settled || lead->has_rival)
        text_printf(out, "# not settled: where the data begins or ends among the %zu bytes under its check\n",
                    data->solution.length - data->marks);
    else if (lead->extent.is_choice)
        text_printf(out, "# size: %zu is a choice; other bytes under the check could be data, lead or trailer\n",
                    lead->extent.size);
    if (!lead->is_aligned)
        text_printf(out, "# not settled: at which bit the data's bytes begin; too few sectors differ\n");
    text_printf(out, "# the tracks cannot show whether data is inverted (invert=1), or lags its ID (data_lag=1)\n");
    const bool has_twins = has_twin_tracks(draft, data);
    if (has_twins)
        text_printf(out, "# not settled: two tracks have the same IDs and data; the capture may have read one twice\n");
    const bool is_partial = misses_tracks(draft);
    if (is_partial)
        text_printf(out, "# not settled: many tracks have fields, but not these\n");
    const bool is_settled =
        !has_twins && !is_partial && lead->extent.is_settled && !lead->has_rival && lead->is_aligned;
    if (!draft->meaning.is_numbered)
        return REACH_GUESS;
    return is_settled && draft->meaning.is_settled ? REACH_SETTLED : REACH_DOUBT;
}

static Lead find_data(Draft *draft, Follower *followers) {
    enum { REACH_BYTES = 400 };
    static Method *const methods[] = {solve, solve_by_borrowing, guess};
    const uint32_t id_end = (uint32_t)field_end(&draft->id, draft->specimen);
    const uint32_t pitch = stream_pitch(&draft->ids, draft->specimen, MEDIAN);
    const uint32_t limit = MIN(pitch - pitch / 8, id_end + REACH_BYTES * byte_cells(draft));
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

Reach draft_with_ids(Draft *draft) {
    Field *id = &draft->id;
    Field *data = &draft->data;
    field_sift(id, draft->specimen);
    note_inverted_copy(draft, id);
    field_find_mark(id, draft->specimen, KIND_ID, INDEX_CELL);
    if (!id->good || id->solution.length - id->marks > TEMPLATE_LIMIT)
        return REACH_NOTHING;
    list_good_ids(draft);
    fill_table(draft, id->solution.length);
    // For now, so that the data may borrow it.
    id->rule.byte_count = (uint8_t)draft->table.length;
    id->rule.low_bit_first = id->solution.rule.low_bit_first;
    field_take_check(id, NULL);
    field_print_evidence(id, &draft->evidence);

    Follower followers[FOLLOWER_LIMIT + 1];
    const Lead lead = find_data(draft, followers);
    if (!lead.rank || lead.extent.size > DESCRIBED_SIZE_LIMIT) {
        text_printf(&draft->evidence, "# not settled: no data follows those fields\n");
        return REACH_IDS;
    }
    note_sizes(draft, lead.extent);
    meaning_find(&draft->table, draft->specimen, &draft->meaning, &draft->evidence);
    take_template(draft);
    field_take_check(id, NULL);

    // Only a sum shows the order of the data's own bits.
    const bool is_summed = data->solution.rule.check.kind == CHECK_KIND_SUM;
    data->rule.low_bit_first = is_summed ? data->solution.rule.low_bit_first : draft->meaning.low_bit_first;
    field_take_lead(data, lead.extent.start);
    finish_data(data, lead.extent, &id->rule.check);
    const bool has_tag = !follows_at_once(lead.follower) && find_tag(draft, followers, lead.follower);
    if (follows_at_once(lead.follower))
        data->rule.gap_most = 0;
    if (has_tag)
        field_print_evidence(&draft->tag, &draft->evidence);
    field_print_evidence(data, &draft->evidence);
    const Field *const fields[] = {id, has_tag ? &draft->tag : data, data};
    describe(draft, fields, has_tag ? 3 : 2, lead.extent.size);
    return judge(draft, data, &lead);
}

// With no usual size to go by, the data begins at the first byte whose changes mean nothing.
static Extent extent_by_meaning(Draft *draft) {
    enum { HEADER_MOST = 12 };
    const Field *field = &draft->id;
    Text unused = {0};
    fill_table(draft, field->marks + HEADER_MOST);
    meaning_find(&draft->table, draft->specimen, &draft->meaning, &unused);
    text_free(&unused);
    size_t header = 1;
    while (header < HEADER_MOST && !draft->meaning.unknown[header])
        header++;
    const size_t start = field->marks + header;
    return (Extent){.start = start,
                    .size = field->solution.length - start,
                    .is_settled = header < HEADER_MOST && extent_is_dense(field, start) &&
                                  (draft->meaning.valued[header - 1] || (field->solution.length - start) % 4 == 0)};
}

Reach draft_with_sectors(Draft *draft) {
    enum { LENGTH_LEAST = 32, IDLE_MOST = 3 };
    Field *field = &draft->id;
    const uint32_t pitch = stream_pitch(&field->stream, draft->specimen, THREE_QUARTERS);
    const Problem problem = {.stream = &field->stream,
                             .width = MIN(pitch / byte_cells(draft), (uint32_t)LONG_WIDTH_MOST),
                             .most_rows = DATA_ROWS,
                             .is_long = true};
    field->solution = problem.width > LENGTH_LEAST ? solve(draft->solver, &problem) : (Solution){0};
    if (field->solution.length < LENGTH_LEAST)
        return REACH_NOTHING;
    field_sift(field, draft->specimen);
    field_find_mark(field, draft->specimen, KIND_SECTOR, INDEX_CELL);
    list_good_ids(draft);
    Lead lead = {.extent = extent_of_sector(field), .is_aligned = is_aligned(&field->solution, false)};
    // Where the data changes throughout, its start shows better than by a usual size.
    const Extent shown = extent_by_meaning(draft);
    if (!lead.extent.size || (shown.is_settled && shown.start + IDLE_MOST < lead.extent.start))
        lead.extent = shown;
    fill_table(draft, lead.extent.start);
    meaning_find(&draft->table, draft->specimen, &draft->meaning, &draft->evidence);
    // A data field whose ID was not understood has a check too, but nothing in it says where it belongs.
    if (!draft->meaning.is_settled || lead.extent.size > DESCRIBED_SIZE_LIMIT)
        return REACH_NOTHING;
    // Bytes that mean nothing, at the end of an ID, could as well begin the data.
    size_t meaningful = draft->table.length;
    while (meaningful && !draft->meaning.valued[meaningful - 1])
        meaningful--;
    lead.extent.is_settled &= draft->table.length - meaningful <= IDLE_MOST;
    take_template(draft);
    finish_data(field, lead.extent, NULL);
    field_print_evidence(field, &draft->evidence);
    describe(draft, (const Field *const[]){field}, 1, lead.extent.size);
    for (size_t i = 0; i < draft->table.count; i++)
        draft->table.sizes[i] = (uint16_t)lead.extent.size;
    return judge(draft, field, &lead);
}
