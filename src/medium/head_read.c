#include "medium/head.h"

#include "codes/mfm.h"
#include "codes/rll.h"

enum { CHUNK = 2048 };

void head_open(Head *head, Medium *medium, uint32_t cylinder, uint32_t number, HeadMode mode) {
    head->medium = medium;
    head->mode = mode;
    head->encoding = medium->geometry.encoding;
    head->cached = NULL;
    head->flaws = NULL;
    head->turn = 0;
    if (cylinder < medium->geometry.cylinders && number < medium->geometry.heads) {
        const uint32_t place = medium_place(medium, cylinder, number);
        Error error;
        if (medium_track(medium, place, &head->cached, &error))
            medium_note_fault(medium, &error);
        else if (mode != HEAD_RECORDED && medium->flaws[place].count)
            head->flaws = medium_flaws(medium, place);
    }
    head->length = head->cached ? head->cached->track.length : medium->blank.length;
    assert(head->length >= 8 * TRACK_BYTES_MIN); // H1
}

static const Track *faded_track(const Head *head) {
    const Track *track = &head->cached->track;
    Error error;
    if (medium_faded(head->medium, head->cached, &track, &error))
        medium_note_fault(head->medium, &error);
    return track;
}

// The track as it reaches the decoder.
static inline const Track *signal_of(const Head *head) {
    return !head->cached ? &head->medium->blank : head->flaws ? faded_track(head) : &head->cached->track;
}

Cell head_index_from(const Head *head, Cell from) {
    return (from + head->length - 1) / head->length * head->length;
}

Cell head_pulse_from(const Head *head, Cell from) {
    const Geometry *geometry = &head->medium->geometry;
    const uint32_t sector = geometry->sector_bytes * 8 * encoding_cells_per_bit(geometry->encoding);
    if (!sector || head->length < 2 * sector)
        return NO_CELL;
    const uint32_t offset = (uint32_t)(from % head->length), number = MAX(1U, (offset + sector - 1) / sector);
    return from - offset + ((number + 1) * sector <= head->length ? number * sector : head->length + sector);
}

static bool flips(const Head *head, Flaw *flaw, uint64_t turn) {
    if (head->mode != HEAD_CHIP)
        return flaw_flips_next(flaw);
    const uint64_t draws = flaw->draws;
    const bool now = flaw_flips_in(flaw, turn);
    if (flaw->draws != draws && flaw_flips_next(flaw) != now)
        medium_note_change(head->medium, head->cached->place, CHANGE_DRAWS);
    return now;
}

// Whether a flip touches `cells` cells from `from`. Those that do are set in `mask`, if given, a bit for each data bit.
static bool gather_flips(const Head *head, Cell from, uint32_t cells, uint8_t *mask) {
    const int64_t length = head->length, offset = (int64_t)(from % head->length);
    const int64_t per_bit = encoding_cells_per_bit(head->encoding);
    bool any = false;
    for (uint32_t i = 0; i < head->flaws->count; i++) {
        Flaw *flaw = &head->flaws->items[i];
        const Mark place = medium_flaw_cells(head->medium, flaw, head->length);
        // The flaw may have begun in the turn before.
        uint64_t turn = from / head->length;
        for (int64_t start = place.cell - offset - length; start < cells; start += length, turn++) {
            const int64_t first = (MAX(start, 0) + per_bit - 1) / per_bit;
            const int64_t end = (MIN(start + place.cells, (int64_t)cells) + per_bit - 1) / per_bit;
            if (first >= end || !flips(head, flaw, turn))
                continue;
            any = true;
            if (mask)
                cells_fill(mask, (size_t)first, (size_t)(end - first), true);
        }
    }
    return any;
}

static bool hidden(const Head *head, Cell from, uint32_t cells) {
    return head->flaws && gather_flips(head, from, cells, NULL);
}

uint16_t head_peek(Head *head) {
    const uint8_t *cells = signal_of(head)->cells;
    const uint32_t offset = head_offset(head), part = MIN(16U, head->length - offset);
    return (uint16_t)(cells_get(cells, offset, part) << (16 - part) | cells_get(cells, 0, 16 - part));
}

static void pass_mark(Head *head) {
    head->at += 16;
    head->memory.read_end = NO_CELL;
}

bool head_expect(Head *head, uint16_t mark) {
    const bool found = head_peek(head) == mark && !hidden(head, head->at, 16);
    pass_mark(head);
    return found;
}

static const Pattern *pattern_for(Head *head, uint16_t mark, uint16_t mask) {
    // A zeroed head's patterns have mask 0, which no search uses.
    for (size_t i = 0; i < COUNT(head->patterns); i++)
        if (head->patterns[i].cells == mark && head->patterns[i].mask == mask)
            return &head->patterns[i];
    head->patterns[1] = head->patterns[0];
    pattern_init(&head->patterns[0], mark, mask);
    return &head->patterns[0];
}

static bool give_up(Head *head, Cell from, Cell limit) {
    head->at = MAX(from, limit);
    return false;
}

bool head_find(Head *head, uint16_t mark, uint16_t mask, Cell limit) {
    assert(head_is_sound(head));
    const Pattern *pattern = pattern_for(head, mark, mask);
    const uint8_t *cells = signal_of(head)->cells;
    const uint32_t whole = head->length - 15; // a mark that starts later lies across index
    const Cell from = head->at;
    head->at = MAX(from, head->settled);
    // Without flaws every turn is the same.
    const Cell end = head->flaws ? limit : MIN(limit, head->at + head->length);
    while (head->at < end) {
        const uint32_t offset = head_offset(head);
        bool found;
        if (offset < whole) {
            const size_t to = MIN(whole, offset + (end - head->at)), place = pattern_find(pattern, cells, offset, to);
            head->at += place - offset;
            if (place == to)
                continue;
            found = true;
        } else {
            found = ((head_peek(head) ^ mark) & mask) == 0;
        }
        if (found && !hidden(head, head->at, 16)) {
            pass_mark(head);
            return true;
        }
        head->at++;
    }
    return give_up(head, from, limit);
}

// The first or the last edge, in [from, limit), of the first address mark that has one there.
static Cell address_mark_edge(const Head *head, bool last, Cell limit) {
    const Track *track = signal_of(head);
    const Cell from = MAX(head->at, head->settled);
    // Counted from one turn later, as a mark across index ends in turn 0 without having begun.
    for (Cell index = from - from % head->length; track->mark_count; index += head->length) {
        const Cell earliest = from + head->length - 1;
        const uint32_t passed = earliest > index ? track_marks_before(track, (uint32_t)(earliest - index)) : 0;
        for (const Mark *mark = track->marks + passed; mark < track->marks + track->mark_count; mark++) {
            const Cell start = index + mark->cell, edge = last ? start + mark->cells : start;
            if (edge < from + head->length)
                continue;
            if (edge - head->length >= limit)
                return NO_CELL;
            if (!hidden(head, start >= head->length ? start - head->length : start, mark->cells))
                return edge - head->length;
        }
    }
    return NO_CELL;
}

Cell head_next_address_mark(Head *head, Cell limit) {
    return address_mark_edge(head, false, limit);
}

bool head_find_address_mark(Head *head, Cell limit) {
    const Cell end = address_mark_edge(head, true, limit);
    if (end == NO_CELL)
        return give_up(head, head->at, limit);
    head->at = end;
    return true;
}

// How many cells from this offset, up to `most`, no flaw can invert.
static uint32_t cells_before_flip(const Head *head, uint32_t offset, uint32_t most) {
    for (uint32_t i = 0; head->flaws && i < head->flaws->count; i++) {
        const Flaw *flaw = &head->flaws->items[i];
        if (flaw->kind == FLAW_DROPOUT || flaw->kind == FLAW_NOTE)
            continue;
        const Mark place = medium_flaw_cells(head->medium, flaw, head->length);
        if (ring_overlap(head->length, offset, 1, place.cell, place.cells))
            return 0;
        most = MIN(most, place.cell > offset ? place.cell - offset : place.cell + head->length - offset);
    }
    return most;
}

bool head_find_one(Head *head, Cell limit) {
    const uint8_t *cells = signal_of(head)->cells;
    const Cell from = head->at;
    head->at = MAX(from, head->settled);
    while (head->at < limit) {
        const uint32_t offset = head_offset(head);
        // Bit by bit under a flip, so that a weak one beyond the 1 does not draw.
        const uint32_t plain = cells_before_flip(head, offset, 56);
        const unsigned count = plain ? (unsigned)MIN(MIN(plain, head->length - offset), limit - head->at) : 1;
        const uint64_t bits = cells_get(cells, offset, count) ^ (!plain && hidden(head, head->at, 1));
        if (bits) {
            head->at += (unsigned)__builtin_clzll(bits) - (64 - count);
            return true;
        }
        head->at += count;
    }
    return give_up(head, from, limit);
}

static void decode(Head *head, uint8_t *data, const uint8_t *cells, size_t at, size_t count) {
    if (head->encoding == ENCODING_NRZ) {
        size_t i = 0;
        if (at % 8 == 0)
            memcpy(data, cells + at / 8, i = count);
        for (; i + 8 <= count; i += 7)
            store_be64(data + i, cells_get(cells, at + 8 * i, 56) << 8);
        for (; i < count; i++)
            data[i] = (uint8_t)cells_get(cells, at + 8 * i, 8);
    } else if (encoding_is_rll(head->encoding)) {
        if (head->memory.read_end != head->at)
            head->memory.read_phase = 0;
        rll_decode(head->encoding == ENCODING_RLL_WD ? RLL_WD : RLL_IBM, data, cells, at, count,
                   &head->memory.read_phase);
    } else {
        mfm_decode(data, cells, at, count);
    }
}

static void decode_across_index(Head *head, uint8_t *data, const uint8_t *cells, size_t count) {
    uint8_t straight[(RLL_BEHIND + RLL_AHEAD) / 8 + 2 * CHUNK + CELLS_SLACK];
    const size_t wanted = RLL_BEHIND + count * head_byte_cells(head) + RLL_AHEAD;
    memset(straight, 0, cells_bytes(wanted) + CELLS_SLACK);
    ring_get(straight, cells, head->length, (head_offset(head) + head->length - RLL_BEHIND) % head->length, wanted);
    decode(head, data, straight, RLL_BEHIND, count);
}

static void apply_flips(const Head *head, uint8_t *data, size_t count) {
    uint8_t mask[CHUNK + CELLS_SLACK];
    memset(mask, 0, count + CELLS_SLACK);
    if (gather_flips(head, head->at, (uint32_t)count * head_byte_cells(head), mask))
        for (size_t i = 0; i < count; i++)
            data[i] ^= mask[i];
}

void head_read(Head *head, uint8_t *data, size_t count) {
    assert(head_is_sound(head));
    const uint8_t *cells = signal_of(head)->cells;
    if (head->on_gate)
        head->on_gate(head->context, false, head->at, head_ahead(head, count));
    for (size_t part; count; data += part, count -= part) {
        part = MIN(count, (size_t)CHUNK);
        const uint32_t offset = head_offset(head);
        if (offset >= RLL_BEHIND && offset + part * head_byte_cells(head) + RLL_AHEAD <= head->length)
            decode(head, data, cells, offset, part);
        else
            decode_across_index(head, data, cells, part);
        if (head->flaws)
            apply_flips(head, data, part);
        head_skip(head, part);
        head->memory.read_end = head->at;
    }
}
