#include "exchange/losses.h"

#include "medium/medium.h"

typedef enum Loss { LOSS_WEAK, LOSS_TIMED, LOSS_OF_WRITES, LOSS_LASTING, LOSS_NOTE, LOSS_NONE } Loss;

// What stands before and after "N flaws".
static const struct {
    const char *before, *adjective, *after;
    bool only_as_cells; // an image has its mapfile for these
} REMARKS[LOSS_NONE] = {
    [LOSS_WEAK] = {"the file cannot carry ", "weak ", ": it holds one reading, good or bad", false},
    [LOSS_TIMED] = {"the file cannot carry ", "timed ", ": it holds the first reading, good or bad", false},
    [LOSS_OF_WRITES] = {"the file cannot carry ", "", " of kind=stuck or write_fault", false},
    [LOSS_LASTING] = {"", "", " of the surface went into the cells, where writing the sector mends the damage", true},
    [LOSS_NOTE] = {"the file cannot carry ", "", " of kind=note", true},
};

static Loss loss_of(const Flaw *flaw) {
    switch (flaw->kind) {
    case FLAW_WEAK:
        return LOSS_WEAK;
    case FLAW_STUCK:
    case FLAW_WRITE_FAULT:
        return LOSS_OF_WRITES;
    case FLAW_NOTE:
        return LOSS_NOTE;
    case FLAW_SOFT:
        return flaw_is_timed(flaw) ? LOSS_TIMED : LOSS_NONE;
    case FLAW_FLIP:
    case FLAW_DROPOUT:
        break;
    }
    return flaw_is_timed(flaw) ? LOSS_TIMED : LOSS_LASTING;
}

int losses_of_flaws(Export *export, bool as_cells, Error *error) {
    Medium *medium = disk_medium(export->disk);
    uint32_t counts[LOSS_NONE + 1] = {0};
    TRY(medium_load_flaws(medium, error));
    for (uint32_t place = 0; medium->flaw_count && place < geometry_tracks(&medium->geometry); place++) {
        const FlawList *flaws = medium_flaws(medium, place);
        for (uint32_t i = 0; i < flaws->count; i++)
            counts[loss_of(&flaws->items[i])]++;
    }
    for (size_t i = 0; i < COUNT(REMARKS); i++)
        if (counts[i] && (as_cells || !REMARKS[i].only_as_cells))
            text_printf(&export->remarks, "%s%u %sflaw%s%s\n", REMARKS[i].before, counts[i], REMARKS[i].adjective,
                        counts[i] == 1 ? "" : "s", REMARKS[i].after);
    return 0;
}
