#include "medium/head.h"

#include "codes/mfm.h"
#include "codes/rll.h"

enum { CHUNK = 1024 };

static bool records(const Head *head) {
    return head->can_write && head->cached;
}

// The cell that lies `back` cells before the head, from index.
static uint32_t offset_before(Head *head, uint32_t back) {
    const uint32_t offset = head_offset(head);
    return offset >= back ? offset - back : offset + head->length - back;
}

static void begin(Head *head) {
    assert(head_is_sound(head));
    assert(!head->can_write || head->mode != HEAD_LOOK); // H6
    if (head->memory.write_end != head->at) {
        head->memory.write_start = head->at;
        head->memory.write_end = head->at;
        head->memory.run_open = false;
    }
}

// Moves on over cells that have just been recorded.
static void advance(Head *head, uint64_t cells) {
    assert(head->memory.write_start <= head->at && head->memory.write_end == head->at); // H5
    if (head->on_gate)
        head->on_gate(head->context, true, head->at, head->at + cells);
    if (records(head)) {
        if (head->cached->track.mark_count)
            track_erase_marks(&head->cached->track, head_offset(head), (uint32_t)MIN(cells, head->length));
        medium_changed(head->medium, head->cached);
        if (head->flaws)
            medium_heal(head->medium, head->cached, (uint32_t)(head->memory.write_start % head->length),
                        head->at + cells - head->memory.write_start);
    }
    head->at += cells;
    head->memory.write_end = head->at;
}

// Encodes up to CHUNK bytes, and records the first `cells` cells of them.
static void record(Head *head, const uint8_t *data, size_t count, uint32_t cells) {
    uint8_t coded[2 * (CHUNK + 1) + CELLS_SLACK];
    HeadMemory *memory = &head->memory;
    uint32_t again = 0; // cells before the head that are recorded again
    begin(head);
    if (head->encoding == ENCODING_NRZ) {
        memcpy(coded, data, count);
    } else if (head->encoding == ENCODING_FM) {
        fm_encode(coded, data, count);
    } else if (head->encoding == ENCODING_MFM) {
        mfm_encode(coded, data, count, head->cached && cells_get(head->cached->track.cells, offset_before(head, 1), 1));
    } else {
        uint8_t run[CHUNK + 1];
        run[0] = memory->run_byte;
        memcpy(run + 1, data, count);
        again = memory->run_open ? 16 : 0;
        memory->run_state = rll_encode(head->encoding == ENCODING_RLL_WD ? RLL_WD : RLL_IBM, coded, again ? run : data,
                                       count + again / 16, again ? memory->run_state : 0);
        memory->run_byte = data[count - 1];
        memory->run_open = cells == 16 * count;
    }
    memset(coded + (again + count * head_byte_cells(head)) / 8, 0, 8);
    if (records(head))
        ring_put(head->cached->track.cells, head->length, offset_before(head, again), coded, again + cells);
    advance(head, cells);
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
        const size_t count = (cells + per_byte - 1) / per_byte;
        memset(data, byte, count);
        record(head, data, count, cells);
    }
}

void head_fill(Head *head, uint8_t byte, size_t count) {
    head_fill_to(head, byte, head_ahead(head, count));
}

void head_close_run(Head *head) {
    if (head->memory.run_open && head->memory.write_end == head->at && records(head)) {
        ring_clear(head->cached->track.cells, head->length, offset_before(head, 2), 2);
        medium_changed(head->medium, head->cached);
    }
    head->memory.run_open = false;
}

void head_write_mark(Head *head, uint16_t mark) {
    head_close_run(head);
    begin(head);
    const uint8_t cells[2 + CELLS_SLACK] = {(uint8_t)(mark >> 8), (uint8_t)mark};
    if (records(head))
        ring_put(head->cached->track.cells, head->length, head_offset(head), cells, 16);
    advance(head, 16);
}

void head_write_address_mark(Head *head, uint8_t byte, size_t count) {
    const Mark mark = {head_offset(head), (uint32_t)MIN(count * head_byte_cells(head), head->length)};
    head_fill(head, byte, count);
    Error error;
    // A drive that has no room for one more mark just does not record it.
    if (count && records(head) && track_add_mark(&head->cached->track, mark, &error) == ENOMEM)
        medium_note_fault(head->medium, &error);
}

void head_erase_to(Head *head, Cell end) {
    if (end <= head->at)
        return;
    head_close_run(head);
    begin(head);
    if (records(head))
        ring_clear(head->cached->track.cells, head->length, head_offset(head), MIN(end - head->at, head->length));
    advance(head, end - head->at);
}
