#include "medium/head.h"

#include "codes/mfm.h"
#include "codes/rll.h"
#include "medium/head_flaws.h"

enum { CHUNK = 1024 };

static bool records(const Head *head) {
    return head->can_write && head->cached;
}

// The cell that lies `back` cells before the head, from index.
static uint32_t offset_before(Head *head, uint32_t back) {
    const uint32_t offset = head_offset(head);
    return offset >= back ? offset - back : offset + head->length - back;
}

static inline void begin(Head *head) {
    assert(head_is_sound(head));
    assert(!head->can_write || head->mode != HEAD_LOOK); // H6
    if (head->memory.write_end != head->at) {
        head->memory.write_start = head->at;
        head->memory.write_end = head->at;
        head->memory.run_open = false;
        if (head_is_counted(head))
            head_open_gate(head);
    }
}

// What is to be recorded: `cells` cells from the head, after `back` cells before it that are recorded again.
typedef struct Stroke {
    const uint8_t *coded; // all of them; NULL for no flux
    uint32_t back, cells;
} Stroke;

// Records the part of a stroke between two places, which count from the head.
static void put_part(Head *head, Stroke stroke, int64_t from, int64_t to) {
    Track *track = &head->cached->track;
    const uint32_t offset = head_offset(head);
    for (int64_t at = from, part; at < to; at += part) {
        const uint32_t cell = (uint32_t)((at + offset + head->length) % head->length);
        part = MIN(to - at, (int64_t)head->length - cell);
        if (stroke.coded)
            cells_copy(track->cells, cell, stroke.coded, (size_t)(at + stroke.back), (size_t)part);
        else
            cells_fill(track->cells, cell, (size_t)part, false);
        if (track->mark_count)
            track_erase_marks(track, cell, (uint32_t)part);
    }
}

// Returns how many of its cells came before a write fault.
static uint32_t put_among_flaws(Head *head, Stroke stroke) {
    const uint32_t sound = stroke.cells ? head_meet_write_flaws(head, stroke.cells) : 0;
    for (int64_t from = -(int64_t)stroke.back, to; from < sound; from = to) {
        bool is_stuck = false;
        to = head_stretch_end(head, from, sound, &is_stuck);
        if (!is_stuck)
            put_part(head, stroke, from, to);
    }
    if (sound < stroke.cells) {
        head->can_write = false;
        if (head->fault)
            *head->fault = true;
    }
    return sound;
}

static void put_plainly(Head *head, Stroke stroke) {
    Track *track = &head->cached->track;
    const uint32_t from = offset_before(head, stroke.back);
    if (stroke.coded)
        ring_put(track->cells, head->length, from, stroke.coded, stroke.back + stroke.cells);
    else
        ring_clear(track->cells, head->length, from, stroke.back + stroke.cells);
    if (track->mark_count && stroke.cells)
        track_erase_marks(track, head_offset(head), MIN(stroke.cells, head->length));
}

// Returns how many of its cells were written. The head stays.
static uint32_t put(Head *head, Stroke stroke) {
    medium_changed(head->medium, head->cached);
    if (head->hinders)
        return put_among_flaws(head, stroke);
    put_plainly(head, stroke);
    return stroke.cells;
}

// Records a stroke under a write gate that stays open until `end`.
static inline void put_and_heal(Head *head, Stroke stroke, Cell end) {
    const Cell start = head->memory.write_start;
    if (head->on_gate && end > head->at)
        head->on_gate(head->context, true, head->at, end);
    if (records(head)) {
        const uint32_t written = put(head, stroke);
        if (head->flaws)
            medium_heal(head->medium, head->cached, (uint32_t)(start % head->length), head->at + written - start);
    }
}

// A stroke that begins at the stop still completes the RLL word before it, as it would have as part of a longer one.
static void put_until_stop(Head *head, Stroke stroke) {
    if (head->at <= head->stop) {
        stroke.cells = (uint32_t)MIN(head->stop - head->at, stroke.cells);
        if (stroke.back || stroke.cells)
            put_and_heal(head, stroke, head->stop);
    }
    if (head->can_write && head->supply && head->supply->limit && head->supply->limit == head->stop)
        head_lose_power(head);
    head->can_write = false;
}

// Records a stroke, and moves on to `end`. That is further than the stroke only if this covers the whole track.
static void write_to(Head *head, Stroke stroke, Cell end) {
    assert(head->memory.write_start <= head->at && head->memory.write_end == head->at); // H5
    if (end > head->stop)
        put_until_stop(head, stroke);
    else
        put_and_heal(head, stroke, end);
    head->at = end;
    head->memory.write_end = end;
}

// How many cells before the head the next bytes record again.
static uint32_t cells_again(const Head *head) {
    return encoding_is_rll(head->encoding) && head->memory.run_open ? 16 : 0;
}

// Up to CHUNK bytes, after those cells. `coded` may be the very place on the track.
static inline void encode(Head *head, uint8_t *coded, const uint8_t *data, size_t count) {
    HeadMemory *memory = &head->memory;
    if (head->encoding == ENCODING_NRZ) {
        memcpy(coded, data, count);
    } else if (head->encoding == ENCODING_FM) {
        fm_encode(coded, data, count);
    } else if (head->encoding == ENCODING_MFM) {
        mfm_encode(coded, data, count, head->cached && cells_get(head->cached->track.cells, offset_before(head, 1), 1));
    } else {
        const bool again = memory->run_open;
        uint8_t run[CHUNK + 1];
        run[0] = memory->run_byte;
        memcpy(run + 1, data, count);
        memory->run_state = rll_encode(encoding_table(head->encoding), coded, again ? run : data, count + again,
                                       again ? memory->run_state : 0);
        memory->run_byte = data[count - 1];
        memory->run_open = true;
    }
}

// Whether the cells of a stroke lie between one index and the next, and nothing hinders or watches them.
static inline bool is_plain(Head *head, uint32_t back, uint32_t cells) {
    if (!records(head) || head->flaws || head->on_gate || head->at + cells > head->stop)
        return false;
    const uint32_t offset = head_offset(head);
    return offset >= back && offset + cells <= head->length;
}

// The track's folds, if they can take a stroke. Otherwise it is left with none.
static inline Folds *folds_for(Head *head, uint32_t back, uint32_t cells) {
    Folds *folds = head_folds(head);
    if (!folds)
        return NULL;
    // They look at the byte before it.
    if (is_plain(head, back + 16, cells) && (head_offset(head) | cells) % 16 == 0 &&
        head->encoding == folds->encoding && folds_have_room(folds))
        return folds;
    head_open_folds(head);
    return NULL;
}

// Where the cells of a plain stroke go on a track that is spelt out, if they are whole bytes of it; or NULL.
static inline uint8_t *place_of(Head *head, uint32_t back, uint32_t cells) {
    if (!is_plain(head, back, cells) || (head_offset(head) | cells) % 8)
        return NULL;
    return head->cached->track.cells + (head_offset(head) - back) / 8;
}

static inline void encode_folded(Head *head, Folds *folds, const uint8_t *data, uint32_t count) {
    HeadMemory *memory = &head->memory;
    FoldRun run = {.first = head_offset(head) / 16, .data = data, .count = count};
    if (head->encoding == ENCODING_MFM) {
        run.state = folds->bits[run.first - 1] & 1; // F4
        folds_write(folds, &run);
        return;
    }
    if (memory->run_open) {
        run.first--;
        run.state = memory->run_state;
        run.again = &memory->run_byte;
    }
    memory->run_state = folds_write(folds, &run);
    memory->run_byte = data[count - 1];
    memory->run_open = true;
}

// After a plain stroke.
static inline void pass_written(Head *head, uint32_t cells) {
    Track *track = &head->cached->track;
    medium_changed(head->medium, head->cached);
    if (track->mark_count)
        track_erase_marks(track, head_offset(head), cells);
    head->at += cells;
    head->memory.write_end = head->at;
}

__attribute__((noinline)) static void record_anywhere(Head *head, const uint8_t *data, size_t count, uint32_t cells) {
    uint8_t coded[2 * (CHUNK + 1) + CELLS_SLACK];
    const uint32_t again = cells_again(head);
    encode(head, coded, data, count);
    if (encoding_is_rll(head->encoding))
        head->memory.run_open = cells == 16 * count;
    memset(coded + (again + count * head_byte_cells(head)) / 8, 0, 8);
    write_to(head, (Stroke){.coded = coded, .back = again, .cells = cells}, head->at + cells);
}

__attribute__((noinline)) static void record_spelt(Head *head, const uint8_t *data, size_t count, uint32_t cells) {
    uint8_t *place = cells == count * head_byte_cells(head) ? place_of(head, cells_again(head), cells) : NULL;
    if (!place) {
        record_anywhere(head, data, count, cells);
        return;
    }
    encode(head, place, data, count);
    pass_written(head, cells);
}

// Encodes up to CHUNK bytes, and records the first `cells` cells of them.
static inline void record(Head *head, const uint8_t *data, size_t count, uint32_t cells) {
    begin(head);
    Folds *folds = folds_for(head, cells_again(head), cells);
    if (!folds) {
        record_spelt(head, data, count, cells);
        return;
    }
    encode_folded(head, folds, data, (uint32_t)count);
    pass_written(head, cells);
}

void head_write(Head *head, const uint8_t *data, size_t count) {
    for (size_t part; count; data += part, count -= part) {
        part = MIN(count, (size_t)CHUNK);
        record(head, data, part, (uint32_t)part * head_byte_cells(head));
    }
}

void head_fill_to(Head *head, uint8_t byte, Cell end) {
    const uint32_t per_byte = head_byte_cells(head);
    uint8_t data[CHUNK];
    while (head->at < end) {
        const uint32_t cells = (uint32_t)MIN(end - head->at, CHUNK * per_byte);
        const size_t count = head_bytes_in(head, cells + per_byte - 1);
        memset(data, byte, count);
        record(head, data, count, cells);
    }
}

void head_fill(Head *head, uint8_t byte, size_t count) {
    head_fill_to(head, byte, head_ahead(head, count));
}

static void cut_run(Head *head) {
    Folds *folds = folds_for(head, 16, 0);
    if (folds) {
        folds_cut(folds, head_offset(head) / 16);
        medium_changed(head->medium, head->cached);
    } else if (records(head)) {
        put(head, (Stroke){.back = 2});
    }
}

void head_close_run(Head *head) {
    if (head->memory.run_open && head->memory.write_end == head->at && records(head))
        cut_run(head);
    head->memory.run_open = false;
}

void head_write_mark(Head *head, uint16_t mark) {
    head_close_run(head);
    begin(head);
    Folds *folds = folds_for(head, 0, 16);
    uint8_t *place = folds ? NULL : place_of(head, 0, 16);
    if (!folds && !place) {
        const uint8_t cells[2 + CELLS_SLACK] = {(uint8_t)(mark >> 8), (uint8_t)mark};
        write_to(head, (Stroke){.coded = cells, .cells = 16}, head->at + 16);
        return;
    }
    if (folds)
        folds_write_cells(folds, head_offset(head) / 16, mark);
    else
        store_be(place, 2, mark);
    pass_written(head, 16);
}

static bool has_mark(const Track *track, Mark mark) {
    const uint32_t before = track_marks_before(track, mark.cell);
    return before < track->mark_count && track->marks[before].cell == mark.cell &&
           track->marks[before].cells == mark.cells;
}

// Whether any of the cells that the head has just passed is stuck.
static bool has_passed_stuck(const Head *head, uint32_t cells) {
    bool is_stuck = false;
    return head->hinders && (head_stretch_end(head, -(int64_t)cells, 0, &is_stuck) < 0 || is_stuck);
}

void head_write_address_mark(Head *head, uint8_t byte, size_t count) {
    const Mark mark = {head_offset(head), (uint32_t)MIN(count * head_byte_cells(head), head->length)};
    head_open_folds(head);
    const bool was_there = head->hinders && has_mark(&head->cached->track, mark);
    head_fill(head, byte, count);
    // Stuck cells can be part of a mark only if they were before.
    if (!was_there && has_passed_stuck(head, mark.cells))
        return;
    Error error;
    // A drive that has no room for one more mark just does not record it.
    if (count && records(head) && track_add_mark(&head->cached->track, mark, &error) == ENOMEM)
        medium_note_fault(head->medium, &error);
}

void head_erase_to(Head *head, Cell end) {
    if (end <= head->at)
        return;
    head_close_run(head);
    head_open_folds(head);
    begin(head);
    write_to(head, (Stroke){.cells = (uint32_t)MIN(end - head->at, head->length)}, end);
}
