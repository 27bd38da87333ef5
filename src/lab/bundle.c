// A record is a kind (1 byte), a length (4), and that many bytes. Numbers are little-endian.
//   M  the version, the name and the geometry, each ending with a NUL
//   T  place, cells and marks (4 bytes each), the cells, then each mark's cell and cells
//   E  write protection ("0" or "1"), the three parts of a StoredLayout and the origin, each ending with a NUL
//   D  place, bit, bits, kind, chance, after and times (4 bytes each), and seed (8): one flaw
// A medium is M, for each track a T and its Ds, and E. A list of flaws is F, any number of L, and A:
//   F  the version and the medium's name, each ending with a NUL
//   L  the next piece of the lines of inspect/defect_lines.h
//   A  nothing: add them
// A revision is R, an O and a T for each track, and E or K. Of E only the layout counts:
//   R  as F
//   O  place (4 bytes), and the fingerprint of the track that is to be replaced (8)
//   K  nothing: keep the layout
#include "lab/bundle.h"

#include "controller/catalogue.h"
#include "lab/internal.h"

enum { HEADER = 5, END_STRINGS = 5, RECORD_LIMIT = TRACK_CELLS_LIMIT / 8 + 8 * MARK_LIMIT + 12 };
// The most lines that a list within its own limits of size and flaws can become, with room to spare.
enum { FLAW_LINES_LIMIT = 128 << 20 };

static void put_number(Text *record, uint32_t value) {
    uint8_t *room = text_extend(record, 4);
    if (room)
        store_le(room, 4, value);
}

static void begin_record(Text *record, char kind) {
    text_clear(record);
    text_append(record, &kind, 1);
    put_number(record, 0);
}

static int send_record(Text *record, BundleSink sink, void *context, Error *error) {
    TRY(text_check(record, error));
    store_le((uint8_t *)record->data + 1, 4, record->length - HEADER);
    return sink(context, (const uint8_t *)record->data, record->length, error);
}

static int send_track(Medium *medium, uint32_t place, Text *record, BundleSink sink, void *context, Error *error) {
    CachedTrack *cached = NULL;
    TRY(medium_track(medium, place, &cached, error));
    const Track *track = &cached->track;
    begin_record(record, 'T');
    put_number(record, place);
    put_number(record, track->length);
    put_number(record, track->mark_count);
    text_append(record, track->cells, cells_bytes(track->length));
    for (uint32_t i = 0; i < track->mark_count; i++) {
        put_number(record, track->marks[i].cell);
        put_number(record, track->marks[i].cells);
    }
    return send_record(record, sink, context, error);
}

// The numbers of a D, before its seed.
enum { D_PLACE, D_BIT, D_BITS, D_KIND, D_CHANCE, D_AFTER, D_TIMES, D_NUMBERS };

static int send_flaws(Medium *medium, uint32_t place, Text *record, BundleSink sink, void *context, Error *error) {
    const FlawList *list = medium_flaws(medium, place);
    for (uint32_t i = 0; i < list->count; i++) {
        const Flaw *flaw = &list->items[i];
        const uint32_t numbers[D_NUMBERS] = {
            [D_PLACE] = place,         [D_BIT] = flaw->bit,     [D_BITS] = flaw->bits,  [D_KIND] = flaw->kind,
            [D_CHANCE] = flaw->chance, [D_AFTER] = flaw->after, [D_TIMES] = flaw->times};
        begin_record(record, 'D');
        for (size_t n = 0; n < D_NUMBERS; n++)
            put_number(record, numbers[n]);
        put_number(record, (uint32_t)flaw->seed);
        put_number(record, (uint32_t)(flaw->seed >> 32));
        TRY(send_record(record, sink, context, error));
    }
    return 0;
}

static const char *or_empty(const char *text) {
    return text ? text : "";
}

static const char *or_null(const char *text) {
    return *text ? text : NULL;
}

static int send_end(Disk *disk, Text *record, BundleSink sink, void *context, Error *error) {
    Text room = {0};
    StoredLayout stored = {0};
    const int code = catalogue_store_layout(disk_layout(disk), &room, &stored, error);
    begin_record(record, 'E');
    text_printf(record, "%d%c%s%c%s%c", disk_is_protected(disk), 0, or_empty(stored.chip), 0, or_empty(stored.keys), 0);
    text_printf(record, "%s%c%s%c", or_empty(stored.description), 0, disk_origin(disk), 0);
    text_free(&room);
    return code ? code : send_record(record, sink, context, error);
}

static int send_records(Disk *disk, const char *name, const Progress *progress, Text *record, BundleSink sink,
                        void *context, Error *error) {
    begin_record(record, 'M');
    text_printf(record, "%s%c%s%c", PLATTER_VERSION, 0, name, 0);
    geometry_print(disk_geometry(disk), ' ', record);
    text_append(record, "", 1);
    TRY(send_record(record, sink, context, error));
    const uint32_t tracks = geometry_tracks(disk_geometry(disk));
    for (uint32_t place = 0; place < tracks; place++) {
        TRY(send_track(disk_medium(disk), place, record, sink, context, error));
        TRY(send_flaws(disk_medium(disk), place, record, sink, context, error));
        TRY(progress_step(progress, place + 1, tracks, error));
    }
    return send_end(disk, record, sink, context, error);
}

int bundle_send(Disk *disk, const char *name, const Progress *progress, BundleSink sink, void *context, Error *error) {
    Text record = {0};
    const int code = send_records(disk, name, progress, &record, sink, context, error);
    text_free(&record);
    return code;
}

static int send_replacement(Disk *old, Disk *mended, uint32_t place, Text *record, BundleSink sink, void *context,
                            Error *error) {
    CachedTrack *cached = NULL;
    TRY(medium_track(disk_medium(old), place, &cached, error));
    const uint64_t fingerprint = revision_fingerprint(&cached->track);
    begin_record(record, 'O');
    put_number(record, place);
    put_number(record, (uint32_t)fingerprint);
    put_number(record, (uint32_t)(fingerprint >> 32));
    TRY(send_record(record, sink, context, error));
    return send_track(disk_medium(mended), place, record, sink, context, error);
}

int bundle_send_revision(Disk *old, Disk *mended, const bool *changed, bool with_layout, const char *name,
                         BundleSink sink, void *context, Error *error) {
    Text record = {0};
    begin_record(&record, 'R');
    text_printf(&record, "%s%c%s%c", PLATTER_VERSION, 0, name, 0);
    int code = send_record(&record, sink, context, error);
    for (uint32_t place = 0; !code && place < geometry_tracks(disk_geometry(old)); place++)
        if (changed[place])
            code = send_replacement(old, mended, place, &record, sink, context, error);
    if (!code && with_layout) {
        code = send_end(mended, &record, sink, context, error);
    } else if (!code) {
        begin_record(&record, 'K');
        code = send_record(&record, sink, context, error);
    }
    text_free(&record);
    return code;
}

static int send_flaw_lines(const char *name, const Text *lines, Text *record, BundleSink sink, void *context,
                           Error *error) {
    begin_record(record, 'F');
    text_printf(record, "%s%c%s%c", PLATTER_VERSION, 0, name, 0);
    TRY(send_record(record, sink, context, error));
    for (size_t at = 0; at < lines->length; at += RECORD_LIMIT) {
        begin_record(record, 'L');
        text_append(record, lines->data + at, MIN(lines->length - at, (size_t)RECORD_LIMIT));
        TRY(send_record(record, sink, context, error));
    }
    return 0;
}

int bundle_send_flaws(const char *name, const Text *lines, BundleSink sink, void *context, Error *error) {
    Text record = {0};
    const int code = send_flaw_lines(name, lines, &record, sink, context, error);
    text_free(&record);
    return code;
}

int bundle_end_flaws(BundleSink sink, void *context, Error *error) {
    static const uint8_t record[HEADER] = {'A'};
    return sink(context, record, sizeof record, error);
}

static int malformed(Error *error) {
    return FAIL(error, EINVAL, "this is not what platter sends; use that, of the daemon's own version");
}

static bool take_strings(uint8_t *body, size_t size, char *strings[], size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint8_t *end = memchr(body, 0, size);
        if (!end)
            return false;
        strings[i] = (char *)body;
        size -= (size_t)(end + 1 - body);
        body = end + 1;
    }
    return true;
}

static int check_free(Lab *lab, const char *name, Error *error) {
    mutex_lock(&lab->lock);
    const int code = registry_check_name(lab, LAB_MEDIUM, name, error);
    mutex_unlock(&lab->lock);
    return code;
}

static int begin_medium(BundleReader *reader, Lab *lab, uint8_t *body, size_t size, Error *error) {
    char *strings[3];
    Geometry geometry;
    int64_t id = 0;
    if (!take_strings(body, size, strings, COUNT(strings)) || strcmp(strings[0], PLATTER_VERSION) != 0)
        return malformed(error);
    TRY(check_free(lab, strings[1], error));
    TRY(geometry_parse(&geometry, strings[2], error));
    TRY(store_add_medium(lab->store, NULL, parse_trim(strings[2]), &id, error));
    LabMedium *medium = NULL;
    TRY(medium_object(lab, id, strings[1], &geometry, &medium, error));
    reader->medium = &medium->object;
    return 0;
}

static int take_track(Medium *medium, const uint8_t *body, size_t size, Error *error) {
    if (size < 12)
        return malformed(error);
    const uint64_t place = load_le(body, 4), length = load_le(body + 4, 4), marks = load_le(body + 8, 4);
    if (place >= geometry_tracks(&medium->geometry) || size != 12 + cells_bytes(length) + 8 * marks)
        return malformed(error);
    Track track = {0};
    int code = medium_check_length(medium, length, error);
    if (!code && !(code = track_resize(&track, (uint32_t)length, error)))
        memcpy(track.cells, body + 12, cells_bytes(length));
    for (const uint8_t *at = body + size - 8 * marks; !code && at < body + size; at += 8) {
        const Mark mark = {(uint32_t)load_le(at, 4), (uint32_t)load_le(at + 4, 4)};
        code = mark.cell < length && mark.cells && mark.cells <= length ? track_add_mark(&track, mark, error)
                                                                        : malformed(error);
    }
    if (!code)
        code = medium_put_track(medium, (uint32_t)place, &track, error);
    track_free(&track);
    return code;
}

static int take_flaw(Medium *medium, const uint8_t *body, size_t size, Error *error) {
    const uint32_t limits[D_NUMBERS] = {[D_PLACE] = geometry_tracks(&medium->geometry) - 1,
                                        [D_BIT] = TRACK_CELLS_LIMIT,
                                        [D_BITS] = TRACK_CELLS_LIMIT,
                                        [D_KIND] = FLAW_WRITE_FAULT,
                                        [D_CHANCE] = CERTAIN,
                                        [D_AFTER] = FLAW_DRAW_LIMIT,
                                        [D_TIMES] = FLAW_DRAW_LIMIT};
    uint32_t numbers[D_NUMBERS];
    if (size != sizeof numbers + sizeof(uint64_t))
        return malformed(error);
    for (size_t n = 0; n < D_NUMBERS; n++) {
        numbers[n] = (uint32_t)load_le(body + 4 * n, 4);
        if (numbers[n] > limits[n])
            return malformed(error);
    }
    const Flaw flaw = {.bit = numbers[D_BIT],
                       .bits = numbers[D_BITS],
                       .kind = (FlawKind)numbers[D_KIND],
                       .chance = numbers[D_CHANCE],
                       .seed = load_le(body + sizeof numbers, 8),
                       .after = numbers[D_AFTER],
                       .times = numbers[D_TIMES]};
    if (!flaw.bits)
        return malformed(error);
    TRY(medium_load_flaws(medium, error));
    return medium_add_flaw(medium, numbers[D_PLACE], &flaw, error);
}

// Recording a medium gives its row the name.
static int publish(Lab *lab, LabObject *medium, const Layout *layout, bool write_protect, Error *error) {
    TRY(registry_check_name(lab, LAB_MEDIUM, medium->name, error));
    enter_surely(medium);
    disk_recall(lab_disk(medium), &NO_LAYOUT, write_protect);
    const int code = disk_set_layout(lab_disk(medium), layout, error);
    lab_leave(medium);
    if (!code)
        registry_add(lab, medium);
    return code;
}

// Takes an E apart.
static int take_end(const LabObject *medium, uint8_t *body, size_t size, char *strings[END_STRINGS], Layout *layout,
                    Error *error) {
    *layout = NO_LAYOUT;
    if (!take_strings(body, size, strings, END_STRINGS))
        return malformed(error);
    const StoredLayout stored = {or_null(strings[1]), or_null(strings[2]), or_null(strings[3])};
    return catalogue_recall_layout(layout, &stored, disk_geometry(lab_disk(medium)), error);
}

static int end_medium(BundleReader *reader, Lab *lab, uint8_t *body, size_t size, Error *error) {
    char *strings[END_STRINGS];
    Layout layout;
    TRY(take_end(reader->medium, body, size, strings, &layout, error));
    TRY(disk_check_origin(strings[4], error));
    disk_recall_origin(lab_disk(reader->medium), strings[4]);
    TRY(change_begin(lab, error));
    const int code = publish(lab, reader->medium, &layout, *strings[0] == '1', error);
    if (!code)
        reader->medium = NULL;
    return change_end(lab, code);
}

static int begin_flaws(BundleReader *reader, Lab *lab, uint8_t *body, size_t size, Error *error) {
    char *strings[2];
    if (!take_strings(body, size, strings, COUNT(strings)) || strcmp(strings[0], PLATTER_VERSION) != 0)
        return malformed(error);
    return lab_get_medium(lab, strings[1], &reader->flawed, error);
}

static int take_flaw_lines(BundleReader *reader, const uint8_t *body, size_t size, Error *error) {
    if (reader->flaw_lines.length + size > FLAW_LINES_LIMIT)
        return malformed(error);
    text_append(&reader->flaw_lines, body, size);
    return text_check(&reader->flaw_lines, error);
}

static void forget_flaws(BundleReader *reader) {
    lab_put(reader->flawed);
    reader->flawed = NULL;
    text_free(&reader->flaw_lines);
}

static int end_flaws(BundleReader *reader, Error *error) {
    const int code = add_flaw_list(as_medium(reader->flawed), &reader->flaw_lines, error);
    forget_flaws(reader);
    return code;
}

static int begin_revision(BundleReader *reader, Lab *lab, uint8_t *body, size_t size, Error *error) {
    char *strings[2];
    if (!take_strings(body, size, strings, COUNT(strings)) || strcmp(strings[0], PLATTER_VERSION) != 0)
        return malformed(error);
    const int code = revision_begin(&reader->revision, lab, strings[1], error);
    if (code)
        revision_close(&reader->revision);
    return code;
}

// Nobody else can find the draft, so it need not be entered.
static int revise(Revision *revision, uint8_t kind, uint8_t *body, size_t size, Error *error) {
    if (kind == 'T')
        return take_track(disk_medium(lab_disk(revision->draft)), body, size, error);
    if (kind == 'O' && size != 12)
        return malformed(error);
    if (kind == 'O')
        return revision_expect(revision, (uint32_t)load_le(body, 4), load_le(body + 4, 8), error);
    char *strings[END_STRINGS];
    Layout layout;
    if (kind == 'E')
        TRY(take_end(revision->draft, body, size, strings, &layout, error));
    const int code = revision_finish(revision, kind == 'E' ? &layout : NULL, error);
    revision_close(revision);
    return code;
}

static bool may_come_next(const BundleReader *reader, uint8_t kind) {
    if (reader->revision.draft)
        return kind == 'O' || kind == 'T' || kind == 'E' || kind == 'K';
    if (reader->medium)
        return kind == 'T' || kind == 'D' || kind == 'E';
    if (reader->flawed)
        return kind == 'L' || kind == 'A';
    return kind == 'M' || kind == 'F' || kind == 'R';
}

static int take_record(BundleReader *reader, Lab *lab, uint8_t *record, size_t size, Error *error) {
    if (reader->revision.draft)
        return revise(&reader->revision, record[0], record + HEADER, size, error);
    if (record[0] == 'R')
        return begin_revision(reader, lab, record + HEADER, size, error);
    if (record[0] == 'F')
        return begin_flaws(reader, lab, record + HEADER, size, error);
    if (record[0] == 'L')
        return take_flaw_lines(reader, record + HEADER, size, error);
    if (record[0] == 'A')
        return end_flaws(reader, error);
    if (!reader->medium)
        return begin_medium(reader, lab, record + HEADER, size, error);
    // Nobody else can find the medium yet, so it need not be entered.
    if (record[0] == 'T')
        return take_track(disk_medium(lab_disk(reader->medium)), record + HEADER, size, error);
    if (record[0] == 'D')
        return take_flaw(disk_medium(lab_disk(reader->medium)), record + HEADER, size, error);
    return end_medium(reader, lab, record + HEADER, size, error);
}

int bundle_receive(BundleReader *reader, Lab *lab, const uint8_t *data, size_t count, Error *error) {
    Text *held = &reader->held;
    TRY(lab_admit(lab, error));
    text_append(held, data, count);
    TRY(text_check(held, error));
    size_t used = 0;
    while (held->length - used >= HEADER) {
        uint8_t *record = (uint8_t *)held->data + used;
        const size_t size = load_le(record + 1, 4);
        if (size > RECORD_LIMIT || !may_come_next(reader, record[0]))
            return malformed(error);
        if (held->length - used < HEADER + size)
            break;
        TRY(take_record(reader, lab, record, size, error));
        used += HEADER + size;
    }
    held->length -= used;
    memmove(held->data, held->data + used, held->length);
    return 0;
}

void bundle_close(BundleReader *reader) {
    Error ignored; // what cannot be removed now is removed by the next writer
    if (reader->medium)
        store_remove_medium(reader->medium->lab->store, reader->medium->id, &ignored);
    lab_put(reader->medium);
    forget_flaws(reader);
    revision_close(&reader->revision);
    text_free(&reader->held);
    reader->medium = NULL;
}
