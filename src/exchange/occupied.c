#include "exchange/occupied.h"

#include "layouts/scan.h"

// In bytes: what a reader needs before an ID's mark and after the check bytes, and the most that lies between an ID and
// its data.
enum { PREAMBLE = 8, TAIL = 2, ID_TO_DATA = 64 };

int occupied_find(Medium *medium, const Layout *layout, uint32_t place, Occupied *occupied, Error *error) {
    const uint32_t heads = medium->geometry.heads;
    Scan scan;
    TRY(scan_begin(&scan, medium, layout, place / heads, place % heads, HEAD_RECORDED, error));
    const uint32_t length = scan.head.length;
    const Cell byte = head_byte_cells(&scan.head);
    occupied->length = length;
    occupied->count = 0;
    while (occupied->count < COUNT(occupied->stretches) && scan_next(&scan)) {
        const Sector *sector = &scan.sector;
        scan_data(&scan);
        // A data field that this layout does not find may still be there for another reader.
        const Cell guessed_end = sector->id_end + (sector->id_ok ? ID_TO_DATA + sector->size : 0) * byte;
        const Cell end = sector->data == DATA_MISSING ? guessed_end : MAX(sector->data_end, sector->id_end);
        const Cell start = sector->id_mark - PREAMBLE * byte;
        occupied->stretches[occupied->count++] =
            (Mark){.cell = (uint32_t)(start % length), .cells = (uint32_t)MIN(end + TAIL * byte - start, length)};
    }
    return 0;
}

static uint32_t distance(const Occupied *occupied, uint32_t from, uint32_t to) {
    return (to + occupied->length - from) % occupied->length;
}

bool occupied_at(const Occupied *occupied, uint32_t cell) {
    for (size_t i = 0; i < occupied->count; i++) {
        const uint32_t into = distance(occupied, occupied->stretches[i].cell, cell);
        if (into && into < occupied->stretches[i].cells)
            return true;
    }
    return false;
}

uint32_t occupied_run(const Occupied *occupied, uint32_t cell) {
    uint32_t run = occupied->length;
    for (size_t i = 0; i < occupied->count; i++) {
        const Mark stretch = occupied->stretches[i];
        const uint32_t into = distance(occupied, stretch.cell, cell);
        const uint32_t to_edge = !into ? 1 : into < stretch.cells ? stretch.cells - into : occupied->length - into + 1;
        run = MIN(run, to_edge);
    }
    return run;
}

bool occupied_seek_gap(const Occupied *occupied, uint32_t *cell) {
    const uint32_t from = *cell;
    uint32_t nearest = UINT32_MAX;
    for (size_t i = 0; i < occupied->count; i++) {
        const uint32_t end = (occupied->stretches[i].cell + occupied->stretches[i].cells) % occupied->length;
        if (distance(occupied, end, from) < nearest && !occupied_at(occupied, end)) {
            nearest = distance(occupied, end, from);
            *cell = end;
        }
    }
    return nearest != UINT32_MAX;
}
