// Address marks in FM, MFM and RLL. The chip gives the board's encoder a byte and the WAM pin (section 5.57), and has a
// byte and the AMD pin from its data separator (section 5.58). What lies between those and the cells is our choice.
#include "chips/clsh366/track.h"

enum { DATA_CELLS = 0x5555, WAM_SHIFT = 2 };
// Two bytes of 00, which tell the separator clocks from data. MFM's first clock depends on the bit before them.
enum { PREAMBLE = 0x2aaaaaaa, PREAMBLE_MASK = 0x7fffffff, PREAMBLE_CELLS = 32 };

// A byte's bits, each in its data cell.
static uint16_t spread(uint8_t byte) {
    uint8_t cells[2];
    fm_encode(cells, &byte, 1);
    return load_be(cells, 2) & DATA_CELLS;
}

// A bit for each cell of the byte that has a clock, whatever came before.
static uint8_t clocks_of(Encoding encoding, uint8_t byte) {
    return encoding == ENCODING_FM ? 0xff : ~(byte | byte >> 1) & 0x7f;
}

// Those that a mark may lack. One between two others leaves the shortest gap in the flux, so such are preferred.
static uint8_t spare_clocks(Encoding encoding, uint8_t byte) {
    const uint8_t clocks = clocks_of(encoding, byte);
    const uint8_t inner = clocks & clocks << 1 & clocks >> 1;
    return inner ? inner : clocks;
}

// Each pulse of WAM takes the first spare clock that is still to come in the byte.
static uint8_t dropped_clocks(Encoding encoding, uint8_t byte, uint8_t wam) {
    const uint8_t spare = spare_clocks(encoding, byte);
    uint8_t dropped = 0;
    bool pending = false;
    for (unsigned cell = 0x80U << WAM_SHIFT; cell; cell >>= 1) {
        pending |= ((unsigned)wam << WAM_SHIFT & cell) != 0;
        if (pending && spare & cell) {
            dropped |= cell;
            pending = false;
        }
    }
    return dropped;
}

// The sixteen cells that begin so far before a cell, whatever timed dropouts do. The head stays.
static uint16_t cells_before(Head *head, Cell cell, uint32_t back) {
    const Cell at = head->at;
    head_move(head, cell + head->length - back);
    const uint16_t cells = head_peek_unfaded(head);
    head_move(head, at);
    return cells;
}

static void write_without_clocks(Head *head, uint8_t byte, uint8_t dropped) {
    uint8_t cells[2];
    if (head->encoding == ENCODING_FM)
        fm_encode(cells, &byte, 1);
    else
        mfm_encode_portable(cells, &byte, 1, cells_before(head, head->at, MARK_CELLS) & 1);
    head_write_mark(head, (uint16_t)(load_be(cells, 2) & ~(spread(dropped) << 1U)));
}

void clsh366_write_mark(Head *head, uint8_t byte, uint8_t wam) {
    if (wam && head->encoding == ENCODING_NRZ)
        head_write_address_mark(head, byte, 1);
    else if (wam && byte == SYNC_BYTE)
        head_write_mark(head, usual_mark(head->encoding));
    else if (wam && !encoding_is_rll(head->encoding))
        write_without_clocks(head, byte, dropped_clocks(head->encoding, byte, wam));
    else
        head_write(head, &byte, 1);
}

static bool is_other_mark(Encoding encoding, uint16_t cells) {
    const uint8_t byte = mfm_data_bits(cells);
    const uint8_t clocks = mfm_data_bits(cells >> 1);
    // After a preamble, MFM has a first clock if the first bit is 0.
    const uint8_t wanted = clocks_of(encoding, byte) | (~byte & 0x80);
    const uint8_t missing = wanted & ~clocks;
    return byte != SYNC_BYTE && missing && !(clocks & ~wanted) && !(missing & ~spare_clocks(encoding, byte));
}

// Such marks also occur in ordinary data that is read one cell out of step, so they count only after a preamble.
bool clsh366_find_other_mark(Head *head, SyncRule rule, Cell from, Cell limit) {
    const uint64_t mask = (uint64_t)PREAMBLE_MASK << MARK_CELLS | spread(rule.mask);
    const uint64_t wanted = (uint64_t)PREAMBLE << MARK_CELLS | spread(rule.byte & rule.mask);
    uint64_t window = 0;
    for (int back = PREAMBLE_CELLS; back >= 0; back -= MARK_CELLS)
        window = window << MARK_CELLS | cells_before(head, from, (uint32_t)back);
    for (Cell start = from; start < limit;) {
        window = window << MARK_CELLS | cells_before(head, start + MARK_CELLS, 0);
        for (unsigned shift = MARK_CELLS; shift && start < limit; shift--, start++) {
            const uint16_t cells = (uint16_t)(window >> shift);
            if ((window >> shift & mask) != wanted || !is_other_mark(head->encoding, cells))
                continue;
            head_move(head, start);
            if (head_expect(head, cells)) {
                head_move(head, start);
                return true;
            }
        }
    }
    return false;
}
