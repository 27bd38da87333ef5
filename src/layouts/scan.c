#include "layouts/scan.h"

int scan_begin(Scan *scan, Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, HeadMode mode,
               Error *error) {
    scan->head = (Head){0};
    scan->layout = layout;
    scan->cylinder = cylinder;
    scan->number = head;
    head_open(&scan->head, medium, cylinder, head, mode);
    // The second turn is the one reported. The search begins a little earlier, since an ID near index may have its
    // preamble or its address mark before it.
    scan->resume = scan->head.length - MIN(scan->head.length / 2, 128 * head_byte_cells(&scan->head));
    return medium_take_fault(medium, error);
}

bool scan_next(Scan *scan) {
    const Cell start = scan->head.length, limit = 2 * start;
    while (scan->layout->type && scan->resume < limit) {
        head_move(&scan->head, scan->resume);
        scan->sector = (Sector){.data = DATA_MISSING};
        if (!scan->layout->type->next_id(&scan->head, scan->layout, limit, &scan->sector))
            break;
        scan->resume = MAX(scan->head.at, scan->resume + 1);
        if (scan->sector.id_mark >= start && scan->sector.id_mark < limit)
            return true;
    }
    scan->resume = limit;
    return false;
}

void scan_data(Scan *scan) {
    scan->layout->type->read_data(&scan->head, scan->layout, &scan->sector, scan->raw, scan->mended);
}

bool scan_id_belongs(const Scan *scan) {
    const Sector *sector = &scan->sector;
    return sector->id_ok && sector->id.cylinder == scan->cylinder && sector->id.head == scan->number;
}

int scan_find(Scan *scan, Medium *medium, const Layout *layout, Chs at, HeadMode mode, Error *error) {
    for (int any_id = 0; any_id < 2; any_id++) {
        TRY(scan_begin(scan, medium, layout, at.cylinder, at.head, mode, error));
        while (scan_next(scan)) {
            if (scan->sector.id.sector != at.sector || scan_id_belongs(scan) == any_id)
                continue;
            scan_data(scan);
            if (scan->sector.data != DATA_MISSING)
                return 0;
        }
    }
    return FAIL(error, ENOENT, "cylinder %u head %u has no sector %u with a data field; see the track's map",
                at.cylinder, at.head, at.sector);
}
