#include "inspect/decode.h"

#include "controller/catalogue.h"
#include "layouts/marks.h"
#include "layouts/scan.h"
#include <stdlib.h>

enum { ANCHOR_LIMIT = 3 * SECTORS_LIMIT, MARK_CELLS = 16 };

// Where the layout finds fields to begin, since they may have no mark that is known. Cells from index.
typedef struct Anchors {
    uint32_t cells[ANCHOR_LIMIT];
    size_t count;
} Anchors;

// The marks to realign at, and where each kind next is.
typedef struct Hunt {
    SyncMarks marks;
    Cell found[SYNC_MARK_LIMIT];
    const Anchors *anchors; // or NULL
} Hunt;

// The first cell, at or after a field's mark, that is whole bytes before its start. It is no more than a few.
static Cell in_step(const Scan *scan, Cell mark, Cell start) {
    const Cell lead = scan->plan.zone ? scheme_data(&scan->plan.zone->scheme)->byte_count + 1U : 1;
    const Cell per_byte = head_byte_cells(&scan->head);
    return start - MIN((start - MIN(mark, start)) / per_byte, lead) * per_byte;
}

// A field across index needs another after it, since a turn need not be whole bytes.
static void add_anchors(const Scan *scan, Cell start, Cell end, Anchors *anchors) {
    const Cell length = scan->head.length;
    const Cell index = start - start % length + length;
    anchors->cells[anchors->count++] = (uint32_t)(start % length);
    if (end > index)
        anchors->cells[anchors->count++] = (uint32_t)((end - index) % head_byte_cells(&scan->head));
}

// An RLL field may begin within a word, so there the marks must do.
static int find_anchors(Medium *medium, const Layout *layout, Chs at, Anchors *anchors, Error *error) {
    enum { OF_A_SECTOR = 6 };
    Scan scan;
    Anatomy anatomy;
    const Sector *sector = &scan.sector;
    anchors->count = 0;
    if (encoding_is_rll(medium->geometry.encoding))
        return 0;
    TRY(scan_begin(&scan, medium, layout, at.cylinder, at.head, HEAD_RECORDED, error));
    scan.anatomy = &anatomy;
    while (anchors->count + OF_A_SECTOR <= ANCHOR_LIMIT && scan_next(&scan)) {
        // Not for the whole scan: under one check with its data, an ID may be found only by a correction.
        scan.sector.needs_no_correction = true;
        scan_data(&scan);
        add_anchors(&scan, in_step(&scan, sector->id_mark, sector->id_start), sector->id_end, anchors);
        if (anatomy.tag_end)
            add_anchors(&scan, in_step(&scan, anatomy.tag_mark, anatomy.tag_start), anatomy.tag_end, anchors);
        if (sector->data != DATA_MISSING)
            add_anchors(&scan, in_step(&scan, sector->data_mark, sector->data_start), sector->data_end, anchors);
    }
    return 0;
}

static Cell next_anchor(const Head *head, const Anchors *anchors, Cell from, Cell limit) {
    const Cell offset = from % head->length;
    for (size_t i = 0; anchors && i < anchors->count; i++)
        limit = MIN(limit, from + (anchors->cells[i] + head->length - offset) % head->length);
    return limit;
}

static Hunt begin_hunt(const Head *head, const Anchors *anchors) {
    const KnownLayouts known = catalogue_layouts();
    return (Hunt){.marks = marks_known(head->encoding, known.types), .anchors = anchors};
}

static Cell find_mark(Head *head, const SyncMark *mark, Cell from, Cell limit) {
    for (head_move(head, from); head_find(head, mark->cells, 0xffff, limit); head->at -= MARK_CELLS - 1)
        if (!mark->follows || head_peek(head) == mark->follows)
            return head->at - MARK_CELLS;
    return limit;
}

// The next place in [from, limit) to realign at, or the limit.
static Cell next_mark(Head *head, Cell from, Cell limit, Hunt *hunt, const SyncMark **which) {
    static const SyncMark address_mark = {0};
    *which = &address_mark;
    Cell next = next_anchor(head, hunt->anchors, from, limit);
    if (head->encoding == ENCODING_NRZ) {
        head_move(head, from);
        const Cell mark = head_next_address_mark(head, limit);
        return MIN(mark, next);
    }
    for (size_t i = 0; i < hunt->marks.count; i++) {
        if (hunt->found[i] < from)
            hunt->found[i] = find_mark(head, &hunt->marks.items[i], from, limit);
        if (hunt->found[i] < next) {
            next = hunt->found[i];
            *which = &hunt->marks.items[i];
        }
    }
    return next;
}

int decode_track(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    Head look = {0};
    Anchors anchors;
    TRY(find_anchors(medium, layout, (Chs){.cylinder = cylinder, .head = head}, &anchors, error));
    head_open(&look, medium, cylinder, head, HEAD_LOOK);
    TRY(medium_take_fault(medium, error));
    const uint32_t per_byte = head_byte_cells(&look);
    const uint32_t size = look.length / per_byte;
    uint8_t *bytes = text_extend(out, size);
    if (!bytes)
        return FAIL_MEMORY(error);
    // In the second turn, so that no place is negative.
    const Cell index = look.length;
    const Cell limit = index + (Cell)size * per_byte;
    Hunt hunt = begin_hunt(&look, &anchors);
    Cell start = index;
    uint8_t phase = 0;
    for (Cell from = index; start < limit;) {
        const SyncMark *mark = NULL;
        const Cell place = next_mark(&look, from, limit, &hunt, &mark);
        const Cell next = MIN(place + mark->first_byte, limit);
        const size_t first = (start - index) / per_byte;
        const size_t end = (next - index) / per_byte;
        head_move_into_word(&look, start, phase);
        head_read(&look, bytes + first, end > first ? end - first : 0);
        // Such a mark takes the place of a byte, and decodes to none. Controllers count it as A1.
        if (mark->first_byte == MARK_CELLS)
            bytes[(place - index) / per_byte] = 0xa1;
        start = next;
        phase = mark->phase;
        from = place + 1;
    }
    return 0;
}

static void print_mark(Head *look, const SyncMark *mark, Cell place, Text *out) {
    uint8_t bytes[12];
    head_move_into_word(look, place + mark->first_byte, mark->phase);
    head_read(look, bytes, sizeof bytes);
    text_printf(out, "# byte %u: ", (uint32_t)(place % look->length) / head_byte_cells(look));
    if (mark->cells)
        text_printf(out, "mark %04x, read as", mark->cells);
    else
        text_printf(out, "address mark, read as");
    for (size_t i = 0; i < sizeof bytes; i++)
        text_printf(out, " %02x", bytes[i]);
    text_printf(out, "\n");
}

// Calls `visit` for each mark that is known, with its first cell in the second turn.
typedef void MarkVisitor(Head *look, const SyncMark *mark, Cell place, void *context);

static int visit_marks(Medium *medium, uint32_t cylinder, uint32_t head, MarkVisitor *visit, void *context,
                       Error *error) {
    Head look = {0};
    head_open(&look, medium, cylinder, head, HEAD_LOOK);
    TRY(medium_take_fault(medium, error));
    Hunt hunt = begin_hunt(&look, NULL);
    const SyncMark *mark = NULL;
    const Cell limit = 2 * (Cell)look.length;
    for (Cell place = look.length; (place = next_mark(&look, place, limit, &hunt, &mark)) < limit; place++)
        visit(&look, mark, place, context);
    return 0;
}

enum { LISTED_MARKS = 256 };

typedef struct Listing {
    Text *out;
    uint32_t count;
} Listing;

static void list_mark(Head *look, const SyncMark *mark, Cell place, void *context) {
    Listing *listing = context;
    if (listing->count++ < LISTED_MARKS)
        print_mark(look, mark, place, listing->out);
}

int decode_list_marks(Medium *medium, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    Listing listing = {.out = out};
    TRY(visit_marks(medium, cylinder, head, list_mark, &listing, error));
    if (listing.count > LISTED_MARKS)
        text_printf(out, "# and %u more marks\n", listing.count - LISTED_MARKS);
    if (!listing.count)
        text_printf(out, "# it has none of the usual marks of %s\n", encoding_name(medium->geometry.encoding));
    return 0;
}

static void add_mark(Head *look, const SyncMark *mark, Cell place, void *marks) {
    Mark found = {.cell = (uint32_t)(place - look->length), .cells = mark->follows ? 2 * MARK_CELLS : MARK_CELLS};
    head_move(look, place + 1);
    if (look->encoding == ENCODING_NRZ && head_find_address_mark(look, place + look->length))
        found.cells = (uint32_t)(look->at - place);
    text_append(marks, &found, sizeof found);
}

int decode_find_marks(Medium *medium, uint32_t cylinder, uint32_t head, Text *marks, Error *error) {
    TRY(visit_marks(medium, cylinder, head, add_mark, marks, error));
    return text_check(marks, error);
}

// Records again, on the copy, what the flips change between two marks.
static void apply_flips(Head *look, Head *copy, Cell from, Cell to, uint8_t *flawed, uint8_t *plain) {
    const size_t count = to > from ? (to - from) / 16 : 0;
    head_move_into_word(look, from, 0);
    head_move_into_word(copy, from, 0);
    head_read(look, flawed, count);
    head_read(copy, plain, count);
    if (memcmp(flawed, plain, count) == 0)
        return;
    // RLL words shift for good after a change. In FM and MFM only the next clock follows it.
    if (encoding_is_rll(copy->encoding)) {
        head_move(copy, from);
        head_write(copy, flawed, count);
        head_close_run(copy);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (flawed[i] != plain[i]) {
            head_move(copy, from + 16 * i);
            head_write(copy, flawed + i, MIN(count - i, 2U));
        }
    }
}

static void apply_all_flips(Head *look, Head *copy, const Anchors *anchors, uint8_t *flawed, uint8_t *plain) {
    const SyncMark *mark = NULL;
    Hunt hunt = begin_hunt(look, anchors);
    // One turn from the first mark, so that a field across index is read in step.
    Cell place = next_mark(look, look->length, 2 * (Cell)look->length, &hunt, &mark);
    const Cell limit = place + look->length;
    hunt = begin_hunt(look, anchors);
    while (place < limit) {
        const Cell from = place + (mark->first_byte ? mark->first_byte - 2U * mark->phase
                                   : mark->cells    ? MARK_CELLS
                                                    : 0);
        place = next_mark(look, place + 1, limit, &hunt, &mark);
        apply_flips(look, copy, from, place, flawed, plain);
    }
}

int decode_flawed_cells(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, Track *out,
                        Error *error) {
    Head look = {0};
    Head copy = {.can_write = true};
    head_open(&look, medium, cylinder, head, HEAD_LOOK);
    TRY(medium_take_fault(medium, error));
    TRY(medium_copy_faded(medium, look.cached, out, error));
    if (!look.flaws)
        return 0;
    Anchors anchors;
    TRY(find_anchors(medium, layout, (Chs){.cylinder = cylinder, .head = head}, &anchors, error));
    Geometry one = medium->geometry;
    one.cylinders = one.heads = 1;
    Medium *scratch = medium_create(&one, NULL);
    uint8_t *bytes = malloc(2 * cells_bytes(look.length));
    int code = scratch && bytes ? medium_put_track(scratch, 0, out, error) : FAIL_MEMORY(error);
    if (!code) {
        head_open(&copy, scratch, 0, 0, HEAD_RECORDED);
        apply_all_flips(&look, &copy, &anchors, bytes, bytes + cells_bytes(look.length));
        code = track_copy(out, &copy.cached->track, error);
    }
    free(bytes);
    medium_destroy(scratch);
    return code;
}
