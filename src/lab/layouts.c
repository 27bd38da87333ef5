// A medium's layout: formatting, adopting, storing and showing it.
#include "lab_internal.h"

#include "detect.h"
#include "layout_text.h"

void scheme_print(const Scheme *scheme, Text *out) {
    text_printf(out, "cylinders=%u heads=%u ", scheme->layout.cylinders, scheme->layout.heads);
    layout_print(&scheme->layout, ' ', out);
    layout_print_extras(&scheme->layout, scheme->chip, ' ', out);
}

int scheme_parse(Scheme *scheme, const char *chip, const char *keys, const Geometry *geometry, Error *error) {
    const Driver *driver = NULL;
    bool is_variant = false;
    TRY(catalog_find(chip, &driver, &is_variant, error));
    scheme->chip = driver->chip;
    return layout_parse(&scheme->layout, scheme->chip, geometry, keys, true, error);
}

int update_medium(LabMedium *medium, bool write_protect, const Scheme *scheme, Error *error) {
    Text keys = {0};
    MediumRow row = {.id = medium->object.id, .name = medium->object.name, .write_protect = write_protect};
    if (scheme->chip)
        scheme_print(scheme, &keys);
    if (keys.data) {
        row.chip = scheme->chip->name;
        row.layout = parse_trim(keys.data);
    }
    int code = text_check(&keys, error);
    if (!code && !(code = flush_medium(medium, error)))
        code = store_update_medium(medium->object.lab->store, &row, error);
    text_free(&keys);
    if (!code) {
        medium->write_protect = medium->medium->write_protect = write_protect;
        medium->scheme = *scheme;
        medium->medium->changes++;
    }
    return code;
}

int lab_record_layout(LabMedium *medium, const Scheme *scheme, Error *error) {
    const int code = update_medium(medium, medium->write_protect, scheme, error);
    refresh_drive(medium);
    return code;
}

int lab_format_as(LabController *controller, unsigned unit, const Layout *layout, Error *error) {
    LabMedium *medium = controller->media[unit];
    const Scheme old = medium->scheme, wanted = {controller->host->machine->type, *layout};
    // Half a format is no layout, after a crash too: the old one goes before any of its tracks do.
    TRY(disk_check(controller->host, unit, true, error));
    if (old.chip && (old.chip != wanted.chip || memcmp(&old.layout, layout, sizeof *layout) != 0))
        TRY(lab_record_layout(medium, &(Scheme){0}, error));
    bool began = false;
    const int code = disk_format(controller->host, unit, layout, &began, error);
    if (!code)
        return lab_record_layout(medium, &wanted, error);
    Error ignored;
    lab_record_layout(medium, began ? &(Scheme){0} : &old, &ignored);
    return code;
}

int lab_format(LabController *controller, unsigned unit, const char *line, Error *error) {
    LabMedium *medium = controller->media[unit];
    if (!medium)
        return FAIL(error, ENOMEDIUM, DRIVE_IS_EMPTY);
    Scheme scheme = {.chip = controller->host->machine->type};
    bool adopt = false;
    TRY(lab_check_writable(controller->object.lab, error));
    TRY(detect_format_line(medium->medium, line, &scheme, &adopt, error));
    return adopt ? lab_record_layout(medium, &scheme, error) : lab_format_as(controller, unit, &scheme.layout, error);
}

static void print_layout(const Scheme *scheme, char separator, Text *out) {
    layout_print(&scheme->layout, separator, out);
    text_printf(out, "corrects=%u%c", scheme->chip->format->corrects(&scheme->layout), separator);
    layout_print_extras(&scheme->layout, scheme->chip, separator, out);
}

void lab_print_format(const LabController *controller, unsigned unit, Text *out) {
    const LabMedium *medium = controller->media[unit];
    const bool formatted = medium && medium->scheme.chip == controller->host->machine->type;
    text_printf(out, "formatted=%d\n", formatted);
    if (formatted) {
        text_printf(out, "cylinders=%u\nheads=%u\n", medium->scheme.layout.cylinders, medium->scheme.layout.heads);
        print_layout(&medium->scheme, '\n', out);
    }
}

void lab_print_medium(const LabMedium *medium, char separator, Text *out) {
    const char s = separator;
    geometry_print(&medium->medium->geometry, s, out);
    text_printf(out, "track_bytes=%u%cwrite_protect=%d%c", geometry_track_bytes(&medium->medium->geometry), s,
                medium->write_protect, s);
    text_printf(out, "formatted=%d%cchip=%s%c", medium->scheme.chip != NULL, s,
                medium->scheme.chip ? medium->scheme.chip->name : "none", s);
    if (medium->scheme.chip)
        print_layout(&medium->scheme, s, out);
}

int lab_track_scheme(LabMedium *medium, uint32_t cylinder, uint32_t head, Scheme *scheme, Error *error) {
    *scheme = medium->scheme;
    Scan scan;
    TRY(scan_begin(&scan, medium->medium, scheme, cylinder, head, HEAD_RECORDED, error));
    while (scan_next(&scan))
        if (scan.sector.id_ok)
            return 0;
    const Sample sample = {{medium_place(medium->medium, cylinder, head)}, 1, true};
    TRY(detect_scheme(medium->medium, &sample, lab_chips(medium->object.lab), scheme, error));
    if (!scheme->chip)
        *scheme = medium->scheme;
    return 0;
}
