#include "layouts/reader/reader.h"

#include "layouts/reader/checks.h"

// A splice can look like a mark, so several places in a gap are tried.
enum { DATA_TRY_LIMIT = 4 };

// A field whose mark has been found.
typedef struct Found {
    const FieldRule *rule;
    Cell mark, start; // the first cell of its mark, and of its first byte
    uint8_t bytes[TEMPLATE_LIMIT];
} Found;

// Where marks may start: [from, limit).
typedef struct Window {
    Cell from, limit;
} Window;

void reader_begin(Reader *reader, Head *head, const Layout *layout, const TrackPlan *plan, uint8_t *field) {
    const Scheme *scheme = &plan->zone->scheme;
    head->encoding = scheme->encoding;
    reader->head = head;
    reader->layout = layout;
    reader->plan = plan;
    reader->scheme = scheme;
    reader->byte_cells = head_byte_cells(head) * MAX(scheme->stretch, 1U);
    reader->has_made_tables = false;
    reader->field = field;
    for (size_t i = 0; i < scheme->field_count; i++)
        reader->hunts[i] = hunt_prepare(scheme, &scheme->fields[i]);
    memcpy(reader->id_fixed, scheme_id(scheme)->fixed, TEMPLATE_LIMIT);
    for (const BitList *list = scheme->values; list < scheme->values + ID_VALUES; list++)
        for (size_t i = 0; i < list->count; i++)
            reader->id_fixed[list->bits[i] / 8] &= (uint8_t) ~(1U << list->bits[i] % 8);
}

static Cell cells_of(const Reader *reader, uint64_t bytes) {
    return bytes * reader->byte_cells;
}

// Zeros and a one are common in data too.
static bool can_be_fooled(const Reader *reader) {
    return !reader->scheme->fields[0].mark.count || scheme_id(reader->scheme)->kind == KIND_SECTOR;
}

Cell reader_run_in(const Reader *reader) {
    const uint32_t sectors = can_be_fooled(reader) ? 2 * zone_size(reader->plan->zone, 0) : 0;
    return MIN(cells_of(reader, RUN_IN_BYTES + sectors), (Cell)reader->head->length);
}

// ---- One field ----

static bool is_all_zeros(const uint8_t *bytes, size_t count) {
    return !count || (!bytes[0] && memcmp(bytes, bytes + 1, count - 1) == 0);
}

static const MarkHunt *hunt_of(const Reader *reader, const FieldRule *rule) {
    return &reader->hunts[rule - reader->scheme->fields];
}

static void read_raw(Reader *reader, const Found *found, uint8_t *bytes, size_t count) {
    head_move_into_word(reader->head, found->start, found->rule->phase);
    hunt_read(reader->head, reader->scheme->stretch, bytes, count);
}

static void take_bytes(Found *found, const uint8_t *raw) {
    memcpy(found->bytes, raw, found->rule->byte_count);
    if (found->rule->low_bit_first)
        reverse_bits(found->bytes, found->rule->byte_count);
}

static bool is_alternative(const FieldRule *rule, const uint8_t *bytes) {
    return memchr(rule->alternatives, bytes[rule->alternative_at], rule->alternative_count) != NULL;
}

static bool starts_rightly(const Reader *reader, const FieldRule *rule, const uint8_t *bytes, size_t count) {
    const uint8_t *fixed = rule == scheme_id(reader->scheme) ? reader->id_fixed : rule->fixed;
    for (size_t i = 0; i < MIN(count, (size_t)rule->byte_count); i++)
        if ((bytes[i] ^ rule->bytes[i]) & fixed[i] && !(i == rule->alternative_at && is_alternative(rule, bytes)))
            return false;
    return true;
}

// The next place in the window that has the field's mark and its fixed bytes. The window then begins after that.
static bool find_field(Reader *reader, const FieldRule *rule, Window *window, Found *found) {
    const MarkHunt *hunt = hunt_of(reader, rule);
    found->rule = rule;
    while ((found->mark = hunt_find(hunt, reader->head, window->from, window->limit)) != NO_CELL) {
        uint8_t raw[TEMPLATE_LIMIT];
        const int skip = rule->skip * MAX(reader->scheme->stretch, 1);
        window->from = hunt->cells ? found->mark + 1 : window->limit;
        found->start = found->mark + hunt->cells + (Cell)skip;
        read_raw(reader, found, raw, rule->byte_count);
        take_bytes(found, raw);
        if (starts_rightly(reader, rule, found->bytes, rule->byte_count))
            return true;
    }
    return false;
}

// `ends` is where the field before it may have ended.
static Window window_after(const Reader *reader, const FieldRule *rule, Window ends) {
    return (Window){.from = ends.from + cells_of(reader, rule->gap_least),
                    .limit = ends.limit + cells_of(reader, rule->gap_most)};
}

static Window just_at(Cell cell) {
    return (Window){.from = cell, .limit = cell + 1};
}

// Without its check.
static uint32_t field_length(const FieldRule *rule, uint32_t size) {
    const uint32_t body = rule->kind >= KIND_DATA ? size : rule->length;
    return rule->byte_count + body + rule->trailer;
}

static Cell end_of(const Reader *reader, const Found *found, uint32_t size) {
    return found->start + cells_of(reader, field_length(found->rule, size) + check_bytes(&found->rule->check));
}

// Reads it into `field`, and says whether its check agrees.
static bool read_field(Reader *reader, const Found *found, uint32_t size) {
    const FieldRule *rule = found->rule;
    const uint32_t length = field_length(rule, size);
    const bool is_long = rule->kind >= KIND_DATA;
    if (is_long && !reader->has_made_tables) {
        reader->has_tables = check_make_tables(&rule->check, &reader->tables);
        reader->has_made_tables = true;
    }
    read_raw(reader, found, reader->field, length + check_bytes(&rule->check));
    return check_agrees(rule, is_long && reader->has_tables ? &reader->tables : NULL, reader->field, length);
}

// After read_field(). A "correction" that spoils the bytes by which the field was found is none.
static bool mend_field(Reader *reader, Found *found, const Sector *sector) {
    const uint32_t length = field_length(found->rule, sector->size);
    Found mended = *found;
    if (sector->needs_no_correction || !check_mend(found->rule, &reader->tables, reader->field, length))
        return false;
    take_bytes(&mended, reader->field);
    if (!starts_rightly(reader, found->rule, mended.bytes, TEMPLATE_LIMIT))
        return false;
    *found = mended;
    return true;
}

// ---- What an ID says ----

static uint32_t value_of(const Reader *reader, const Found *id, IdValue value) {
    const BitList *list = &reader->scheme->values[value];
    uint32_t number = 0;
    for (size_t i = 0; i < list->count; i++) {
        const unsigned byte = list->bits[i] / 8U;
        number = number << 1 | ((id->bytes[byte] ^ id->rule->bytes[byte]) >> list->bits[i] % 8 & 1U);
    }
    return number;
}

static Cell cells_in(const Reader *reader, Time time) {
    return time * reader->head->length / geometry_period(&reader->head->medium->geometry);
}

// For an ID that has no number: which of the track's it is, by where it lies.
static uint32_t count_to(const Reader *reader, Cell mark) {
    const FieldRule *first = reader->scheme->fields;
    const Cell length = reader->head->length;
    const Cell offset = (mark + length - cells_in(reader, first->from)) % length;
    if (first->every)
        return (uint32_t)(offset / MAX(cells_in(reader, first->every), (Cell)1));
    return (uint32_t)(offset * reader->plan->sectors / length);
}

static Chs place_of_block(const Reader *reader, uint32_t block) {
    const uint32_t sectors = reader->plan->zone->sectors;
    const uint32_t track = block / sectors;
    return (Chs){.cylinder = track / reader->layout->heads,
                 .head = track % reader->layout->heads,
                 .sector = reader->plan->first + block % sectors};
}

static Chs place_of(const Reader *reader, const Found *id, Cell mark) {
    const Scheme *scheme = reader->scheme;
    if (scheme_has(scheme, SAYS_BLOCK))
        return place_of_block(reader, value_of(reader, id, SAYS_BLOCK));
    Chs place = {.cylinder = reader->plan->id_cylinder, .head = reader->plan->id_head};
    if (scheme_has(scheme, SAYS_CYLINDER))
        place.cylinder = value_of(reader, id, SAYS_CYLINDER);
    if (scheme_has(scheme, SAYS_HEAD))
        place.head = value_of(reader, id, SAYS_HEAD);
    if (scheme_has(scheme, SAYS_SECTOR))
        place.sector = value_of(reader, id, SAYS_SECTOR);
    else
        place.sector = reader->plan->first + count_to(reader, mark);
    return place;
}

static void name_sector(const Reader *reader, const Found *id, Sector *sector) {
    const Scheme *scheme = reader->scheme;
    const unsigned spare_bits = scheme->values[SAYS_SPARE].count;
    sector->id = place_of(reader, id, sector->id_mark);
    sector->flagged = value_of(reader, id, SAYS_BAD) != 0;
    sector->spare = spare_bits && value_of(reader, id, SAYS_SPARE) == UINT32_MAX >> (32 - spare_bits);
    if (scheme_has(scheme, SAYS_SIZE))
        sector->size = scheme->sizes[value_of(reader, id, SAYS_SIZE)];
    else
        sector->size = zone_size(reader->plan->zone, sector->id.sector - reader->plan->first);
}

// ---- Data ----

// After read_field().
static void note_tag(const Reader *reader, const Found *tag, Anatomy *anatomy) {
    anatomy->tag_mark = tag->mark;
    anatomy->tag_start = tag->start + cells_of(reader, tag->rule->byte_count);
    anatomy->tag_end = end_of(reader, tag, 0);
    check_note(tag->rule, reader->field, field_length(tag->rule, 0), &anatomy->tag);
}

static Window pass_tag(Reader *reader, const FieldRule *tag, Window ends, Sector *sector) {
    const Window window = window_after(reader, tag, ends);
    Window rest = window;
    Found found;
    if (find_field(reader, tag, &rest, &found)) {
        sector->tag_bad = !read_field(reader, &found, 0);
        if (sector->anatomy)
            note_tag(reader, &found, sector->anatomy);
        return just_at(end_of(reader, &found, 0));
    }
    // Its room stays, so that the data is not sought where the tag was.
    const Cell cells = hunt_of(reader, tag)->cells + cells_of(reader, field_length(tag, 0) + check_bytes(&tag->check));
    sector->tag_bad = true;
    return (Window){.from = window.from + cells, .limit = window.limit + cells};
}

// Leaves it in `field`, as read.
static bool find_data(Reader *reader, Cell id_end, Sector *sector, Found *found, bool *agrees) {
    const FieldRule *rule = scheme_data(reader->scheme);
    Window ends = just_at(id_end);
    if (rule[-1].kind == KIND_TAG)
        ends = pass_tag(reader, rule - 1, ends, sector);
    Window window = window_after(reader, rule, ends);
    if (!find_field(reader, rule, &window, found))
        return false;
    *agrees = read_field(reader, found, sector->size);
    Found other;
    bool read_other = false;
    for (int tries = 1; !*agrees && tries < DATA_TRY_LIMIT && find_field(reader, rule, &window, &other); tries++) {
        read_other = true;
        *agrees = read_field(reader, &other, sector->size);
    }
    if (read_other && *agrees)
        *found = other;
    else if (read_other)
        read_field(reader, found, sector->size);
    return true;
}

// Any ID, good or bad, whose first field starts in the window.
static bool find_id(Reader *reader, Window *window, Cell *mark, Found *id) {
    const FieldRule *first = reader->scheme->fields;
    while (find_field(reader, first, window, id)) {
        *mark = id->mark;
        if (first->kind != KIND_MARK)
            return true;
        Window after = window_after(reader, first + 1, just_at(id->start));
        if (find_field(reader, first + 1, &after, id))
            return true;
    }
    return false;
}

// Within two sectors' worth, so that a lost ID does not give the data of the one after it.
static bool pass_next_id(Reader *reader, const Sector *sector, Cell *end) {
    const Cell data = cells_of(reader, sector->size);
    Window window = {.from = sector->id_end + data, .limit = sector->id_end + 2 * data};
    Cell mark = 0;
    Found id;
    if (!find_id(reader, &window, &mark, &id))
        return false;
    *end = end_of(reader, &id, 0);
    return true;
}

static bool find_own_data(Reader *reader, Sector *sector, Found *found, bool *agrees) {
    const FieldRule *rule = scheme_data(reader->scheme);
    Cell id_end = sector->id_end;
    if (rule->kind == KIND_SECTOR) {
        *found = (Found){.rule = rule, .mark = sector->id_end, .start = sector->id_start};
        *agrees = read_field(reader, found, sector->size);
        take_bytes(found, reader->field);
        return true;
    }
    if (reader->scheme->data_lag && !pass_next_id(reader, sector, &id_end))
        return false;
    return find_data(reader, id_end, sector, found, agrees);
}

static void take_data(const FieldRule *rule, uint8_t *to, const uint8_t *field, uint32_t size) {
    memmove(to, field + rule->byte_count, size);
    if (rule->low_bit_first)
        reverse_bits(to, size);
    for (size_t i = 0; rule->inverted && i < size; i++)
        to[i] = (uint8_t)~to[i];
}

void reader_read_data(Reader *reader, Sector *sector, uint8_t *raw) {
    const FieldRule *rule = scheme_data(reader->scheme);
    Found found;
    bool agrees = false;
    sector->data = DATA_MISSING;
    if (!find_own_data(reader, sector, &found, &agrees))
        return;
    sector->data_mark = found.mark;
    sector->data_start = found.start + cells_of(reader, rule->byte_count);
    sector->data_end = end_of(reader, &found, sector->size);
    sector->check_is_zero = is_all_zeros(reader->field + field_length(rule, sector->size), check_bytes(&rule->check));
    if (sector->anatomy) {
        sector->anatomy->trailer = rule->trailer;
        check_note(rule, reader->field, field_length(rule, sector->size), &sector->anatomy->data);
    }
    take_data(rule, raw, reader->field, sector->size);
    if (agrees)
        sector->data = DATA_OK;
    else
        sector->data = mend_field(reader, &found, sector) ? DATA_CORRECTED : DATA_BAD;
    sector->has_other_mark = is_alternative(rule, found.bytes);
    sector->other_mark = sector->has_other_mark ? found.bytes[rule->alternative_at] : 0;
    take_data(rule, reader->field, reader->field, sector->size);
}

// ---- Telling IDs from what only looks like one ----

static bool names_this_track(const Reader *reader, const Sector *sector) {
    return plan_is_named_by(reader->layout, reader->plan, sector->id);
}

static bool have_one_mark(const FieldRule *one, const FieldRule *other) {
    return one->mark.cells == other->mark.cells && one->mark.count == other->mark.count && one->zeros == other->zeros &&
           one->skip == other->skip;
}

static bool fixes_more(const Reader *reader, const FieldRule *rule) {
    for (size_t i = 0; i < rule->byte_count; i++)
        if (rule->fixed[i] & ~reader->id_fixed[i])
            return true;
    return false;
}

// Whether a later field would start so too. With `surely`, only one that has fixed bits where an ID has none.
static bool may_be_later_field(const Reader *reader, const Found *id, bool surely) {
    if (id->rule != reader->scheme->fields)
        return false;
    for (const FieldRule *rule = id->rule + 1; rule <= scheme_data(reader->scheme); rule++) {
        const bool is_alike =
            have_one_mark(rule, id->rule) && starts_rightly(reader, rule, id->bytes, id->rule->byte_count);
        if (is_alike && (!surely || fixes_more(reader, rule)))
            return true;
    }
    return false;
}

// For a good ID that data can imitate. The search goes on after its own data, where it cannot be led astray. With a
// preset of 0, zeros pass for a good ID; such a one must have good data, or else be where it says.
static bool judge_by_data(Reader *reader, const Found *id, Sector *sector, Cell *resume) {
    const CheckRule *check = &id->rule->check;
    const size_t covered = id->rule->byte_count - check->cover + check_bytes(check);
    const bool is_empty = is_all_zeros(reader->field + check->cover, covered);
    Found data;
    bool agrees = false;
    if (find_data(reader, sector->id_end, sector, &data, &agrees) && (agrees || !is_empty)) {
        *resume = end_of(reader, &data, sector->size);
        return true;
    }
    return !is_empty || names_this_track(reader, sector);
}

static bool judge_id(Reader *reader, const Found *id, Sector *sector, Cell *resume) {
    sector->id_end = end_of(reader, id, 0);
    sector->id_ok = read_field(reader, id, 0);
    if (sector->anatomy)
        check_note(id->rule, reader->field, id->rule->byte_count, &sector->anatomy->id);
    *resume = sector->id_end;
    const bool is_here = names_this_track(reader, sector);
    if (!sector->id_ok)
        return is_here || (!can_be_fooled(reader) && !may_be_later_field(reader, id, false));
    // One data field in 65,536 begins with what passes a check of sixteen bits.
    if (!is_here && may_be_later_field(reader, id, true))
        return false;
    return !can_be_fooled(reader) || judge_by_data(reader, id, sector, resume);
}

// One check covers both, so the ID of a bad sector is believed only if it is one that belongs here.
static bool judge_whole_sector(Reader *reader, Found *id, Sector *sector, Cell *resume) {
    const uint32_t size = sector->size;
    bool is_sound = read_field(reader, id, size);
    if (!is_sound && mend_field(reader, id, sector)) {
        name_sector(reader, id, sector);
        is_sound = sector->size == size && names_this_track(reader, sector);
    }
    const bool has_place = sector->id.sector - reader->plan->first < reader->plan->sectors;
    sector->id_ok = true;
    sector->id_end = id->start + cells_of(reader, id->rule->byte_count);
    *resume = is_sound ? end_of(reader, id, size) : sector->id_end;
    return is_sound || (has_place && names_this_track(reader, sector));
}

// Where the next search begins, at or after `from`, and where it gives up.
static Window timed_window(const Reader *reader, Cell from, Cell limit) {
    const FieldRule *first = reader->scheme->fields;
    const Cell length = reader->head->length;
    const Cell index = from - from % length;
    const Cell start = index + cells_in(reader, first->from);
    const Cell every = cells_in(reader, first->every);
    const bool is_sought = reader->hunts[0].cells != 0;
    Window window = {.from = MAX(from, start), .limit = index + length};
    if (every || !is_sought) {
        const Cell pitch = every ? every : length;
        const Cell n = (window.from - start + pitch - 1) / pitch;
        // What is left of a turn after the last whole pitch holds no sector.
        const bool is_within = n == 0 || (n + 1) * pitch <= length + pitch / 8;
        window.from = is_within ? start + n * pitch : start + length;
        window.limit = window.from + pitch;
    }
    window.limit = MIN(window.limit, limit);
    return window;
}

bool reader_next_id(Reader *reader, Cell limit, Sector *sector) {
    for (Cell from = reader->head->at; from < limit;) {
        Window window = timed_window(reader, from, limit);
        Found id;
        Cell mark = 0;
        from = MAX(window.limit, from + 1);
        while (find_id(reader, &window, &mark, &id)) {
            Cell resume = 0;
            *sector = (Sector){.anatomy = sector->anatomy,
                               .needs_no_correction = sector->needs_no_correction,
                               .data = DATA_MISSING,
                               .id_mark = mark,
                               .id_start = id.start};
            name_sector(reader, &id, sector);
            const bool is_id = id.rule->kind == KIND_SECTOR ? judge_whole_sector(reader, &id, sector, &resume)
                                                            : judge_id(reader, &id, sector, &resume);
            if (is_id) {
                // With times to go by there is one ID to a window, and the data need not be passed.
                head_move(reader->head, reader->scheme->fields[0].every ? mark + 1 : MAX(resume, mark + 1));
                return true;
            }
        }
    }
    return false;
}

bool reader_sees_data(Reader *reader, Cell from, Cell limit) {
    const FieldRule *rule = scheme_data(reader->scheme);
    Window window = {.from = from, .limit = limit};
    Found found;
    return rule->kind == KIND_DATA && rule->mark.count && find_field(reader, rule, &window, &found);
}
