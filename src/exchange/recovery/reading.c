#include "exchange/recovery/reading.h"

#include <stdlib.h>

// No layout has so many, and noise that looks like more is not worth reading.
enum { COPY_LIMIT = 4096 };

int scanner_open(Scanner *scanner, const Geometry *geometry, Error *error) {
    *scanner = (Scanner){.medium = medium_create(geometry, NULL), .scan = malloc(sizeof(Scan)), .layout = NO_LAYOUT};
    return scanner->medium && scanner->scan ? 0 : FAIL_MEMORY(error);
}

void scanner_close(Scanner *scanner) {
    medium_destroy(scanner->medium);
    free(scanner->scan);
    *scanner = (Scanner){0};
}

static bool has_reversal(const Track *track, uint64_t from, uint32_t cells) {
    for (uint32_t done = 0; done < cells; done += WORD_CELLS)
        if (code_word(track, from + done) >> (WORD_CELLS - MIN((uint32_t)WORD_CELLS, cells - done)))
            return true;
    return false;
}

// A true correction lies where the cells are amiss, and leaves no other such place.
static void judge_correction(const Reading *reading, Copy *copy, uint32_t byte_cells) {
    enum { MARGIN = 2 * BYTE_CELLS };
    const uint8_t *raw = copy_raw(reading, copy);
    const uint8_t *data = copy_data(reading, copy);
    while (copy->burst < copy->size && raw[copy->burst] == data[copy->burst])
        copy->burst++;
    for (copy->burst_end = copy->size; copy->burst_end > copy->burst; copy->burst_end--)
        if (raw[copy->burst_end - 1] != data[copy->burst_end - 1])
            break;
    const uint64_t start = (uint64_t)copy->at + copy->data_start;
    const uint32_t field = copy->data_end - copy->data_start;
    const uint32_t first = MIN(field, copy->burst * byte_cells);
    const uint32_t end = copy->burst == copy->size ? field : MIN(field, copy->burst_end * byte_cells);
    const uint32_t wide_first = first - MIN(first, (uint32_t)MARGIN);
    const uint32_t wide_end = MIN(field, end + MARGIN);
    const uint32_t faults = code_faults(copy->code, &reading->cells, start + wide_first, wide_end - wide_first);
    copy->stray = copy->faults - MIN(faults, copy->faults);
    copy->blemished =
        faults || (reading->shaky.length && has_reversal(&reading->shaky, start + first - 2, end - first + 4));
}

static void note_data(Reading *reading, const Scan *scan, Code code, Copy *copy) {
    enum { SHORT_CHECK = 2, LONG_CHECK = 4 };
    const Sector *sector = &scan->sector;
    copy->size = (uint32_t)MIN(sector->size, sizeof scan->raw);
    copy->data_mark = (uint32_t)(sector->data_mark - sector->id_mark);
    copy->data_start = (uint32_t)(sector->data_start - sector->id_mark);
    copy->data_end = (uint32_t)(sector->data_end - sector->id_mark);
    copy->raw = copy->data = reading->bytes.length;
    text_append(&reading->bytes, scan->raw, copy->size);
    const uint32_t field = copy->data_end - copy->data_start;
    const uint32_t byte_cells = scan->byte_cells;
    const bool doubled = byte_cells > BYTE_CELLS;
    copy->code = doubled ? CODE_FM_DOUBLED : code;
    const uint32_t check_bytes = field / byte_cells - MIN(field / byte_cells, copy->size);
    copy->check = check_bytes >= LONG_CHECK ? CHECK_LONG : check_bytes >= SHORT_CHECK ? CHECK_SHORT : CHECK_FEEBLE;
    copy->faults = code_faults(copy->code, &reading->cells, sector->data_start, field);
    if (copy->verdict != DATA_CORRECTED)
        return;
    copy->data = reading->bytes.length;
    text_append(&reading->bytes, scan->mended, copy->size);
    if (!reading->bytes.failed)
        judge_correction(reading, copy, byte_cells);
}

static bool has_sound_places(const Sector *sector, uint32_t length) {
    return sector->id_mark <= sector->data_mark && sector->data_mark <= sector->data_start &&
           sector->data_start < sector->data_end && sector->data_end - sector->id_mark <= length && sector->size;
}

static int add_copy(Reading *reading, Scanner *scanner, Error *error) {
    enum { GROWTH = 32 };
    if (reading->count % GROWTH == 0) {
        Copy *copies = realloc(reading->copies, (reading->count + GROWTH) * sizeof *copies);
        if (!copies)
            return FAIL_MEMORY(error);
        reading->copies = copies;
    }
    Scan *scan = scanner->scan;
    const Sector *sector = &scan->sector;
    // A bad ID does not say for sure how long its data are, or whose.
    if (sector->id_ok)
        scan_data(scan);
    Copy *copy = &reading->copies[reading->count++];
    *copy = (Copy){.id = sector->id,
                   .id_ok = sector->id_ok,
                   .belongs = scan_id_belongs(scan),
                   .flagged = sector->flagged || sector->spare,
                   .at = (uint32_t)(sector->id_mark % reading->cells.length),
                   .id_end = (uint32_t)(sector->id_end - sector->id_mark),
                   .verdict = DATA_MISSING,
                   .way = reading->way};
    if (sector->id_ok && sector->data != DATA_MISSING && has_sound_places(sector, reading->cells.length)) {
        copy->verdict = sector->data;
        note_data(reading, scan, code_of(scanner->medium->geometry.encoding), copy);
    }
    return text_check(&reading->bytes, error);
}

bool reading_belongs(const Reading *reading) {
    for (size_t i = 0; i < reading->count; i++)
        if (reading->copies[i].belongs)
            return true;
    return false;
}

// Under a feeble check, noise makes IDs that pass. They name some other track, and have no good data.
static void discount_false_ids(Reading *reading) {
    if (!reading_belongs(reading))
        return;
    for (size_t i = 0; i < reading->count; i++) {
        Copy *copy = &reading->copies[i];
        if (!copy->belongs && !copy->flagged && !copy_is_readable(copy)) {
            copy->id_ok = false;
            copy->verdict = DATA_MISSING;
        }
    }
}

static int scan_track(Reading *reading, Scanner *scanner, Error *error) {
    const uint32_t heads = scanner->medium->geometry.heads;
    TRY(scan_begin(scanner->scan, scanner->medium, &scanner->layout, scanner->place / heads, scanner->place % heads,
                   HEAD_RECORDED, error));
    while (reading->count < COPY_LIMIT && scan_next(scanner->scan))
        TRY(add_copy(reading, scanner, error));
    discount_false_ids(reading);
    return 0;
}

int reading_scan(Reading *reading, Scanner *scanner, Error *error) {
    reading->count = 0;
    text_clear(&reading->bytes);
    if (!scanner->layout.type || reading->cells.length < READING_CELLS_MIN)
        return 0;
    TRY(medium_put_track(scanner->medium, scanner->place, &reading->cells, error));
    const int code = scan_track(reading, scanner, error);
    medium_drop_track(scanner->medium, scanner->place);
    return code;
}

int reading_copy(Reading *to, const Reading *from, Error *error) {
    reading_free(to);
    to->way = from->way;
    to->source = from->source;
    TRY(track_copy(&to->cells, &from->cells, error));
    if (!from->count)
        return 0;
    to->copies = malloc(from->count * sizeof *to->copies);
    if (!to->copies)
        return FAIL_MEMORY(error);
    to->count = from->count;
    memcpy(to->copies, from->copies, from->count * sizeof *to->copies);
    text_append(&to->bytes, text_string(&from->bytes), from->bytes.length);
    return text_check(&to->bytes, error);
}

void reading_free(Reading *reading) {
    track_free(&reading->cells);
    track_free(&reading->shaky);
    free(reading->copies);
    text_free(&reading->bytes);
    *reading = (Reading){0};
}

static bool are_comparable(Witness a, Witness b) {
    return a.copy->verdict != DATA_MISSING && b.copy->verdict != DATA_MISSING && a.copy->size == b.copy->size;
}

bool same_raw(Witness a, Witness b) {
    return are_comparable(a, b) && memcmp(copy_raw(a.reading, a.copy), copy_raw(b.reading, b.copy), a.copy->size) == 0;
}

bool same_data(Witness a, Witness b) {
    return are_comparable(a, b) &&
           memcmp(copy_data(a.reading, a.copy), copy_data(b.reading, b.copy), a.copy->size) == 0;
}

size_t reading_ids(const Reading *reading) {
    size_t count = 0;
    for (size_t i = 0; i < reading->count; i++)
        count += reading->copies[i].id_ok;
    return count;
}

size_t reading_clean_sectors(const Reading *reading) {
    size_t count = 0;
    for (size_t i = 0; i < reading->count; i++)
        count += reading->copies[i].verdict == DATA_OK;
    return count;
}

const Copy *reading_find(const Reading *reading, Chs id) {
    const Copy *found = NULL;
    for (size_t i = 0; i < reading->count; i++) {
        const Copy *copy = &reading->copies[i];
        if (!copy->id_ok || !same_id(copy->id, id))
            continue;
        if (found)
            return NULL;
        found = copy;
    }
    return found;
}

const Copy *reading_find_near(const Reading *reading, Chs id, uint32_t at, uint32_t reach) {
    for (size_t i = 0; i < reading->count; i++) {
        const Copy *copy = &reading->copies[i];
        if (copy->id_ok && same_id(copy->id, id) && cells_apart(reading, copy->at, at) <= reach)
            return copy;
    }
    return NULL;
}

// By the nearest ID in one direction that each has once. False if there is none.
static bool locate_by(const Reading *reading, Witness witness, bool later, uint32_t *at) {
    const Reading *from = witness.reading;
    const size_t own = (size_t)(witness.copy - from->copies);
    const uint32_t length = reading->cells.length;
    for (size_t step = 1; step < from->count; step++) {
        const Copy *anchor = &from->copies[(own + (later ? step : from->count - step)) % from->count];
        const Copy *same = anchor->id_ok ? reading_find(reading, anchor->id) : NULL;
        if (!same || reading_find(from, anchor->id) != anchor)
            continue;
        if (later)
            *at = cells_ahead(reading, cells_ahead(from, witness.copy->at, anchor->at), same->at);
        else
            *at = (same->at + cells_ahead(from, anchor->at, witness.copy->at)) % length;
        return true;
    }
    return false;
}

Whereabouts reading_locate(const Reading *reading, Witness witness) {
    const uint32_t from_index = witness.copy->at % reading->cells.length;
    Whereabouts where = {.by_earlier = from_index, .by_later = from_index};
    where.anchored = locate_by(reading, witness, false, &where.by_earlier);
    if (where.anchored)
        locate_by(reading, witness, true, &where.by_later);
    return where;
}
