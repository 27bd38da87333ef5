#include "controller/catalogue.h"

#include "base/parse.h"
#include "controller/internal.h"
#include "layouts/keys.h"

// CHIPS comes from the list in meson.build.
#define DECLARE(name) extern const Driver name##_driver;
#define ENTRY(name) &name##_driver,
CHIPS(DECLARE)
static const Driver *const DRIVERS[] = {CHIPS(ENTRY)};

static ChipFacts facts_of(const ChipType *chip) {
    return (ChipFacts){.name = chip->name,
                       .variant = chip->variant,
                       .keys = chip->keys,
                       .default_medium = chip->default_medium,
                       .layouts = chip->layouts};
}

size_t catalogue_count(void) {
    return COUNT(DRIVERS);
}

ChipFacts catalogue_chip(size_t n) {
    assert(n < COUNT(DRIVERS));
    return facts_of(DRIVERS[n]->chip);
}

int catalogue_find_driver(const char *name, const Driver **driver, bool *is_variant, Error *error) {
    const char *names[2 * COUNT(DRIVERS) + 1] = {NULL};
    const Driver *drivers[2 * COUNT(DRIVERS)] = {NULL};
    size_t count = 0;
    for (size_t i = 0; i < COUNT(DRIVERS); i++) {
        const ChipType *chip = DRIVERS[i]->chip;
        drivers[count] = DRIVERS[i];
        names[count++] = chip->name;
        if (chip->variant) {
            drivers[count] = DRIVERS[i];
            names[count++] = chip->variant;
        }
    }
    unsigned index = 0;
    TRY(parse_choice(name, "chip", names, &index, error));
    *driver = drivers[index];
    *is_variant = names[index] == (*driver)->chip->variant;
    return 0;
}

int catalogue_find(const char *name, ChipFacts *chip, Error *error) {
    const Driver *driver = NULL;
    bool is_variant = false;
    TRY(catalogue_find_driver(name, &driver, &is_variant, error));
    *chip = facts_of(driver->chip);
    return 0;
}

const char *catalogue_chip_of(const Layout *layout) {
    for (size_t i = 0; i < COUNT(DRIVERS); i++)
        if (layout_is_among(layout, DRIVERS[i]->chip->layouts))
            return DRIVERS[i]->chip->name;
    return "none";
}

KnownLayouts catalogue_layouts(void) {
    KnownLayouts known = {{NULL}};
    size_t count = 0;
    for (size_t i = 0; i < COUNT(DRIVERS); i++) {
        for (LayoutList type = DRIVERS[i]->chip->layouts; *type; type++) {
            assert(count < LAYOUT_TYPE_LIMIT);
            known.types[count++] = *type;
        }
    }
    return known;
}

void catalogue_print_layout(const Layout *layout, Text *keys) {
    text_printf(keys, "cylinders=%u heads=%u ", layout->cylinders, layout->heads);
    layout_print(layout, false, ' ', keys);
    text_drop_last(keys);
}

int catalogue_parse_layout(Layout *layout, const char *chip, const char *keys, const Geometry *geometry, Error *error) {
    ChipFacts facts;
    TRY(catalogue_find(chip, &facts, error));
    return layout_parse(layout, facts.layouts, geometry, keys, true, error);
}
