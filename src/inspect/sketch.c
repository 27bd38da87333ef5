#include "inspect/sketch.h"

#include "layouts/scan.h"
#include <stdlib.h>

enum { FIELD_LIMIT = 1024, PREAMBLE_CELLS = 128 };

// A finding is this, its arcs, its spots, and its numerals.
typedef struct Heading {
    uint32_t length, arc_count, spot_count;
    SectorTally tally;
} Heading;

// A sector as recorded, and what the flaws make of it.
typedef struct Field {
    Sector sector;
    Colour fate;
} Field;

typedef struct Fields {
    Field items[FIELD_LIMIT];
    size_t count;
} Fields;

static Colour fate_of(const Scan *scan) {
    if (!scan->sector.id_ok)
        return ID_LOST;
    if (scan->sector.data >= DATA_BAD || scan->sector.flagged)
        return UNREADABLE;
    return scan->sector.miscorrected ? MISCORRECTED : scan->sector.data == DATA_CORRECTED ? CORRECTED : HARMLESS;
}

static int find_fields(Fields *fields, Medium *medium, const Layout *layout, Chs at, Error *error) {
    Scan scan;
    TRY(scan_begin(&scan, medium, layout, at.cylinder, at.head, HEAD_RECORDED, error));
    const bool flawed = medium->flaws[medium_place(medium, at.cylinder, at.head)].count;
    for (fields->count = 0; fields->count < FIELD_LIMIT && scan_next(&scan); fields->count++) {
        Field *field = &fields->items[fields->count];
        scan_data(&scan);
        *field = (Field){.sector = scan.sector, .fate = ID_LOST};
        if (!flawed)
            field->fate = fate_of(&scan);
    }
    if (!flawed)
        return 0;
    TRY(scan_begin(&scan, medium, layout, at.cylinder, at.head, HEAD_LOOK, error));
    while (scan_next(&scan)) {
        scan_data(&scan);
        for (Field *field = fields->items; field < fields->items + fields->count; field++)
            if (field->sector.id_mark == scan.sector.id_mark)
                field->fate = fate_of(&scan);
    }
    return 0;
}

static void add_arc(Text *out, uint32_t length, Cell from, Cell to, Colour colour) {
    const uint64_t first = from * ANGLES / length;
    const uint64_t last = (to - 1) * ANGLES / length;
    const Arc arc = {.first = first % ANGLES, .count = MIN(last - first + 1, (uint64_t)ANGLES), .colour = colour};
    text_append(out, &arc, sizeof arc);
}

static Colour data_colour(Colour fate) {
    if (fate == HARMLESS)
        return DATA;
    return fate == CORRECTED ? MENDED_SECTOR : BAD_SECTOR;
}

static void add_arcs(const Fields *fields, const Track *track, Text *out) {
    if (fields->count || track_has_flux(track))
        add_arc(out, track->length, 0, track->length, GAP);
    for (const Field *field = fields->items; field < fields->items + fields->count; field++) {
        const Sector *sector = &field->sector;
        add_arc(out, track->length, sector->id_mark, sector->id_end, sector->id_ok ? ID : BAD_SECTOR);
        if (sector->data != DATA_MISSING)
            add_arc(out, track->length, sector->data_mark, sector->data_end, data_colour(field->fate));
    }
}

static Colour colour_of(const Fields *fields, const Flaw *flaw, Mark at, uint32_t length) {
    if (flaw->kind != FLAW_NOTE && flaw_is_dormant(flaw))
        return HARMLESS;
    if (flaw_spoils_writes(flaw))
        return ON_WRITING;
    Colour colour = flaw->kind == FLAW_NOTE ? NOTE : HARMLESS;
    for (const Field *field = fields->items; colour != NOTE && field < fields->items + fields->count; field++) {
        const Sector *sector = &field->sector;
        const Cell end = sector->data == DATA_MISSING ? sector->id_end : sector->data_end;
        // NRZ fields are lost with the preamble before them, too.
        const Cell start = sector->id_mark - (field->fate == ID_LOST ? PREAMBLE_CELLS : 0);
        if (ring_overlap(length, at.cell, at.cells, (uint32_t)(start % length), (uint32_t)(end - start)))
            colour = MAX(colour, flaw->kind == FLAW_WEAK ? WEAK : field->fate);
    }
    return colour;
}

static SectorTally tally_of(const Fields *fields, const Layout *layout, Chs at) {
    const TrackPlan plan = layout_track(layout, at.cylinder, at.head);
    SectorTally tally = {.ids = (uint32_t)fields->count};
    tally.sectors = MAX(tally.ids, plan.exists ? plan.sectors : 0);
    tally.bad = tally.sectors - tally.ids;
    for (const Field *field = fields->items; field < fields->items + fields->count; field++) {
        tally.corrected += field->fate == CORRECTED;
        tally.bad += field->fate > CORRECTED;
    }
    return tally;
}

static void add_numerals(const Fields *fields, uint32_t length, Text *out) {
    for (const Field *field = fields->items; field < fields->items + fields->count; field++) {
        const Sector *sector = &field->sector;
        const Cell middle = sector->data == DATA_MISSING ? sector->id_end : (sector->data_mark + sector->data_end) / 2;
        const Numeral numeral = {.angle = (uint16_t)(middle * ANGLES / length % ANGLES),
                                 .number = (uint16_t)sector->id.sector};
        text_append(out, &numeral, sizeof numeral);
    }
}

static int add_sketch(Fields *fields, Medium *medium, const Layout *layout, Chs at, Text *out, Error *error) {
    const uint32_t place = medium_place(medium, at.cylinder, at.head);
    CachedTrack *cached = NULL;
    TRY(find_fields(fields, medium, layout, at, error));
    TRY(medium_track(medium, place, &cached, error));
    const FlawList *flaws = medium_flaws(medium, place);
    Heading heading = {
        .length = cached->track.length, .spot_count = flaws->count, .tally = tally_of(fields, layout, at)};
    text_append(out, &heading, sizeof heading);
    add_arcs(fields, &cached->track, out);
    TRY(text_check(out, error));
    heading.arc_count = (uint32_t)((out->length - sizeof heading) / sizeof(Arc));
    memcpy(out->data, &heading, sizeof heading);
    for (uint32_t i = 0; i < flaws->count; i++) {
        Spot spot = {.place = medium_flaw_cells(medium, &flaws->items[i], heading.length)};
        spot.colour = colour_of(fields, &flaws->items[i], spot.place, heading.length);
        text_append(out, &spot, sizeof spot);
    }
    add_numerals(fields, heading.length, out);
    return 0;
}

static int describe(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    const Chs at = {.cylinder = cylinder, .head = head};
    Fields *fields = malloc(sizeof *fields);
    const int code = fields ? add_sketch(fields, medium, layout, at, out, error) : FAIL_MEMORY(error);
    free(fields);
    return code;
}

const SurveyKind SKETCHES = {.describe = describe};

Sketch sketch_of(const Finding *finding) {
    if (!finding)
        return (Sketch){0};
    const Heading *heading = (const Heading *)finding->data;
    const Arc *arcs = (const Arc *)(heading + 1);
    const Spot *spots = (const Spot *)(arcs + heading->arc_count);
    return (Sketch){.length = heading->length,
                    .tally = heading->tally,
                    .numerals = (const Numeral *)(spots + heading->spot_count),
                    .arc_count = heading->arc_count,
                    .spot_count = heading->spot_count,
                    .arcs = arcs,
                    .spots = spots};
}
