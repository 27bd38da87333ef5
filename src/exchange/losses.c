#include "exchange/losses.h"

#include "medium/medium.h"

static const char *plural(uint32_t count) {
    return count == 1 ? "" : "s";
}

int losses_of_flaws(Export *export, bool as_cells, Error *error) {
    Medium *medium = disk_medium(export->disk);
    uint32_t counts[FLAW_NOTE + 1] = {0};
    TRY(medium_load_flaws(medium, error));
    for (uint32_t place = 0; medium->flaw_count && place < geometry_tracks(&medium->geometry); place++) {
        const FlawList *flaws = medium_flaws(medium, place);
        for (uint32_t i = 0; i < flaws->count; i++)
            counts[flaws->items[i].kind]++;
    }
    const uint32_t weak = counts[FLAW_WEAK];
    const uint32_t lasting = as_cells ? counts[FLAW_FLIP] + counts[FLAW_DROPOUT] : 0;
    const uint32_t notes = as_cells ? counts[FLAW_NOTE] : 0;
    Text *out = &export->remarks;
    if (weak)
        text_printf(out, "the file cannot carry %u weak flaw%s: it holds one reading, good or bad\n", weak,
                    plural(weak));
    if (lasting)
        text_printf(out, "%u flaw%s of the surface went into the cells, where writing the sector mends the damage\n",
                    lasting, plural(lasting));
    if (notes)
        text_printf(out, "the file cannot carry %u flaw%s of kind=note\n", notes, plural(notes));
    return 0;
}
