#include "medium/head.h"

#include "codes/mfm.h"
#include "codes/rll.h"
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

void head_open_folds(Head *head) {
    Error error;
    if (!head_folds(head) || !folds_open(&head->cached->track, &error))
        return;
    medium_note_fault(head->medium, &error);
    head->cached = NULL;
}

// The pattern must be one that any folds can find.
static inline size_t find_pattern(const Head *head, const Pattern *pattern, const uint8_t *cells, size_t from,
                                  size_t to) {
    Folds *folds = head_folds(head);
    return folds ? folds_find(folds, pattern, from, to) : pattern_find(pattern, cells, from, to);
}

Cell head_index_from(const Head *head, Cell from) {
    return (from + head->length - 1) / head->length * head->length;
}

// Up to sixteen cells, before index.
static inline uint32_t cells_under(const Head *head, uint32_t offset, uint32_t count) {
    Folds *folds = head_folds(head);
    if (!folds)
        return (uint32_t)cells_get(signal_of(head)->cells, offset, count);
    const uint32_t byte = offset / 16;
    const uint32_t skipped = offset % 16;
    const uint32_t first = folds_peek(folds, byte);
    const uint32_t second = skipped + count > 16 ? folds_peek(folds, byte + 1) : 0;
    return (first << 16 | second) << skipped >> (32 - count);
}

uint16_t head_peek_unfaded(Head *head) {
    const uint32_t offset = head_offset(head);
    const uint32_t part = head->length - offset;
    if (part >= 16 && offset % 16 == 0 && head_folds(head))
        return folds_peek(head_folds(head), offset / 16);
    if (part >= 16)
        return (uint16_t)cells_under(head, offset, 16);
    return (uint16_t)(cells_under(head, offset, part) << (16 - part) | cells_under(head, 0, 16 - part));
}

static uint16_t fade_mark(const Head *head, uint16_t mark) {
    uint8_t copy[2 + CELLS_SLACK] = {(uint8_t)(mark >> 8), (uint8_t)mark};
    head_fade(head, 0, 16, copy);
    return (uint16_t)load_be(copy, 2);
}

uint16_t head_peek(Head *head) {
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

// The same from one of the last fifteen cells of a track with no flaws. SIZE_MAX if none starts before index.
static size_t find_across_index(Head *head, const Pattern *pattern) {
    const uint16_t before = (uint16_t)cells_under(head, head->length - 16, 16);
    const unsigned starts = pattern_starts(pattern, before, (uint16_t)cells_under(head, 0, 16));
    const unsigned ahead = starts << (32 - (head->length - head_offset(head)));
    return ahead ? (size_t)__builtin_clz(ahead) : SIZE_MAX;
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
        bool is_sure = false;
        if (offset >= whole && !head->flaws) {
            const size_t count = MIN(head->length - offset, end - head->at);
            const size_t passed = MIN(find_across_index(head, pattern), count);
            head->at += passed;
            if (passed == count)
                continue;
        } else if (offset < whole) {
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
    if (head_folds(head) && !folds_can_find(head_folds(head), pattern))
        head_open_folds(head);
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
    head_open_folds(head);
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
    Folds *folds = head_folds(head);
    if (!count || !head->cached || head->flaws || head->on_gate || !lies_straight(head, offset, cells) ||
        (folds && (offset % 16 || head->encoding != folds->encoding))) {
        read_anywhere(head, data, count);
        return;
    }
    if (folds && encoding_is_rll(head->encoding))
        folds_decode_rll(folds, offset / 16, data, (uint32_t)count, phase_of(head));
    else if (folds)
        memcpy(data, folds->bits + offset / 16, count); // F4
    else
        decode(head, data, head->cached->track.cells, offset, count);
    head->at += cells;
    head->memory.read_end = head->at;
}
