#include "layouts/description.h"

const FieldRule *scheme_id(const Scheme *scheme) {
    return &scheme->fields[scheme->fields[0].kind == KIND_MARK];
}

const FieldRule *scheme_data(const Scheme *scheme) {
    return &scheme->fields[scheme->field_count - 1];
}

uint32_t zone_size(const Zone *zone, uint32_t n) {
    const SizeRun *run = zone->size_runs;
    for (; run + 1 < zone->size_runs + zone->size_run_count && n >= run->count; run++)
        n -= run->count;
    return run->size;
}

void zone_set_size(Zone *zone, uint32_t size) {
    zone->size_run_count = 1;
    zone->size_runs[0] = (SizeRun){.count = 1, .size = (uint16_t)size};
}

static bool range_has(TrackRange range, uint32_t cylinder, uint32_t head) {
    const bool has_head = range.head == EVERY_HEAD || range.head == head;
    return has_head && cylinder >= range.first_cylinder && cylinder <= range.last_cylinder;
}

const Zone *description_zone(const Description *description, uint32_t cylinder, uint32_t head) {
    for (size_t i = 1; i < description->zone_count; i++)
        if (range_has(description->zones[i].tracks, cylinder, head))
            return &description->zones[i];
    return &description->zones[0];
}

bool description_is_plain(const Description *description) {
    const Zone *zone = description->zones;
    const bool has_rules = description->step > 1 || description->first_cylinder || description->id_head_count ||
                           description->slip || description->blocks || zone->cylinder_offset || zone->run_on;
    return !has_rules && zone->size_run_count == 1;
}

void description_loosen(Description *description) {
    for (size_t i = 0; i < description->zone_count; i++)
        description->zones[i].given &= (uint8_t)~GIVEN_COUNTS;
}

void description_limit_span(Description *description, unsigned span) {
    for (size_t i = 0; i < description->zone_count; i++) {
        Scheme *scheme = &description->zones[i].scheme;
        CheckRule *check = &scheme->fields[scheme->field_count - 1].check;
        check->span = (uint8_t)MIN(check->span, span);
    }
}

static int scheme_suits(const Scheme *scheme, const Geometry *geometry, Error *error) {
    if ((scheme->encoding == ENCODING_NRZ) != (geometry->encoding == ENCODING_NRZ))
        return FAIL(error, EMEDIUMTYPE, "the layout is recorded in %s, and the medium in %s; choose another",
                    encoding_name(scheme->encoding), encoding_name(geometry->encoding));
    const FieldRule *first = &scheme->fields[0];
    if (MAX(first->from, first->every) >= geometry_period(geometry))
        return FAIL(error, ERANGE, "from= or every= is longer than a turn of this medium; lower it");
    return 0;
}

int description_suits(const Description *description, const Geometry *geometry, Error *error) {
    for (size_t i = 0; i < description->zone_count; i++)
        TRY(scheme_suits(&description->zones[i].scheme, geometry, error));
    const uint32_t after_first = (MAX(description->cylinders, 1U) - 1) * MAX(description->step, 1U);
    if (description->first_cylinder + after_first >= geometry->cylinders)
        return FAIL(error, ERANGE, "the layout reaches cylinder %u, and the medium has %u; leave out cylinders=",
                    description->first_cylinder + after_first, geometry->cylinders);
    if (description->heads > geometry->heads)
        return FAIL(error, ERANGE, "the layout has %u heads, and the medium %u; leave out heads=", description->heads,
                    geometry->heads);
    return 0;
}
