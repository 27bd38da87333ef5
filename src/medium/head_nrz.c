// What a head searches for on an NRZ track: sector pulses, address marks, and the first 1 after a run of zeros.
#include "medium/head_signal.h"

Cell head_pulse_from(const Head *head, Cell from) {
    const Geometry *geometry = &head->medium->geometry;
    const uint32_t sector = geometry->sector_bytes * 8 * encoding_cells_per_bit(geometry->encoding);
    if (!sector || head->length < 2 * sector)
        return NO_CELL;
    const uint32_t offset = (uint32_t)(from - head->turn < head->length ? from - head->turn : from % head->length);
    const uint32_t number = MAX(1U, (offset + sector - 1) / sector);
    return from - offset + ((number + 1) * sector <= head->length ? number * sector : head->length + sector);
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
            const Cell first = start >= head->length ? start - head->length : start;
            if (!head_meet_dropouts(head, first, mark->cells) && !hidden(head, first, mark->cells))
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

// How many cells from this offset, up to `most`, no flip or timed dropout can change.
static uint32_t cells_before_flaw(const Head *head, uint32_t offset, uint32_t most) {
    for (uint32_t i = 0; head->flaws && i < head->flaws->count; i++) {
        const Flaw *flaw = &head->flaws->items[i];
        if (!flaw_is_flip(flaw) && !flaw_is_timed_dropout(flaw))
            continue;
        const Mark place = medium_flaw_cells(head->medium, flaw, head->length);
        if (ring_overlap(head->length, offset, 1, place.cell, place.cells))
            return 0;
        most = MIN(most, place.cell > offset ? place.cell - offset : place.cell + head->length - offset);
    }
    return most;
}

__attribute__((noinline)) static bool find_one_anywhere(Head *head, Cell limit) {
    head_open_folds(head);
    const uint8_t *cells = signal_of(head)->cells;
    const Cell from = head->at;
    head->at = MAX(from, head->settled);
    while (head->at < limit) {
        const uint32_t offset = head_offset(head);
        // Bit by bit under a flaw, so that one beyond the 1 does not draw.
        const uint32_t plain = cells_before_flaw(head, offset, 56);
        const unsigned count = plain ? (unsigned)MIN(MIN(plain, head->length - offset), limit - head->at) : 1;
        uint64_t bits = cells_get(cells, offset, count);
        if (!plain && head_meet_dropouts(head, head->at, 1))
            bits = 0;
        if (!plain && hidden(head, head->at, 1))
            bits ^= 1;
        if (bits) {
            head->at += (unsigned)__builtin_clzll(bits) - (64 - count);
            return true;
        }
        head->at += count;
    }
    return give_up(head, from, limit);
}

// Nearly every search is on a track with no flaws, and ends a few bytes on.
bool head_find_one(Head *head, Cell limit) {
    enum { WINDOW = 64, WINDOWS = 4 };
    const uint32_t offset = head_offset(head);
    if (!head->cached || head->flaws || head_folds(head) || head->at < head->settled ||
        offset + WINDOW * WINDOWS > head->length)
        return find_one_anywhere(head, limit);
    const uint8_t *cells = head->cached->track.cells + offset / 8;
    uint64_t bits = load_be64(cells) & UINT64_MAX >> offset % 8;
    unsigned passed = 0;
    while (!bits && (passed += WINDOW) < WINDOW * WINDOWS)
        bits = load_be64(cells + passed / 8);
    const Cell one = bits ? head->at - offset % 8 + passed + (unsigned)__builtin_clzll(bits) : NO_CELL;
    if (one >= limit)
        return find_one_anywhere(head, limit);
    head->at = one;
    return true;
}
