#include "layouts/layout.h"

#include "layouts/type.h"

const Layout NO_LAYOUT = {0};

void layout_order(const Layout *layout, uint8_t order[SECTORS_LIMIT]) {
    bool taken[SECTORS_LIMIT] = {false};
    uint32_t slot = 0;
    for (uint32_t i = 0; i < layout->sectors; i++) {
        while (taken[slot])
            slot = (slot + 1) % layout->sectors;
        taken[slot] = true;
        order[slot] = (uint8_t)(layout->first_sector + i);
        slot = (slot + layout->interleave) % layout->sectors;
    }
}

uint64_t layout_fingerprint(const Layout *layout) {
    if (!layout->type)
        return 0;
    const uint32_t values[] = {layout->cylinders,    layout->heads,      layout->sectors, layout->sector_size,
                               layout->first_sector, layout->interleave, layout->check};
    uint64_t print = 0;
    for (const char *letter = layout->type->name; *letter; letter++)
        print = seeded(print, (uint8_t)*letter);
    for (size_t i = 0; i < COUNT(values); i++)
        print = seeded(print, values[i]);
    for (size_t i = 0; i < layout->type->key_count; i++)
        print = seeded(print, layout->own[i]);
    return print;
}

bool layout_is_among(const Layout *layout, LayoutList types) {
    for (; *types; types++)
        if (*types == layout->type)
            return true;
    return false;
}

const char *layout_check_name(const Layout *layout) {
    return layout->type->checks[layout->check];
}

unsigned layout_corrects(const Layout *layout) {
    return layout->type->corrects(layout);
}
