#include "medium/head_flaws.h"

// A flaw as it passes the head in one turn. Its cells count from some origin.
typedef struct Passage {
    int64_t start, end;
    uint64_t turn;
} Passage;

// The one that began in the turn before the origin's, since it may lie across index.
static Passage first_passage(const Head *head, const Flaw *flaw, Cell origin) {
    const Mark place = medium_flaw_cells(head->medium, flaw, head->length);
    const int64_t start = (int64_t)place.cell - (int64_t)(origin % head->length) - head->length;
    return (Passage){.start = start, .end = start + place.cells, .turn = origin / head->length};
}

static void pass_on(const Head *head, Passage *passage) {
    passage->start += head->length;
    passage->end += head->length;
    passage->turn++;
}

static bool acts_in(const Head *head, const Flaw *flaw, uint64_t turn) {
    return head->mode == HEAD_CHIP ? flaw_acts_in(flaw, turn) : flaw_acts_next(flaw);
}

static bool draw(const Head *head, Flaw *flaw, uint64_t turn) {
    if (head->mode != HEAD_CHIP)
        return flaw_acts_next(flaw);
    const uint64_t draws = flaw->draws;
    const bool was_dormant = flaw_is_dormant(flaw);
    const bool now = flaw_draw(flaw, turn);
    if (flaw->draws != draws && (flaw_acts_next(flaw) != now || flaw_is_dormant(flaw) != was_dormant))
        medium_note_change(head->medium, head->cached->place, CHANGE_DRAWS);
    return now;
}

// ---- Reading ----

static bool meet(const Head *head, Flaw *flaw, Cell from, uint32_t cells, uint8_t *mask) {
    const int64_t per_bit = encoding_cells_per_bit(head->encoding);
    bool any = false;
    for (Passage passage = first_passage(head, flaw, from); passage.start < cells; pass_on(head, &passage)) {
        const int64_t first = (MAX(passage.start, 0) + per_bit - 1) / per_bit;
        const int64_t end = (MIN(passage.end, (int64_t)cells) + per_bit - 1) / per_bit;
        if (first >= end || !draw(head, flaw, passage.turn))
            continue;
        any = true;
        if (mask)
            cells_fill(mask, (size_t)first, (size_t)(end - first), true);
    }
    return any;
}

bool head_meet_flips(const Head *head, Cell from, uint32_t cells, uint8_t *mask) {
    bool any = false;
    for (uint32_t i = 0; i < head->flaws->count; i++)
        if (flaw_is_flip(&head->flaws->items[i]))
            any |= meet(head, &head->flaws->items[i], from, cells, mask);
    return any;
}

bool head_meet_dropouts(const Head *head, Cell from, uint32_t cells) {
    bool any = false;
    for (uint32_t i = 0; head->fades && i < head->flaws->count; i++)
        if (flaw_is_timed_dropout(&head->flaws->items[i]))
            any |= meet(head, &head->flaws->items[i], from, cells, NULL);
    return any;
}

void head_fade(const Head *head, uint32_t back, uint32_t cells, uint8_t *copy) {
    const int64_t ahead = (int64_t)cells - back;
    for (uint32_t i = 0; head->fades && i < head->flaws->count; i++) {
        const Flaw *flaw = &head->flaws->items[i];
        if (!flaw_is_timed_dropout(flaw))
            continue;
        for (Passage passage = first_passage(head, flaw, head->at); passage.start < ahead; pass_on(head, &passage)) {
            const int64_t first = MAX(passage.start + back, 0);
            const int64_t end = MIN(passage.end, ahead) + back;
            if (first < end && acts_in(head, flaw, passage.turn))
                cells_fill(copy, (size_t)first, (size_t)(end - first), false);
        }
    }
}

// ---- Writing ----

// The first passage that has a cell in [from, limit) and acts.
static bool find_acting(const Head *head, const Flaw *flaw, int64_t from, int64_t limit, Passage *passage) {
    for (*passage = first_passage(head, flaw, head->at); passage->start < limit; pass_on(head, passage))
        if (passage->end > from && flaw_acts_in(flaw, passage->turn))
            return true;
    return false;
}

uint32_t head_meet_write_flaws(const Head *head, uint32_t cells) {
    Flaw *const flaws = head->flaws->items;
    uint32_t sound = cells;
    Passage passage;
    for (uint32_t i = 0; i < head->flaws->count; i++)
        if (flaws[i].kind == FLAW_WRITE_FAULT && find_acting(head, &flaws[i], 0, sound, &passage))
            sound = (uint32_t)MAX(passage.start, 0);
    // The write gets as far as the fault's first cell, and what lies beyond that does not draw.
    const uint32_t reached = MIN(cells, sound + 1);
    for (uint32_t i = 0; i < head->flaws->count; i++) {
        if (!flaw_spoils_writes(&flaws[i]))
            continue;
        for (passage = first_passage(head, &flaws[i], head->at); passage.start < reached; pass_on(head, &passage))
            if (passage.end > 0)
                draw(head, &flaws[i], passage.turn);
    }
    return sound;
}

int64_t head_stretch_end(const Head *head, int64_t from, int64_t limit, bool *is_stuck) {
    int64_t stuck_end = from;
    int64_t free_end = limit;
    for (uint32_t i = 0; i < head->flaws->count; i++) {
        const Flaw *flaw = &head->flaws->items[i];
        Passage passage;
        if (flaw->kind != FLAW_STUCK || !find_acting(head, flaw, from, limit, &passage))
            continue;
        if (passage.start <= from)
            stuck_end = MAX(stuck_end, MIN(passage.end, limit));
        else
            free_end = MIN(free_end, passage.start);
    }
    *is_stuck = stuck_end > from;
    return *is_stuck ? stuck_end : free_end;
}
