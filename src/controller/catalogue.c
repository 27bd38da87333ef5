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

int catalogue_store_layout(const Layout *layout, Text *room, StoredLayout *stored, Error *error) {
    const bool has_chip = layout->type && layout->type != &DESCRIBED;
    if (has_chip)
        catalogue_print_layout(layout, room);
    text_append(room, "", 1);
    const size_t keys_end = room->length;
    if (layout_is_described(layout))
        description_print(&layout->description, room);
    else if (layout->limits_span)
        text_printf(room, "span=%u", layout->span);
    TRY(text_check(room, error));
    *stored = (StoredLayout){.chip = has_chip ? catalogue_chip_of(layout) : NULL,
                             .keys = has_chip ? room->data : NULL,
                             .description = room->length > keys_end ? room->data + keys_end : NULL};
    return 0;
}

static int recall_span(Layout *layout, const char *text, Error *error) {
    Options options;
    options_parse(&options, text, error);
    layout_limit_span(layout, layout_take_span(&options));
    return options_end(&options);
}

static bool have_one_image(const Layout *one, const Layout *other) {
    return one->cylinders == other->cylinders && one->heads == other->heads && one->sectors == other->sectors &&
           one->first_sector == other->first_sector && layout_track_bytes(one) == layout_track_bytes(other);
}

static int recall_description(Layout *layout, const char *text, const Geometry *geometry, Error *error) {
    Description description;
    Layout described;
    TRY(description_parse(&description, text, error));
    TRY(description_suits(&description, geometry, error));
    layout_describe(&described, &description, geometry);
    if (!layout->type)
        *layout = described;
    else if (have_one_image(layout, &described) && description_is_plain(&description))
        layout->description = described.description;
    else
        return FAIL(error, EINVAL, "its description and its chip's keys disagree");
    return 0;
}

int catalogue_recall_layout(Layout *layout, const StoredLayout *stored, const Geometry *geometry, Error *error) {
    *layout = NO_LAYOUT;
    if (stored->chip && stored->keys) {
        ChipFacts facts;
        TRY(catalogue_find(stored->chip, &facts, error));
        TRY(layout_parse(layout, facts.layouts, geometry, stored->keys, true, error));
    }
    if (!stored->description)
        return 0;
    if (strncmp(stored->description, "span=", strlen("span=")) == 0)
        return recall_span(layout, stored->description, error);
    return recall_description(layout, stored->description, geometry, error);
}
