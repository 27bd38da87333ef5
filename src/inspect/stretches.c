#include "inspect/stretches.h"

#include "inspect/decode.h"
#include "inspect/rows.h"
#include "inspect/splices.h"
#include "layouts/scan.h"
#include <stdlib.h>

const char *const STRETCH_KIND_NAMES[] = {"gap", "sync", "mark", "id", "data", "check"};
const char *const PART_NAMES[] = {"unknown", "id", "tag", "data", "trailer", "address"};

enum {
    SYNC_LEAST = 3,    // bytes
    EVEN_LEAST = 8,    // equal bytes, which make a gap where nothing else is known
    SEEN_LIMIT = 4096, // IDs of a track
};

// What one byte is part of.
typedef struct Label {
    bool is_set;
    bool slips; // a field begins here, out of step with the one before
    uint8_t kind, part;
    uint16_t sector; // counted from 1
    uint32_t stretch;
} Label;

typedef struct Cutter {
    Scan scan;
    Head *head;
    uint32_t size; // of `bytes`
    Label *labels;
    bool *has_flux; // by byte
    Cell last_end;  // of a field, or 0
    Stretches *out;
} Cutter;

// ---- What the layout knows ----

static uint32_t byte_of(const Cutter *cutter, Cell cell) {
    return MIN(scan_byte_of(&cutter->scan, cell), cutter->size) % cutter->size;
}

// Where fields overlap, as a wrong size makes them, the later one shows.
static void paint(const Cutter *cutter, Cell from, Cell to, StretchKind kind, Part part, uint16_t sector) {
    if (to <= from)
        return;
    const uint32_t first = byte_of(cutter, from);
    const bool is_all = to - from >= cutter->head->length;
    const uint32_t count = is_all ? cutter->size : (byte_of(cutter, to) + cutter->size - first) % cutter->size;
    for (uint32_t i = 0; i < count; i++)
        cutter->labels[(first + i) % cutter->size] =
            (Label){.is_set = true, .kind = kind, .part = part, .sector = sector};
}

static void paint_field(Cutter *cutter, const Cell places[3], const CheckNote *check, Part part, uint16_t sector) {
    const Cell check_start = places[2] - (Cell)check->count * cutter->scan.byte_cells;
    paint(cutter, places[0], places[1], STRETCH_MARK, part, sector);
    paint(cutter, places[1], check_start, part == PART_ID ? STRETCH_ID : STRETCH_DATA, part, sector);
    paint(cutter, check_start, places[2], STRETCH_CHECK, part, sector);
    const bool follows = cutter->last_end && places[0] >= cutter->last_end;
    cutter->labels[byte_of(cutter, places[1])].slips =
        follows && (places[1] - cutter->last_end) % cutter->scan.byte_cells;
    cutter->last_end = places[2];
}

static void paint_sector(Cutter *cutter, const SeenSector *seen, uint16_t number) {
    const Sector *sector = &seen->sector;
    const Anatomy *anatomy = &seen->anatomy;
    const Cell per_byte = cutter->scan.byte_cells;
    paint_field(cutter, (Cell[]){sector->id_mark, sector->id_start, sector->id_end}, &anatomy->id, PART_ID, number);
    if (anatomy->tag_end)
        paint_field(cutter, (Cell[]){anatomy->tag_mark, anatomy->tag_start, anatomy->tag_end}, &anatomy->tag, PART_TAG,
                    number);
    if (sector->data == DATA_MISSING)
        return;
    paint_field(cutter, (Cell[]){sector->data_mark, sector->data_start, sector->data_end}, &anatomy->data, PART_DATA,
                number);
    const Cell trailer = sector->data_start + sector->size * per_byte;
    paint(cutter, trailer, trailer + anatomy->trailer * per_byte, STRETCH_DATA, PART_TRAILER, number);
}

static int read_sectors(Cutter *cutter, bool is_own, Error *error) {
    Scan *scan = &cutter->scan;
    SeenSector seen = {0};
    scan->anatomy = &seen.anatomy;
    for (uint16_t number = 1; number <= SEEN_LIMIT && scan_next(scan); number++) {
        Chs home;
        scan_data(scan);
        seen.sector = scan->sector;
        seen.sector.anatomy = NULL;
        seen.has_lba = is_own && scan_home(scan, &scan->sector, &home);
        seen.lba = seen.has_lba ? layout_lba(scan->layout, home) : 0;
        text_append(&cutter->out->sectors, &seen, sizeof seen);
        paint_sector(cutter, &seen, number);
    }
    scan->anatomy = NULL;
    return text_check(&cutter->out->sectors, error);
}

// ---- What the cells show ----

static Cell cell_of(const Cutter *cutter, uint32_t byte) {
    return (Cell)byte * head_byte_cells(cutter->head);
}

// The first sixteen.
static uint16_t cells_of(const Cutter *cutter, uint32_t byte) {
    return hunt_peek(cutter->head, cutter->head->length + cell_of(cutter, byte));
}

// Zeros, or other reversals at even spaces, in whatever phase, for a loop to lock on.
static bool is_sync_byte(const Cutter *cutter, uint32_t byte) {
    enum { LONGEST_SPACE = 4 };
    const uint16_t cells = cells_of(cutter, byte);
    if (cutter->head->encoding == ENCODING_NRZ)
        return cells >> 8 == 0;
    if (cells && !cutter->out->bytes.data[byte])
        return true;
    const bool is_stretched = cutter->scan.byte_cells > head_byte_cells(cutter->head);
    const unsigned least = encoding_is_rll(cutter->head->encoding) ? 3 : 2U << is_stretched;
    const unsigned most = encoding_is_rll(cutter->head->encoding) ? LONGEST_SPACE : least;
    for (unsigned space = least; space <= most; space++) {
        const bool repeats = cells >> space == (cells & (0xffff >> space));
        if (repeats && __builtin_popcount(cells & ((1U << space) - 1)) == 1)
            return true;
    }
    return false;
}

static Label *label_at(const Cutter *cutter, uint32_t byte) {
    return &cutter->labels[byte % cutter->size];
}

static void paint_known_marks(const Cutter *cutter, const Text *found) {
    const Mark *marks = (const Mark *)found->data;
    const uint32_t per_byte = head_byte_cells(cutter->head);
    const Part part = cutter->head->encoding == ENCODING_NRZ ? PART_ADDRESS_MARK : PART_UNKNOWN;
    for (size_t n = 0; n < found->length / sizeof *marks; n++) {
        const Mark *mark = &marks[n];
        for (uint32_t i = 0; i < MAX(mark->cells / per_byte, 1U); i++) {
            Label *label = label_at(cutter, mark->cell / per_byte + i);
            if (!label->is_set)
                *label = (Label){.is_set = true, .kind = STRETCH_MARK, .part = part};
        }
    }
}

// A field that is found by zeros and a one has its sync within its mark.
static void find_syncs_in_marks(const Cutter *cutter) {
    for (uint32_t byte = 0, run = 0; byte < cutter->size; byte++) {
        const Label *label = &cutter->labels[byte];
        const bool has_the_one = label_at(cutter, byte + 1)->kind != STRETCH_MARK && cutter->out->bytes.data[byte];
        const bool counts = label->kind == STRETCH_MARK && label->sector && !has_the_one && is_sync_byte(cutter, byte);
        const bool goes_on = !byte || cutter->labels[byte - 1].kind != STRETCH_MARK;
        run = counts ? run + 1 : 0;
        if (counts && (goes_on || run >= SYNC_LEAST))
            for (uint32_t back = 0; back < run; back++)
                cutter->labels[byte - back].kind = STRETCH_SYNC;
    }
}

// The last byte before a mark may hold the mark's first cells.
static void find_sync_before(const Cutter *cutter, uint32_t mark) {
    const Label of_mark = *label_at(cutter, mark);
    uint32_t count = 0;
    while (count < cutter->size && !label_at(cutter, mark - 1 - count)->is_set &&
           ((count == 0 && of_mark.kind == STRETCH_MARK) || is_sync_byte(cutter, (mark - 1 - count) % cutter->size)))
        count++;
    for (uint32_t back = 1; (count >= SYNC_LEAST || of_mark.kind == STRETCH_SYNC) && back <= count; back++)
        *label_at(cutter, mark - back) =
            (Label){.is_set = true, .kind = STRETCH_SYNC, .part = of_mark.part, .sector = of_mark.sector};
}

static uint32_t even_run(const Cutter *cutter, uint32_t byte) {
    const char *bytes = cutter->out->bytes.data;
    uint32_t end = byte + 1;
    while (end < cutter->size && !cutter->labels[end].is_set && bytes[end] == bytes[byte] &&
           cutter->has_flux[end] == cutter->has_flux[byte])
        end++;
    return end - byte;
}

// What follows a mark of no known field is taken for data, up to the gap before the next.
static void find_unknown_data(const Cutter *cutter, uint32_t from) {
    uint32_t end = from;
    for (uint32_t byte = from; byte < cutter->size && !cutter->labels[byte].is_set;) {
        const uint32_t run = even_run(cutter, byte);
        const bool is_last = byte + run == cutter->size || cutter->labels[byte + run].is_set;
        byte += run;
        end = run < EVEN_LEAST && !(is_last && run > 1) ? byte : end;
    }
    for (uint32_t byte = from; byte < end; byte++)
        cutter->labels[byte] = (Label){.is_set = true, .kind = STRETCH_DATA};
}

static void label_the_rest(const Cutter *cutter) {
    find_syncs_in_marks(cutter);
    for (uint32_t byte = 0; byte < cutter->size; byte++) {
        const Label *label = &cutter->labels[byte];
        if ((label->kind == STRETCH_MARK || label->kind == STRETCH_SYNC) && label->part != PART_ADDRESS_MARK)
            find_sync_before(cutter, cutter->size + byte);
    }
    for (uint32_t byte = 1; byte < cutter->size; byte++)
        if (cutter->labels[byte - 1].kind == STRETCH_MARK && !cutter->labels[byte - 1].sector)
            find_unknown_data(cutter, byte);
}

// ---- Stretches ----

static bool are_alike(const Label *one, const Label *other) {
    return one->is_set == other->is_set && one->kind == other->kind && one->part == other->part &&
           one->sector == other->sector;
}

// A gap is cut where a long run of one byte begins or ends.
static uint32_t length_from(const Cutter *cutter, uint32_t byte) {
    const Label *label = &cutter->labels[byte];
    uint32_t end = byte;
    if (!label->is_set && even_run(cutter, byte) >= EVEN_LEAST)
        return even_run(cutter, byte);
    while (end < cutter->size && are_alike(label, &cutter->labels[end]) &&
           (label->is_set || even_run(cutter, end) < EVEN_LEAST))
        end++;
    return end - byte;
}

static bool has_flux(const Cutter *cutter, const Stretch *stretch) {
    return memchr(cutter->has_flux + stretch->byte, true, stretch->length) != NULL;
}

static int cut(Cutter *cutter, Error *error) {
    const SeenSector *sectors = (const SeenSector *)cutter->out->sectors.data;
    const Label *last = &cutter->labels[cutter->size - 1];
    for (uint32_t byte = 0, count = 0; byte < cutter->size; count++) {
        const Label label = cutter->labels[byte];
        Stretch stretch = {.byte = byte,
                           .length = length_from(cutter, byte),
                           .kind = (StretchKind)label.kind,
                           .part = (Part)label.part,
                           .of = label.sector ? &sectors[label.sector - 1] : NULL,
                           .is_rest = byte == 0 && label.sector && are_alike(&label, last),
                           .splice = UNSET};
        stretch.has_flux = has_flux(cutter, &stretch);
        text_append(&cutter->out->items, &stretch, sizeof stretch);
        for (const uint32_t end = byte + stretch.length; byte < end; byte++)
            cutter->labels[byte].stretch = count;
    }
    return text_check(&cutter->out->items, error);
}

static void add_flaws(const Cutter *cutter, Medium *medium, uint32_t place) {
    Stretch *items = (Stretch *)cutter->out->items.data;
    const size_t count = stretches_count(cutter->out);
    const FlawList *flaws = medium_flaws(medium, place);
    const uint32_t per_byte = head_byte_cells(cutter->head);
    for (size_t which = 0; which < flaws->count; which++) {
        const Flaw *flaw = &flaws->items[which];
        const Mark at = medium_flaw_cells(medium, flaw, cutter->head->length);
        const size_t first = cutter->labels[MIN(at.cell / per_byte, cutter->size - 1)].stretch;
        for (size_t n = 0; n < count; n++) {
            Stretch *stretch = &items[(first + n) % count];
            if (n && !ring_overlap(cutter->head->length, at.cell, at.cells, stretch->byte * per_byte, per_byte))
                break;
            if (stretch->flaw_count < STRETCH_FLAW_LIMIT)
                stretch->flaws[stretch->flaw_count] = *flaw;
            stretch->flaw_count++;
        }
    }
}

static bool lies_between_fields(const Stretch *stretch) {
    return stretch->kind == STRETCH_GAP || stretch->kind == STRETCH_SYNC;
}

// In each run of gaps and sync. Its last byte is left out, which may have the first cells of a mark.
static void add_splices(const Cutter *cutter) {
    Stretch *items = (Stretch *)cutter->out->items.data;
    const size_t count = stretches_count(cutter->out);
    const unsigned stretch = cutter->scan.byte_cells / head_byte_cells(cutter->head);
    Head recorded = {0};
    head_open(&recorded, cutter->head->medium, cutter->scan.cylinder, cutter->scan.number, HEAD_RECORDED);
    recorded.encoding = cutter->head->encoding;
    for (size_t n = 0; n < count; n++) {
        const bool is_last = n + 1 == count || !lies_between_fields(&items[n + 1]);
        const bool is_first = n == 0 || !lies_between_fields(&items[n - 1]);
        if (!lies_between_fields(&items[n]) || items[n].length <= (uint32_t)is_first + is_last)
            continue;
        const Cell from = cell_of(cutter, items[n].byte + is_first);
        const Cell to = cell_of(cutter, items[n].byte + items[n].length - is_last);
        const Cell splice = splice_find(&recorded, stretch, from, to);
        if (splice != NO_CELL)
            items[n].splice = items[n].splice_last = byte_of(cutter, splice);
    }
}

// Where fields are out of step there has been a splice, even if it keeps the code. It lies somewhere between them.
static void add_slips(const Cutter *cutter) {
    Stretch *items = (Stretch *)cutter->out->items.data;
    for (uint32_t byte = 0; byte < cutter->size; byte++) {
        if (!cutter->labels[byte].slips)
            continue;
        size_t end = cutter->labels[byte].stretch;
        while (end && items[end - 1].kind == STRETCH_MARK)
            end--;
        size_t first = end;
        bool is_found = false;
        for (; first && lies_between_fields(&items[first - 1]); first--)
            is_found |= items[first - 1].splice != UNSET;
        if (first == end || is_found)
            continue;
        items[first].splice = items[first].byte;
        items[first].splice_last = items[end].byte - 1;
    }
}

static int find(Cutter *cutter, Medium *medium, const Layout *layout, bool is_own, Chs track, Text *marks,
                Error *error) {
    TRY(decode_track(medium, layout, track.cylinder, track.head, &cutter->out->bytes, error));
    TRY(decode_find_marks(medium, track.cylinder, track.head, marks, error));
    TRY(scan_begin(&cutter->scan, medium, layout, track.cylinder, track.head, HEAD_LOOK, error));
    cutter->head = &cutter->scan.head;
    cutter->size = (uint32_t)cutter->out->bytes.length;
    cutter->labels = calloc(cutter->size, sizeof *cutter->labels);
    cutter->has_flux = calloc(cutter->size, sizeof *cutter->has_flux);
    if (!cutter->labels || !cutter->has_flux)
        return FAIL_MEMORY(error);
    for (uint32_t byte = 0; byte < cutter->size; byte++)
        cutter->has_flux[byte] = cutter->head->encoding == ENCODING_NRZ || cells_of(cutter, byte);
    TRY(read_sectors(cutter, is_own, error));
    paint_known_marks(cutter, marks);
    label_the_rest(cutter);
    TRY(cut(cutter, error));
    add_flaws(cutter, medium, medium_place(medium, track.cylinder, track.head));
    add_splices(cutter);
    add_slips(cutter);
    return 0;
}

int stretches_find(Medium *medium, const Layout *layout, bool is_own, Chs track, Stretches *stretches, Error *error) {
    Cutter *cutter = calloc(1, sizeof *cutter);
    if (!cutter)
        return FAIL_MEMORY(error);
    Text marks = {0};
    cutter->out = stretches;
    const int code = find(cutter, medium, layout, is_own, track, &marks, error);
    text_free(&marks);
    free(cutter->labels);
    free(cutter->has_flux);
    free(cutter);
    return code;
}

void stretches_free(Stretches *stretches) {
    text_free(&stretches->bytes);
    text_free(&stretches->sectors);
    text_free(&stretches->items);
}

bool stretch_is_even(const Stretches *stretches, const Stretch *stretch) {
    const uint8_t *bytes = stretch_bytes(stretches, stretch);
    return memcmp(bytes, bytes + 1, stretch->length - 1) == 0;
}

const CheckNote *stretch_check(const Stretch *stretch) {
    const Anatomy *anatomy = &stretch->of->anatomy;
    return stretch->part == PART_ID ? &anatomy->id : stretch->part == PART_TAG ? &anatomy->tag : &anatomy->data;
}

const char *stretch_verdict(const Stretch *stretch) {
    const Sector *sector = &stretch->of->sector;
    if (stretch->part == PART_ID)
        return sector->id_ok ? "ok" : "bad";
    if (stretch->part == PART_TAG)
        return sector->tag_bad ? "bad" : "ok";
    return rows_verdict(sector);
}
