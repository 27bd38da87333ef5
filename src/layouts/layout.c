#include "layouts/layout.h"

#include "codes/crc.h"
#include "layouts/text/values.h"
#include "layouts/type.h"

const Layout NO_LAYOUT = {0};

// layouts/scan.h reads it with the interpreter, so it needs no functions.
const LayoutType DESCRIBED = {.name = "described"};

void layout_describe(Layout *layout, const Description *description, const Geometry *geometry) {
    enum { USUAL_SIZE = 512 };
    *layout = (Layout){.type = &DESCRIBED, .description = *description};
    Zone *const zones = layout->description.zones;
    for (Zone *zone = zones; zone < zones + description->zone_count; zone++) {
        if (!zone->sectors)
            zone->sectors = (uint16_t)(SECTORS_LIMIT - zone->first_sector);
        if (!zone->size_run_count)
            zone_set_size(zone, USUAL_SIZE);
        if (!zone->scheme.stretch)
            zone->scheme.stretch = geometry->encoding == ENCODING_FM ? 1 : 2;
    }
    const uint32_t step = MAX(description->step, 1U);
    const uint32_t reach = (geometry->cylinders - description->first_cylinder + step - 1) / step;
    layout->cylinders = description->cylinders ? description->cylinders : reach;
    layout->heads = description->heads ? description->heads : geometry->heads;
    layout->sectors = zones->sectors;
    layout->sector_size = zone_size(zones, 0);
    layout->first_sector = zones->first_sector;
    layout->interleave = MAX(description->interleave, 1U);
}

void layout_limit_span(Layout *layout, uint32_t span) {
    if (span == UNSET)
        return;
    if (layout_is_described(layout)) {
        description_limit_span(&layout->description, span);
    } else if (layout->type) {
        layout->span = layout->limits_span ? MIN(layout->span, span) : span;
        layout->limits_span = true;
    }
}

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

// Its struct has padding, and parts that are not in use.
static uint64_t fingerprint_of_text(const Description *description) {
    Text text = {0};
    description_print(description, &text);
    const uint64_t print = crc_update(crc_named(CRC_WD56), 1, (const uint8_t *)text_string(&text), text.length);
    text_free(&text);
    return print;
}

uint64_t layout_fingerprint(const Layout *layout) {
    if (!layout->type)
        return 0;
    const uint32_t values[] = {
        layout->cylinders,    layout->heads,      layout->sectors, layout->sector_size,
        layout->first_sector, layout->interleave, layout->check,   layout->limits_span + layout->span};
    uint64_t print = 0;
    for (const char *letter = layout->type->name; *letter; letter++)
        print = seeded(print, (uint8_t)*letter);
    for (size_t i = 0; i < COUNT(values); i++)
        print = seeded(print, values[i]);
    for (size_t i = 0; i < layout->type->key_count; i++)
        print = seeded(print, layout->own[i]);
    return layout_is_described(layout) ? seeded(print, fingerprint_of_text(&layout->description)) : print;
}

bool layout_is_among(const Layout *layout, LayoutList types) {
    for (; *types; types++)
        if (*types == layout->type)
            return true;
    return false;
}

static const CheckRule *data_check(const Layout *layout) {
    return &scheme_data(&layout->description.zones[0].scheme)->check;
}

const char *layout_check_name(const Layout *layout) {
    if (layout->type == &DESCRIBED)
        return CHECK_KIND_NAMES[data_check(layout)->kind];
    return layout->type->checks[layout->check];
}

unsigned layout_corrects(const Layout *layout) {
    return layout->type == &DESCRIBED ? data_check(layout)->span : layout->type->corrects(layout);
}
