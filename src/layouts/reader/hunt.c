#include "layouts/reader/hunt.h"

#include "codes/mfm.h"

// In MFM the first clock depends on the bit before.
static CellMark zeros_and_one(Encoding encoding, unsigned zeros) {
    if (encoding == ENCODING_NRZ)
        return (CellMark){.cells = 1, .mask = UINT64_MAX >> (63 - zeros), .count = (uint8_t)(zeros + 1)};
    CellMark mark = {.count = (uint8_t)(2 * (zeros + 1))};
    for (unsigned i = 0; i < zeros; i++)
        mark.cells = (mark.cells | 2) << 2;
    mark.cells |= encoding == ENCODING_FM ? 3 : 1;
    mark.mask = UINT64_MAX >> (64 - mark.count + (encoding == ENCODING_MFM));
    return mark;
}

// A stretched cell is a blank one and then itself, so that an MFM decoder takes it for a bit.
static void take_cell(CellMark mark, unsigned stretch, unsigned at, uint16_t *cells, uint16_t *mask) {
    *cells = (uint16_t)(*cells << 1);
    *mask = (uint16_t)(*mask << 1);
    if (at >= mark.count * stretch)
        return;
    const unsigned shift = mark.count - 1 - at / stretch;
    const bool is_own = at % stretch == stretch - 1;
    *mask |= (uint16_t)(mark.mask >> shift & 1);
    *cells |= (uint16_t)(is_own && (mark.cells & mark.mask) >> shift & 1);
}

// From its end, which is where a run of zeros has its 1.
MarkHunt hunt_prepare(const Scheme *scheme, const FieldRule *field) {
    const CellMark mark = field->zeros ? zeros_and_one(scheme->encoding, field->zeros) : field->mark;
    const unsigned stretch = MAX(scheme->stretch, 1U);
    MarkHunt hunt = {.cells = mark.count * stretch};
    for (unsigned end = hunt.cells; end > 0; end -= MIN(end, 16U)) {
        const unsigned at = end - MIN(end, 16U);
        uint16_t cells = 0;
        uint16_t mask = 0;
        for (unsigned i = 0; i < 16; i++)
            take_cell(mark, stretch, at + i, &cells, &mask);
        if (!mask)
            continue;
        hunt.pieces[hunt.piece_count].at = (uint16_t)at;
        hunt.pieces[hunt.piece_count].cells = cells;
        hunt.pieces[hunt.piece_count++].mask = mask;
    }
    return hunt;
}

static bool has_other_pieces(const MarkHunt *hunt, Head *head, Cell start) {
    for (unsigned i = 1; i < hunt->piece_count; i++) {
        if ((hunt_peek(head, start + hunt->pieces[i].at) ^ hunt->pieces[i].cells) & hunt->pieces[i].mask)
            return false;
        // Only a search sees the flips that hide a mark.
        if (head->flaws && !head_find(head, hunt->pieces[i].cells, hunt->pieces[i].mask, head->at + 1))
            return false;
    }
    return true;
}

Cell hunt_find(const MarkHunt *hunt, Head *head, Cell from, Cell limit) {
    if (!hunt->cells)
        return from < limit ? from : NO_CELL;
    const unsigned at = hunt->pieces[0].at;
    while (from < limit) {
        head_move(head, from + at);
        if (!head_find(head, hunt->pieces[0].cells, hunt->pieces[0].mask, limit + at))
            break;
        const Cell start = head->at - 16 - at;
        if (has_other_pieces(hunt, head, start))
            return start;
        from = start + 1;
    }
    return NO_CELL;
}

void hunt_read(Head *head, unsigned stretch, uint8_t *data, size_t count) {
    enum { CHUNK = 256 };
    if (stretch < 2) {
        head_read(head, data, count);
        return;
    }
    uint8_t cells[2 * CHUNK + CELLS_SLACK] = {0};
    for (size_t part = 0; count; data += part, count -= part) {
        part = MIN(count, (size_t)CHUNK);
        head_read(head, cells, 2 * part);
        mfm_decode(data, cells, 0, part);
    }
}
