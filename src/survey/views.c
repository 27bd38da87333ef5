#include "views.h"

#include "mfm.h"
#include "rll.h"

// Where decoding starts again, in cells from the first of a mark's sixteen.
typedef struct Realignment {
    uint16_t cells;
    uint16_t follows;   // what must come next, where data can make the same cells; or 0
    uint8_t first_byte; // 0 if the mark decodes as a byte; otherwise it is shown as A1
    uint8_t phase;      // RLL: how many bits into a word that byte begins
} Realignment;

static const Realignment MFM_MARKS[] = {{MFM_MARK_A1, 0, 0, 0}, {MFM_MARK_C2, MFM_MARK_C2, 0, 0}, {0}};
static const Realignment FM_MARKS[] = {
    {FM_MARK_ID, 0, 0, 0}, {FM_MARK_DATA, 0, 0, 0}, {FM_MARK_DELETED, 0, 0, 0}, {FM_MARK_INDEX, 0, 0, 0}, {0}};
// Western Digital's, the UM83C001's, Seagate's and Adaptec's, OMTI's.
static const Realignment RLL_MARKS[] = {
    {RLL_MARK_WD, 0, 16, 0}, {RLL_MARK_UMC, 0, 16, 0}, {0x8091, 0, 10, 1}, {0x8092, 0, 14, 0}, {0}};

static Cell find_mark(Head *head, const Realignment *mark, Cell from, Cell limit) {
    for (head_move(head, from); head_find(head, mark->cells, 0xffff, limit); head->at -= 15)
        if (!mark->follows || head_peek(head) == mark->follows)
            return head->at - 16;
    return limit;
}

// The next place in [from, limit) to realign at, or the limit. `found` remembers where each kind of mark next is.
static Cell next_mark(Head *head, Cell from, Cell limit, Cell *found, const Realignment **which) {
    static const Realignment address_mark = {0};
    *which = &address_mark;
    if (head->encoding == ENCODING_NRZ) {
        head_move(head, from);
        const Cell mark = head_next_address_mark(head, limit);
        return MIN(mark, limit);
    }
    const Realignment *marks = encoding_is_rll(head->encoding) ? RLL_MARKS
                               : head->encoding == ENCODING_FM ? FM_MARKS
                                                               : MFM_MARKS;
    Cell next = limit;
    for (size_t i = 0; marks[i].cells; i++) {
        if (found[i] < from)
            found[i] = find_mark(head, &marks[i], from, limit);
        if (found[i] < next) {
            next = found[i];
            *which = &marks[i];
        }
    }
    return next;
}

int view_bytes(Medium *medium, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    Head look = {0};
    head_open(&look, medium, cylinder, head, HEAD_LOOK);
    TRY(medium_take_fault(medium, error));
    const uint32_t per_byte = head_byte_cells(&look), size = look.length / per_byte;
    uint8_t *bytes = text_extend(out, size);
    if (!bytes)
        return FAIL_MEMORY(error);
    // In the second turn, so that no place is negative.
    const Cell index = look.length, limit = index + (Cell)size * per_byte;
    Cell found[COUNT(RLL_MARKS)] = {0}, start = index;
    uint8_t phase = 0;
    for (Cell from = index; start < limit;) {
        const Realignment *mark = NULL;
        const Cell place = next_mark(&look, from, limit, found, &mark), next = MIN(place + mark->first_byte, limit);
        const size_t first = (start - index) / per_byte, end = (next - index) / per_byte;
        head_move(&look, look.memory.read_end = start);
        look.memory.read_phase = phase;
        head_read(&look, bytes + first, end > first ? end - first : 0);
        if (mark->first_byte == 16)
            bytes[(place - index) / per_byte] = 0xa1;
        start = next;
        phase = mark->phase;
        from = place + 1;
    }
    return 0;
}

static void print_row(const Scan *scan, Text *out) {
    static const char *const verdicts[] = {"ok", "corrected", "bad", "missing"};
    const Sector *sector = &scan->sector;
    text_printf(out, "%u %u %u %u %u %s %s\n", scan_byte_of(scan, sector->id_mark), sector->id.cylinder,
                sector->id.head, sector->id.sector, sector->size, sector->id_ok ? "ok" : "bad", verdicts[sector->data]);
}

int view_map(Medium *medium, const Scheme *scheme, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    Scan scan;
    TRY(scan_begin(&scan, medium, scheme, cylinder, head, HEAD_LOOK, error));
    text_printf(out, "# byte cyl head sector size id data\n");
    while (scan_next(&scan)) {
        scan_data(&scan);
        print_row(&scan, out);
    }
    return 0;
}

static void print_damage_heading(Text *out) {
    if (!out->length)
        text_printf(out, "# cylinder head  byte cyl head sector size id data\n");
}

static int print_track_damage(Medium *medium, const Scheme *scheme, uint32_t cylinder, uint32_t head, Text *out,
                              Error *error) {
    const Layout *layout = &scheme->layout;
    bool seen[SECTORS_LIMIT] = {false};
    Scan scan;
    TRY(scan_begin(&scan, medium, scheme, cylinder, head, HEAD_LOOK, error));
    while (scan_next(&scan)) {
        if (scan_id_belongs(&scan) && scan.sector.id.sector < SECTORS_LIMIT)
            seen[scan.sector.id.sector] = true;
        scan_data(&scan);
        if (scan.sector.id_ok && scan.sector.data == DATA_OK)
            continue;
        print_damage_heading(out);
        text_printf(out, "%u %u ", cylinder, head);
        print_row(&scan, out);
    }
    // A sector whose ID is gone has no row to show.
    bool lost = false;
    for (uint32_t number = layout->first_sector; number < layout->first_sector + layout->sectors; number++) {
        if (seen[number] || cylinder >= layout->cylinders || head >= layout->heads)
            continue;
        print_damage_heading(out);
        if (!lost)
            text_printf(out, "# %u %u has no good ID for sector", cylinder, head);
        text_printf(out, " %u", number);
        lost = true;
    }
    if (lost)
        text_printf(out, "\n");
    return 0;
}

int view_damage(Medium *medium, const Scheme *scheme, Text *out, Error *error) {
    for (uint32_t cylinder = 0; scheme->chip && cylinder < medium->geometry.cylinders; cylinder++)
        for (uint32_t head = 0; head < medium->geometry.heads; head++)
            TRY(print_track_damage(medium, scheme, cylinder, head, out, error));
    return 0;
}

int view_sector(Scan *scan, Medium *medium, const Scheme *scheme, Chs at, HeadMode mode, Error *error) {
    for (int any_id = 0; any_id < 2; any_id++) {
        TRY(scan_begin(scan, medium, scheme, at.cylinder, at.head, mode, error));
        while (scan_next(scan)) {
            if (scan->sector.id.sector != at.sector || scan_id_belongs(scan) == any_id)
                continue;
            scan_data(scan);
            if (scan->sector.data != DATA_MISSING)
                return 0;
        }
    }
    return FAIL(error, ENOENT, "cylinder %u head %u has no sector %u with a data field; see the track's map",
                at.cylinder, at.head, at.sector);
}

void view_marks(const Track *track, Text *out) {
    for (uint32_t i = 0; i < track->mark_count; i++)
        text_printf(out, "byte=%u bit=%u bits=%u\n", track->marks[i].cell / 8, track->marks[i].cell % 8,
                    track->marks[i].cells);
}

int view_add_mark(Track *track, const char *line, Error *error) {
    Options options;
    options_parse(&options, line, error);
    const uint32_t byte = (uint32_t)options_number(&options, "byte", 0, track->length / 8 - 1, UNSET);
    const uint32_t bit = (uint32_t)options_number(&options, "bit", 0, 7, 0);
    const uint32_t bits = (uint32_t)options_number(&options, "bits", 1, track->length, 24);
    TRY(options_end(&options));
    if (byte == UNSET)
        return FAIL(error, EINVAL, "the place is missing; write byte=N [bit=0] [bits=24]");
    return track_add_mark(track, (Mark){8 * byte + bit, bits}, error);
}
