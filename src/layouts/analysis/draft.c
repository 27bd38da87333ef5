#include "layouts/analysis/draft.h"

#include "layouts/analysis/lead.h"
#include "layouts/reader/checks.h"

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
            if ((length + check_bytes(&rule->check)) * draft_byte_cells(draft) > draft->specimen->longest)
                break;
            specimen_read(draft->specimen, data->stream.spots[i], data->solution.offset, bytes,
                          length + check_bytes(&rule->check));
            *found = check_agrees(rule, has_tables ? &tables : NULL, bytes, length) ? (uint16_t)size : 0;
        }
    }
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
    for (size_t i = 0, good = 0; i < data->stream.count; i++) {
        if (!data->is_good[i])
            continue;
        // The table has only the good IDs. A stream of data has a spot for each, and one of whole sectors has more.
        const size_t id = data == &draft->id ? good : i;
        good++;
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

Reach draft_with_ids(Draft *draft) {
    Field *id = &draft->id;
    Field *data = &draft->data;
    field_sift(id, draft->specimen);
    field_try_inverted_copy(id, draft->specimen);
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
    const Lead lead = lead_find(draft, followers);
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
    const bool has_tag = !follows_at_once(lead.follower) && lead_find_tag(draft, followers, lead.follower);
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
                             .width = MIN(pitch / draft_byte_cells(draft), (uint32_t)LONG_WIDTH_MOST),
                             .most_rows = DATA_ROWS,
                             .is_long = true};
    field->solution = problem.width > LENGTH_LEAST ? solve(draft->solver, &problem) : (Solution){0};
    if (field->solution.length < LENGTH_LEAST)
        return REACH_NOTHING;
    field_sift(field, draft->specimen);
    field_find_mark(field, draft->specimen, KIND_SECTOR, INDEX_CELL);
    list_good_ids(draft);
    Lead lead = {.extent = extent_of_sector(field), .is_aligned = solution_is_aligned(&field->solution, false)};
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
