#include "medium/head.h"

#include "codes/mfm.h"
#include "codes/rll.h"
#include "medium/folds.h"
#include "medium/head_signal.h"

enum { CHUNK = 2048 };

static void take_flaws(Head *head, FlawList *flaws) {
    head->flaws = flaws;
    for (uint32_t i = 0; i < flaws->count; i++) {
        head->fades |= flaw_is_timed_dropout(&flaws->items[i]);
        head->hinders |= flaw_spoils_writes(&flaws->items[i]);
    }
}

void head_open(Head *head, Medium *medium, uint32_t cylinder, uint32_t number, HeadMode mode) {
    head->medium = medium;
    head->mode = mode;
    head->encoding = medium->geometry.encoding;
    head->cached = NULL;
    head->flaws = NULL;
    head->fades = false;
    head->hinders = false;
    head->turn = 0;
    head->stop = NO_CELL;
    if (cylinder < medium->geometry.cylinders && number < medium->geometry.heads) {
        const uint32_t place = medium_place(medium, cylinder, number);
        Error error;
        if (mode == HEAD_CHIP ? medium_track_for_chip(medium, place, &head->cached, &error)
                              : medium_track(medium, place, &head->cached, &error))
            medium_note_fault(medium, &error);
        else if (mode != HEAD_RECORDED && medium->flaws[place].count)
            take_flaws(head, medium_flaws(medium, place));
    }
    head->length = head->cached ? head->cached->track.length : medium->blank.length;
    assert(head->length >= 8 * TRACK_BYTES_MIN); // H1
}

const Track *head_faded_track(const Head *head) {
    const Track *track = &head->cached->track;
    Error error;
    if (medium_faded(head->medium, head->cached, &track, &error))
        medium_note_fault(head->medium, &error);
    return track;
}

void head_open_folds(Head *head, uint32_t back, uint64_t cells) {
    if (!head_has_folds(head))
        return;
    Track *track = &head->cached->track;
    const uint32_t offset = head_offset(head);
    // Across index this opens more than it must.
    if (offset < back || offset + cells > head->length) {
        folds_open(track, head->length - MIN(back, head->length), head->length);
        folds_open(track, 0, cells);
    }
    folds_open(track, offset - MIN(offset, back), offset + cells);
}

static inline size_t find_pattern(const Head *head, const Pattern *pattern, const uint8_t *cells, size_t from,
                                  size_t to) {
    return head_has_folds(head) ? folds_find(&head->cached->track, pattern, from, to)
                                : pattern_find(pattern, cells, from, to);
}

Cell head_index_from(const Head *head, Cell from) {
    return (from + head->length - 1) / head->length * head->length;
}

uint16_t head_peek_unfaded(Head *head) {
    head_open_folds(head, 0, 16);
    const uint8_t *cells = signal_of(head)->cells;
    const uint32_t offset = head_offset(head), part = MIN(16U, head->length - offset);
    return (uint16_t)(cells_get(cells, offset, part) << (16 - part) | cells_get(cells, 0, 16 - part));
}

static uint16_t fade_mark(const Head *head, uint16_t mark) {
    uint8_t copy[2 + CELLS_SLACK] = {(uint8_t)(mark >> 8), (uint8_t)mark};
    head_fade(head, 0, 16, copy);
    return (uint16_t)load_be(copy, 2);
}

uint16_t head_peek(Head *head) {
    const uint32_t offset = head_offset(head);
    if (head->cached && !head->flaws && !head_has_folds(head) && offset + 16 <= head->length)
        return (uint16_t)cells_get(head->cached->track.cells, offset, 16);
    const uint16_t cells = head_peek_unfaded(head);
    return head->fades ? fade_mark(head, cells) : cells;
}

// Whether the mark is here. One that a timed dropout takes away has been read all the same, or that would never end.
static bool read_mark(Head *head, uint16_t mark, uint16_t mask) {
    const bool found = ((head_peek(head) ^ mark) & mask) == 0;
    if (head->fades && (found || ((head_peek_unfaded(head) ^ mark) & mask) == 0))
        head_meet_dropouts(head, head->at, 16);
    return found && !hidden(head, head->at, 16);
}

static void pass_mark(Head *head) {
    head->at += 16;
    head->memory.read_end = NO_CELL;
}

bool head_expect(Head *head, uint16_t mark) {
    const bool found = read_mark(head, mark, 0xffff);
    pass_mark(head);
    return found;
}

static inline const Pattern *pattern_for(Head *head, uint16_t mark, uint16_t mask) {
    // A zeroed head's patterns have mask 0, which no search uses.
    for (size_t i = 0; i < COUNT(head->patterns); i++)
        if (head->patterns[i].cells == mark && head->patterns[i].mask == mask)
            return &head->patterns[i];
    head->patterns[1] = head->patterns[0];
    pattern_init(&head->patterns[0], mark, mask);
    return &head->patterns[0];
}

// How far from the head the pattern first starts, within `count` cells, with the timed dropouts or without them.
static size_t find_fading(Head *head, const Pattern *pattern, const uint8_t *cells, size_t count) {
    uint8_t copy[CHUNK + 2 + CELLS_SLACK] = {0};
    ring_get(copy, cells, head->length, head_offset(head), count + 15);
    const size_t unfaded = pattern_find(pattern, copy, 0, count);
    head_fade(head, 0, (uint32_t)unfaded + 15, copy);
    return pattern_find(pattern, copy, 0, unfaded);
}

__attribute__((noinline)) static bool find_anywhere(Head *head, const Pattern *pattern, Cell limit) {
    const uint8_t *cells = signal_of(head)->cells;
    const uint32_t whole = head->length - 15; // a mark that starts later lies across index
    const Cell from = head->at;
    head->at = MAX(from, head->settled);
    // Without flaws every turn is the same.
    const Cell end = head->flaws ? limit : MIN(limit, head->at + head->length);
    while (head->at < end) {
        const uint32_t offset = head_offset(head);
        // Across index every cell is tried.
        bool is_sure = false;
        if (offset < whole) {
            const size_t most = head->fades ? MIN(whole - offset, 8U * CHUNK) : whole - offset;
            const size_t count = MIN(most, end - head->at);
            const size_t passed = head->fades ? find_fading(head, pattern, cells, count)
                                              : find_pattern(head, pattern, cells, offset, offset + count) - offset;
            head->at += passed;
            if (passed == count)
                continue;
            is_sure = !head->flaws;
        }
        if (is_sure || read_mark(head, pattern->cells, pattern->mask)) {
            pass_mark(head);
            return true;
        }
        head->at++;
    }
    return give_up(head, from, limit);
}

// Nearly every search is on a track with no flaws, and ends at a mark a little way on.
bool head_find(Head *head, uint16_t mark, uint16_t mask, Cell limit) {
    assert(head_is_sound(head));
    const Pattern *pattern = pattern_for(head, mark, mask);
    if (head->cached && !head->flaws && head->at >= head->settled && head->at < limit) {
        const size_t offset = head_offset(head);
        const size_t end = MIN(head->length - 15, offset + MIN(limit - head->at, head->length));
        const size_t found = offset < end ? find_pattern(head, pattern, head->cached->track.cells, offset, end) : end;
        if (found < end) {
            head->at += found - offset;
            pass_mark(head);
            return true;
        }
    }
    return find_anywhere(head, pattern, limit);
}

// An RLL decoder that has been moved starts on a word.
static uint8_t *phase_of(Head *head) {
    if (head->memory.read_end != head->at)
        head->memory.read_phase = 0;
    return &head->memory.read_phase;
}

static inline void decode(Head *head, uint8_t *data, const uint8_t *cells, size_t at, size_t count) {
    if (head->encoding == ENCODING_NRZ) {
        size_t i = 0;
        if (at % 8 == 0)
            memcpy(data, cells + at / 8, i = count);
        for (; i + 8 <= count; i += 7)
            store_be64(data + i, cells_get(cells, at + 8 * i, 56) << 8);
        for (; i < count; i++)
            data[i] = (uint8_t)cells_get(cells, at + 8 * i, 8);
    } else if (encoding_is_rll(head->encoding)) {
        rll_decode(encoding_table(head->encoding), data, cells, at, count, phase_of(head));
    } else {
        mfm_decode(data, cells, at, count);
    }
}

// For cells that lie across index, or that a timed dropout may touch.
static void decode_copy(Head *head, uint8_t *data, const uint8_t *cells, size_t count) {
    uint8_t straight[(RLL_BEHIND + RLL_AHEAD) / 8 + 2 * CHUNK + CELLS_SLACK];
    const size_t wanted = RLL_BEHIND + count * head_byte_cells(head) + RLL_AHEAD;
    memset(straight, 0, cells_bytes(wanted) + CELLS_SLACK);
    ring_get(straight, cells, head->length, (head_offset(head) + head->length - RLL_BEHIND) % head->length, wanted);
    head_fade(head, RLL_BEHIND, (uint32_t)wanted, straight);
    head_meet_dropouts(head, head->at, (uint32_t)count * head_byte_cells(head));
    decode(head, data, straight, RLL_BEHIND, count);
}

static void apply_flips(const Head *head, uint8_t *data, size_t count) {
    uint8_t mask[CHUNK + CELLS_SLACK];
    memset(mask, 0, count + CELLS_SLACK);
    if (head_meet_flips(head, head->at, (uint32_t)count * head_byte_cells(head), mask))
        for (size_t i = 0; i < count; i++)
            data[i] ^= mask[i];
}

// Whether so many cells from this offset, and all that a decoder looks at around them, lie within one turn.
static inline bool lies_straight(const Head *head, uint32_t offset, size_t cells) {
    return offset >= RLL_BEHIND && offset + cells + RLL_AHEAD <= head->length;
}

__attribute__((noinline)) static void read_anywhere(Head *head, uint8_t *data, size_t count) {
    head_open_folds(head, RLL_BEHIND, count * head_byte_cells(head) + RLL_AHEAD);
    const uint8_t *cells = signal_of(head)->cells;
    if (head->on_gate)
        head->on_gate(head->context, false, head->at, head_ahead(head, count));
    for (size_t part; count; data += part, count -= part) {
        part = MIN(count, (size_t)CHUNK);
        // A timed dropout is foreseen only one draw ahead, and a short track could bring it round twice.
        if (head->fades)
            part = MIN(part, head->length / head_byte_cells(head) / 2);
        const uint32_t offset = head_offset(head);
        if (!head->fades && lies_straight(head, offset, part * head_byte_cells(head)))
            decode(head, data, cells, offset, part);
        else
            decode_copy(head, data, cells, part);
        if (head->flaws)
            apply_flips(head, data, part);
        head_skip(head, part);
        head->memory.read_end = head->at;
    }
}

void head_read(Head *head, uint8_t *data, size_t count) {
    assert(head_is_sound(head));
    const uint32_t offset = head_offset(head);
    const size_t cells = count * head_byte_cells(head);
    if (!count || !head->cached || head->flaws || head->on_gate || !lies_straight(head, offset, cells) ||
        (head_has_folds(head) && !encoding_is_rll(head->encoding))) {
        read_anywhere(head, data, count);
        return;
    }
    Track *track = &head->cached->track;
    if (track->fold_count)
        folds_decode(track, encoding_table(head->encoding), data, offset, count, phase_of(head));
    else
        decode(head, data, track->cells, offset, count);
    head->at += cells;
    head->memory.read_end = head->at;
}
