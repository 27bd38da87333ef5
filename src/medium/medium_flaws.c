// A medium's defect map.
#include "medium/medium.h"

#include <stdlib.h>

int medium_load_flaws(Medium *medium, Error *error) {
    if (medium->flaws)
        return 0;
    const uint32_t tracks = geometry_tracks(&medium->geometry);
    medium->flaws = calloc(tracks, sizeof *medium->flaws);
    medium->flaws_dirty = calloc(tracks, sizeof *medium->flaws_dirty);
    medium->histories = calloc(tracks, sizeof *medium->histories);
    int code = medium->flaws && medium->flaws_dirty && medium->histories ? 0 : FAIL_MEMORY(error);
    if (!code && medium->backing.load_flaws)
        code = medium->backing.load_flaws(medium->backing.self, medium->flaws, error);
    if (code) {
        medium_forget(medium); // no track is cached before the flaws are
        return code;
    }
    for (uint32_t place = 0; place < tracks; place++)
        medium->flaw_count += medium->flaws[place].count;
    return 0;
}

FlawList *medium_flaws(Medium *medium, uint32_t place) {
    FlawList *list = &medium->flaws[place];
    medium->flaw_count -= list->count;
    flaws_tidy(list);
    medium->flaw_count += list->count;
    return list;
}

static void flaws_changed(Medium *medium, uint32_t place) {
    medium->flaws_dirty[place] = true;
    medium->any_flaws_dirty = true;
    medium_note_change(medium, place, CHANGE_SECTORS);
    if (medium->cache[place])
        medium->cache[place]->faded_valid = false;
    medium->changes++;
    medium->epoch++;
}

int medium_add_flaw(Medium *medium, uint32_t place, const Flaw *flaw, Error *error) {
    if (medium->flaw_count >= FLAW_LIMIT)
        return FAIL(error, ERANGE, "too many flaws; a medium holds %d", FLAW_LIMIT);
    TRY(flaws_add(&medium->flaws[place], flaw, error));
    medium->flaw_count++;
    flaws_changed(medium, place);
    return 0;
}

void medium_swap_flaws(Medium *medium, uint32_t place, FlawList *list) {
    const FlawList old = medium->flaws[place];
    medium->flaw_count += list->count - old.count;
    medium->flaws[place] = *list;
    *list = old;
    flaws_changed(medium, place);
}

Mark medium_flaw_cells(const Medium *medium, const Flaw *flaw, uint32_t length) {
    const uint32_t per_bit = encoding_cells_per_bit(medium->geometry.encoding), cell = flaw->bit * per_bit;
    return (Mark){cell < length ? cell : cell % length, MIN(flaw->bits * per_bit, length)};
}

void medium_heal(Medium *medium, const CachedTrack *cached, uint32_t cell, uint64_t cells) {
    const uint32_t length = cached->track.length;
    // A field that starts on an odd cell has its first bit in the pair before.
    if (cell % encoding_cells_per_bit(medium->geometry.encoding)) {
        cell--;
        cells++;
    }
    FlawList *list = &medium->flaws[cached->place];
    uint32_t kept = 0;
    for (uint32_t i = 0; i < list->count; i++) {
        const Mark at = medium_flaw_cells(medium, &list->items[i], length);
        const bool covered = cells >= length || (at.cell + length - cell) % length + at.cells <= cells;
        if (list->items[i].kind != FLAW_SOFT || !covered)
            list->items[kept++] = list->items[i];
    }
    if (kept != list->count) {
        medium->flaw_count -= list->count - kept;
        list->count = kept;
        flaws_changed(medium, cached->place);
    }
}

void medium_restart_weak(Medium *medium) {
    for (uint32_t place = 0; medium->flaw_count && place < geometry_tracks(&medium->geometry); place++) {
        for (uint32_t i = 0; i < medium->flaws[place].count; i++) {
            Flaw *flaw = &medium->flaws[place].items[i];
            if (flaw->draws)
                medium_note_change(medium, place, CHANGE_DRAWS);
            flaw->draws = 0;
            flaw->drawn_in = 0;
        }
    }
}

int medium_faded(Medium *medium, CachedTrack *cached, const Track **faded, Error *error) {
    if (!cached->faded_valid) {
        const FlawList *list = &medium->flaws[cached->place];
        cached->faded.length = 0; // stays 0 where there is no dropout
        for (uint32_t i = 0; i < list->count; i++) {
            if (list->items[i].kind != FLAW_DROPOUT)
                continue;
            if (!cached->faded.length)
                TRY(track_copy(&cached->faded, &cached->track, error));
            const Mark at = medium_flaw_cells(medium, &list->items[i], cached->track.length);
            ring_clear(cached->faded.cells, cached->faded.length, at.cell, at.cells);
            track_erase_marks(&cached->faded, at.cell, at.cells);
        }
        cached->faded_valid = true;
    }
    *faded = cached->faded.length ? &cached->faded : &cached->track;
    return 0;
}
