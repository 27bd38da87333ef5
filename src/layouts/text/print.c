// A description as text: a line for the whole, one for each zone, and for each field two or three. What is usual is
// left out.
#include "layouts/description.h"

#include "layouts/text/values.h"
#include <inttypes.h>

static const char INDENT[] = "\n   ";

static void print_number(const char *key, uint32_t value, uint32_t usual, Text *out) {
    if (value != usual)
        text_printf(out, " %s=%u", key, value);
}

static void print_time(const char *key, Time time, Text *out) {
    if (time % MICROSECOND)
        text_printf(out, " %s=%" PRIu64 "ns", key, time);
    else if (time)
        text_printf(out, " %s=%" PRIu64 "us", key, time / MICROSECOND);
}

static void print_check(const CheckRule *check, Text *out) {
    const int digits = check->kind == CHECK_KIND_PARITY ? 1 : check->width / 4;
    text_printf(out, "%s check=%s", INDENT, CHECK_KIND_NAMES[check->kind]);
    if (check->kind == CHECK_KIND_NONE)
        return;
    text_printf(out, " width=%u", check->width);
    if (check->kind == CHECK_KIND_CRC)
        text_printf(out, " polynomial=0x%0*" PRIx64, digits, check->polynomial);
    text_printf(out, " preset=0x%0*" PRIx64, digits, check->preset);
    if (check->final)
        text_printf(out, " final=0x%0*" PRIx64, digits, check->final);
    for (unsigned i = 0; i < check->lead_count; i++)
        text_printf(out, "%s%02x", i ? "," : " lead=", check->lead[i]);
    print_number("cover", check->cover, 0, out);
    if (check->low_first)
        text_printf(out, " stored=low_first");
    if (check->inverted_copy)
        text_printf(out, " copy=inverted");
    print_number("span", check->span, 0, out);
}

static void print_values(const Scheme *scheme, Text *out) {
    const char *before = INDENT;
    for (size_t value = 0; value < ID_VALUES; value++) {
        if (!scheme_has(scheme, (IdValue)value))
            continue;
        text_printf(out, "%s %s=", before, VALUE_NAMES[value]);
        value_print_bits(&scheme->values[value], out);
        before = "";
        for (size_t code = 0; value == SAYS_SIZE && code < SIZE_CODE_LIMIT && scheme->sizes[code]; code++)
            text_printf(out, "%s%u", code ? "," : " sizes=", scheme->sizes[code]);
    }
}

static void print_finding(const FieldRule *field, Text *out) {
    print_time("from", field->from, out);
    print_time("every", field->every, out);
    if (field->gap_least || field->gap_most != USUAL_GAP)
        text_printf(out, " gap=%u-%u", field->gap_least, field->gap_most);
    if (field->mark.count) {
        text_printf(out, " mark=");
        value_print_mark(field->mark, out);
    }
    print_number("zeros", field->zeros, 0, out);
    if (field->skip)
        text_printf(out, " skip=%d", field->skip);
    print_number("phase", field->phase, 0, out);
}

static void print_field(const Scheme *scheme, const FieldRule *field, Text *out) {
    text_printf(out, "field=%s", FIELD_KIND_NAMES[field->kind]);
    print_finding(field, out);
    if (field->low_bit_first)
        text_printf(out, " order=lsb");
    if (field->byte_count) {
        text_printf(out, " bytes=");
        value_print_bytes(field, out);
    }
    print_number("length", field->length, 0, out);
    print_number("trailer", field->trailer, 0, out);
    print_number("invert", field->inverted, 0, out);
    if (field == scheme_id(scheme))
        print_values(scheme, out);
    if (field->kind != KIND_MARK)
        print_check(&field->check, out);
    text_printf(out, "\n");
}

// An exception starts as a copy of the first zone, so it must say where it is as usual and that is not.
static void print_zone(const Zone *zone, const Zone *inherited, Text *out) {
    const Scheme *scheme = &zone->scheme;
    text_printf(out, "encoding=%s", encoding_name(scheme->encoding));
    if (encoding_is_rll(scheme->encoding))
        text_printf(out, " table=%s", scheme->encoding == ENCODING_RLL_IBM ? "ibm" : "wd");
    if (scheme->stretch && scheme->encoding == ENCODING_FM)
        text_printf(out, " stretch=%u", scheme->stretch);
    if (zone->sectors)
        text_printf(out, " sectors=%u", zone->sectors);
    if (zone->sectors || (zone->given & GIVEN_FIRST_SECTOR))
        text_printf(out, " first_sector=%u", zone->first_sector);
    if (zone->size_run_count) {
        text_printf(out, " sector_size=");
        value_print_sizes(zone, out);
    }
    if (zone->cylinder_offset != inherited->cylinder_offset)
        text_printf(out, " cylinder_offset=%d", zone->cylinder_offset);
    print_number("run_on", zone->run_on, inherited->run_on, out);
    print_number("data_lag", scheme->data_lag, inherited->scheme.data_lag, out);
    text_printf(out, "\n");
    for (size_t i = 0; i < scheme->field_count; i++)
        print_field(scheme, &scheme->fields[i], out);
}

void description_print(const Description *description, Text *out) {
    static const Zone nothing = {0};
    text_printf(out, "name=%s", description->name);
    print_number("untried", description->untried, 0, out);
    print_number("rate", description->rate, 0, out);
    print_number("cylinders", description->cylinders, 0, out);
    print_number("heads", description->heads, 0, out);
    print_number("first_cylinder", description->first_cylinder, 0, out);
    print_number("step", MAX(description->step, 1U), 1, out);
    print_number("interleave", MAX(description->interleave, 1U), 1, out);
    for (unsigned head = 0; head < description->id_head_count; head++)
        text_printf(out, "%s%u", head ? "," : " id_heads=", description->id_heads[head]);
    print_number("slip", description->slip, 0, out);
    print_number("blocks", description->blocks, 0, out);
    text_printf(out, "\n");
    print_zone(description->zones, &nothing, out);
    for (size_t i = 1; i < description->zone_count; i++) {
        text_printf(out, "\ntracks=");
        value_print_tracks(description->zones[i].tracks, out);
        text_printf(out, " ");
        print_zone(&description->zones[i], description->zones, out);
    }
}
