#include "inspect/splices.h"

// Cells from one reversal to the next.
typedef struct Spacing {
    unsigned least, most;
} Spacing;

static Spacing spacing_of(Encoding encoding, unsigned stretch) {
    if (encoding == ENCODING_FM)
        return (Spacing){stretch, 2 * stretch};
    return encoding == ENCODING_MFM ? (Spacing){2, 4} : (Spacing){3, 8};
}

Cell splice_find(Head *head, unsigned stretch, Cell from, Cell to) {
    if (head->encoding == ENCODING_NRZ)
        return NO_CELL;
    const Spacing allowed = spacing_of(head->encoding, stretch);
    Cell last = NO_CELL;
    for (Cell cell = from; cell < to; cell++) {
        head_move(head, cell);
        if (!(head_peek(head) & 0x8000))
            continue;
        const Cell space = cell - last;
        if (last != NO_CELL && (space < allowed.least || space > allowed.most || space % stretch))
            return last + 1;
        last = cell;
    }
    return NO_CELL;
}
