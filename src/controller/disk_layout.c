#include "controller/disk_layout.h"

#include "base/parse.h"
#include "controller/catalogue.h"
#include "layouts/census.h"
#include "layouts/discovery.h"
#include "layouts/find.h"
#include "layouts/keys.h"
#include <strings.h>

void disk_print_layout(const Disk *disk, Text *out) {
    const Layout *layout = disk_layout(disk);
    if (layout_is_described(layout)) {
        description_print(&layout->description, out);
    } else if (layout->type) {
        text_printf(out, "chip=%s ", catalogue_chip_of(layout));
        catalogue_print_layout(layout, out);
        if (layout->limits_span)
            text_printf(out, " span=%u", layout->span);
        text_printf(out, "\n");
    }
}

typedef enum OrderKind { ORDER_DESCRIPTION, ORDER_CHIP, ORDER_LIMIT, ORDER_AUTO, ORDER_NONE } OrderKind;

// Its lines as one, without their comments.
static void join_lines(const char *text, Text *joined) {
    Text line = {0};
    for (size_t length = 0; *text; text += length + (text[length] != '\0')) {
        length = strcspn(text, "\r\n");
        text_clear(&line);
        text_append(&line, text, length);
        const char *words = line.data ? parse_trim(line.data) : "";
        text_printf(joined, "%s%s", joined->length && *words ? " " : "", words);
    }
    joined->failed |= line.failed;
    text_free(&line);
    if (joined->data)
        parse_tighten(joined->data);
}

static OrderKind kind_of(const char *joined) {
    if (strcasecmp(joined, "auto") == 0)
        return ORDER_AUTO;
    if (strcasecmp(joined, "none") == 0)
        return ORDER_NONE;
    if (strncasecmp(joined, "chip=", strlen("chip=")) == 0)
        return ORDER_CHIP;
    const bool limits =
        strncasecmp(joined, "span=", strlen("span=")) == 0 || strncasecmp(joined, "heads=", strlen("heads=")) == 0;
    return limits && !strchr(joined, ' ') ? ORDER_LIMIT : ORDER_DESCRIPTION;
}

int layout_order_check(const char *text, bool *whole, Error *error) {
    Text joined = {0};
    Description description;
    join_lines(text, &joined);
    int code = text_check(&joined, error);
    *whole = true;
    if (!code && (kind_of(text_string(&joined)) == ORDER_DESCRIPTION || strlen(text) >= DESCRIPTION_TEXT_LIMIT))
        code = description_parse_so_far(&description, text, whole, error);
    text_free(&joined);
    return code;
}

static bool is_just(const char *text, const char *word) {
    Text joined = {0};
    join_lines(text, &joined);
    const bool is_same = !joined.failed && strcasecmp(text_string(&joined), word) == 0;
    text_free(&joined);
    return is_same;
}

bool layout_order_is_empty(const char *text) {
    return is_just(text, "");
}

bool layout_order_seeks(const char *text) {
    return is_just(text, "auto");
}

// Cylinders that a layout once had stay in it: that they are blank now is damage.
static uint32_t least_cylinders(const Disk *disk) {
    const Layout *present = disk_layout(disk);
    return present->description.step > 1 || present->description.first_cylinder ? 0 : present->cylinders;
}

static int adopt_for_chip(Disk *disk, const LayoutOrder *order, Options *keys, Layout *layout, Error *error) {
    ChipFacts chip;
    const char *name = options_text(keys, "chip");
    TRY(keys->code);
    TRY(catalogue_find(name, &chip, error));
    layout_take(layout, chip.layouts, disk_geometry(disk), keys);
    const uint32_t span = layout_take_span(keys);
    TRY(options_end(keys));
    TRY(detect_adopt(disk_medium(disk), chip.layouts, chip.name, layout, error));
    layout_limit_span(layout, span);
    static const CensusResult no_census;
    Discovery discovery = {.census = &no_census};
    if (!options_has(keys, "cylinders"))
        TRY(census_trim(disk_medium(disk), layout, least_cylinders(disk), &discovery.blank_cylinders, error));
    if (order->remarks)
        discovery_print(layout, &discovery, order->remarks);
    return 0;
}

static int limit_present(const Disk *disk, Options *keys, Layout *layout, Error *error) {
    *layout = *disk_layout(disk);
    if (!layout->type)
        return FAIL(error, EMEDIUMTYPE, "the medium has no layout to limit; write auto, or a description, first");
    const uint32_t span = layout_take_span(keys);
    layout->heads = (uint32_t)options_number(keys, "heads", 1, layout->heads, layout->heads);
    TRY(options_end(keys));
    if (options_has(keys, "heads") && layout_is_described(layout))
        layout->description.heads = (uint16_t)layout->heads;
    layout->limits_span &= span == UNSET;
    layout_limit_span(layout, span);
    return 0;
}

static int search_tracks(Disk *disk, const LayoutOrder *order, const Description *wanted, Layout *layout, bool *reads,
                         Error *error) {
    const KnownLayouts known = catalogue_layouts();
    const Search search = {.chips = known.types,
                           .wanted = wanted,
                           .hint = order->hint,
                           .least_cylinders = least_cylinders(disk),
                           .progress = order->progress,
                           .remarks = order->remarks};
    return find_layout(disk_medium(disk), &search, layout, reads, error);
}

static int find(Disk *disk, const LayoutOrder *order, const char *joined, Layout *layout, bool *reads, Error *error) {
    const OrderKind kind = kind_of(joined);
    *layout = NO_LAYOUT;
    *reads = kind != ORDER_NONE;
    if (kind == ORDER_CHIP || kind == ORDER_LIMIT) {
        Options keys;
        options_parse(&keys, joined, error);
        if (kind == ORDER_CHIP)
            return adopt_for_chip(disk, order, &keys, layout, error);
        return limit_present(disk, &keys, layout, error);
    }
    if (kind == ORDER_AUTO)
        return search_tracks(disk, order, NULL, layout, reads, error);
    if (kind == ORDER_NONE)
        return 0;
    Description description;
    TRY(description_parse(&description, order->text, error));
    return search_tracks(disk, order, &description, layout, reads, error);
}

int disk_find_layout(Disk *disk, const LayoutOrder *order, Layout *layout, bool *reads, Error *error) {
    Text joined = {0};
    join_lines(order->text, &joined);
    int code = text_check(&joined, error);
    if (!code)
        code = find(disk, order, text_string(&joined), layout, reads, error);
    text_free(&joined);
    return code;
}
