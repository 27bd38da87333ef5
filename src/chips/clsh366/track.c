// The chip sees NRZ bits and a pin for address marks. This is the board's circuit between that and the cells.
#include "chips/clsh366/track.h"

enum {
    LOCK_BYTES = 2,    // in which an RLL decoder finds the bounds of its words
    MARK_TO_SYNC = 32, // NRZ: the most bytes from an address mark to its sync byte
    HUNT_CHUNK = 16,
};

static bool matches(SyncRule rule, unsigned byte) {
    return ((byte ^ rule.byte) & rule.mask) == 0;
}

// Puts the head on a cell with the decoder in step, as if it had been reading all along.
static void arrive_at(Head *head, Cell cell) {
    uint8_t passed[LOCK_BYTES];
    const Cell lead = LOCK_BYTES * head_byte_cells(head);
    if (encoding_is_rll(head->encoding) && cell >= lead) {
        head_move(head, cell - lead);
        head_read(head, passed, LOCK_BYTES);
    }
    head_move(head, cell);
}

static bool find_byte(Head *head, SyncRule rule, Cell limit) {
    const uint32_t per_bit = encoding_cells_per_bit(head->encoding);
    Cell cell = MAX(head->at, head->settled);
    if (cell >= limit)
        return false;
    arrive_at(head, cell);
    uint8_t bytes[1 + HUNT_CHUNK];
    for (bytes[0] = head_read_byte(head); cell < limit; bytes[0] = bytes[HUNT_CHUNK]) {
        head_read(head, bytes + 1, HUNT_CHUNK);
        for (unsigned bit = 0; bit < 8 * HUNT_CHUNK && cell < limit; bit++, cell += per_bit) {
            if (matches(rule, (unsigned)load_be(bytes + bit / 8, 2) >> (8 - bit % 8))) {
                arrive_at(head, cell);
                return true;
            }
        }
    }
    return false;
}

static bool find_byte_at_mark(Head *head, SyncRule rule, Cell limit) {
    for (Cell mark; (mark = head_next_address_mark(head, limit)) != NO_CELL; head_move(head, mark + 1)) {
        head_move(head, mark);
        if (find_byte(head, rule, MIN(limit, head_ahead(head, MARK_TO_SYNC))))
            return true;
    }
    return false;
}

static inline Sync find_usual_mark(Head *head, SyncRule rule, Cell limit) {
    if (!matches(rule, SYNC_BYTE) || !head_find(head, usual_mark(head->encoding), 0xffff, limit))
        return SYNC_NONE;
    head_move(head, head->at - MARK_CELLS);
    return SYNC_MARK;
}

static Sync find_any_mark(Head *head, SyncRule rule, Cell limit) {
    const Cell from = MAX(head->at, head->settled);
    const Sync usual = find_usual_mark(head, rule, limit);
    const Cell stop = head->at;
    if (clsh366_find_other_mark(head, rule, from, usual ? stop : limit))
        return SYNC_PLAIN;
    head_move(head, stop);
    return usual;
}

Sync clsh366_find_sync(Head *head, SyncRule rule, uint32_t settle, Cell limit) {
    head_skip(head, settle);
    if (rule.hard)
        return find_byte(head, rule, limit) ? SYNC_PLAIN : SYNC_NONE;
    if (head->encoding == ENCODING_NRZ)
        return find_byte_at_mark(head, rule, limit) ? SYNC_PLAIN : SYNC_NONE;
    if (encoding_is_rll(head->encoding) || (rule.byte == SYNC_BYTE && rule.mask == 0xff))
        return find_usual_mark(head, rule, limit);
    return find_any_mark(head, rule, limit);
}

void clsh366_read_bytes(Head *head, Sync sync, uint8_t *data, size_t count) {
    if (sync == SYNC_MARK) {
        head_skip(head, 1);
        *data++ = SYNC_BYTE;
        count--;
    }
    if (count)
        head_read(head, data, count);
}
