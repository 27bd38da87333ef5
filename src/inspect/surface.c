#include "inspect/surface.h"

#include "codes/crc.h"
#include "controller/catalogue.h"
#include "inspect/picture.h"
#include "layouts/scan.h"
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

// Where several tracks share a ring of pixels, or flaws a spot, the later colour wins.
typedef enum Colour {
    PAPER,
    INK,
    BLANK,
    GAP,
    DATA,
    ID,
    MENDED_SECTOR,
    BAD_SECTOR,
    NOTE,
    HARMLESS,
    CORRECTED,
    WEAK,
    UNREADABLE,
    ID_LOST,
    MISCORRECTED,
    COLOURS,
} Colour;

static const uint8_t PALETTE[COLOURS][3] = {
    [PAPER] = {255, 255, 255},         [INK] = {32, 36, 44},           [BLANK] = {240, 238, 232},
    [GAP] = {222, 226, 232},           [DATA] = {184, 203, 224},       [ID] = {104, 130, 164},
    [MENDED_SECTOR] = {150, 214, 176}, [BAD_SECTOR] = {244, 150, 140}, [NOTE] = {0, 114, 220},
    [HARMLESS] = {120, 120, 120},      [CORRECTED] = {0, 140, 80},     [WEAK] = {240, 170, 0},
    [UNREADABLE] = {214, 30, 30},      [ID_LOST] = {16, 16, 16},       [MISCORRECTED] = {200, 40, 220},
};

static const char *const LEGEND[COLOURS] = {
    [BLANK] = "no flux",
    [GAP] = "gap",
    [DATA] = "data",
    [ID] = "ID",
    [MENDED_SECTOR] = "corrected sector",
    [BAD_SECTOR] = "bad sector",
    [NOTE] = "note",
    [HARMLESS] = "flaw: harmless",
    [CORRECTED] = "flaw: corrected",
    [WEAK] = "flaw: weak",
    [UNREADABLE] = "flaw: unreadable",
    [ID_LOST] = "flaw: ID lost",
    [MISCORRECTED] = "flaw: miscorrected",
};

enum { ANGLES = 2048, MARGIN = 20, LINE = 24, LEGEND_WIDTH = 21 * GLYPH_WIDTH, FIELD_LIMIT = 1024 };

// A sector as recorded, and what the flaws make of it.
typedef struct Field {
    Sector sector;
    uint64_t hash;
    Colour fate;
} Field;

typedef struct Disc {
    Picture *picture;
    int x, y, outer, rings;
    uint8_t *polar; // rings x ANGLES
    Field *fields;
    size_t count;
} Disc;

static uint64_t hash_of(const Scan *scan) {
    const uint8_t *data = scan->sector.data == DATA_CORRECTED ? scan->mended : scan->raw;
    return scan->sector.data < DATA_BAD ? crc_update(crc_named(CRC_WD56), 1, data, scan->sector.size) : 0;
}

static Colour fate_of(const Scan *scan, const Field *field) {
    if (!scan->sector.id_ok)
        return ID_LOST;
    if (scan->sector.data >= DATA_BAD || scan->sector.flagged)
        return UNREADABLE;
    return hash_of(scan) != field->hash ? MISCORRECTED : scan->sector.data == DATA_CORRECTED ? CORRECTED : HARMLESS;
}

static int survey_track(Disc *disc, Scan *scan, Medium *medium, const Layout *layout, Chs at, Error *error) {
    TRY(scan_begin(scan, medium, layout, at.cylinder, at.head, HEAD_RECORDED, error));
    const bool flawed = medium->flaws[medium_place(medium, at.cylinder, at.head)].count;
    for (disc->count = 0; disc->count < FIELD_LIMIT && scan_next(scan); disc->count++) {
        Field *field = &disc->fields[disc->count];
        scan_data(scan);
        *field = (Field){scan->sector, hash_of(scan), ID_LOST};
        if (!flawed)
            field->fate = fate_of(scan, field);
    }
    if (flawed)
        TRY(scan_begin(scan, medium, layout, at.cylinder, at.head, HEAD_LOOK, error));
    while (flawed && scan_next(scan)) {
        scan_data(scan);
        for (Field *field = disc->fields; field < disc->fields + disc->count; field++)
            if (field->sector.id_mark == scan->sector.id_mark)
                field->fate = fate_of(scan, field);
    }
    return 0;
}

static void paint(uint8_t *ring, uint32_t length, Cell from, Cell to, Colour colour) {
    for (uint64_t angle = from * ANGLES / length; angle <= (to - 1) * ANGLES / length; angle++)
        ring[angle % ANGLES] = MAX(ring[angle % ANGLES], colour);
}

static void paint_track(const Disc *disc, const Track *track, uint8_t *ring) {
    if (track_has_flux(track) || disc->count)
        paint(ring, track->length, 0, track->length, GAP);
    for (const Field *field = disc->fields; field < disc->fields + disc->count; field++) {
        const Sector *sector = &field->sector;
        paint(ring, track->length, sector->id_mark, sector->id_end, sector->id_ok ? ID : BAD_SECTOR);
        if (sector->data != DATA_MISSING)
            paint(ring, track->length, sector->data_mark, sector->data_end,
                  field->fate == HARMLESS    ? DATA
                  : field->fate == CORRECTED ? MENDED_SECTOR
                                             : BAD_SECTOR);
    }
}

static Colour colour_of(const Disc *disc, const Flaw *flaw, Mark at, uint32_t length) {
    Colour colour = flaw->kind == FLAW_NOTE ? NOTE : HARMLESS;
    for (const Field *field = disc->fields; colour != NOTE && field < disc->fields + disc->count; field++) {
        const Sector *sector = &field->sector;
        const Cell end = sector->data == DATA_MISSING ? sector->id_end : sector->data_end;
        // NRZ fields are lost with the preamble before them, too.
        const Cell start = sector->id_mark - (field->fate == ID_LOST ? 128 : 0);
        if (ring_overlap(length, at.cell, at.cells, (uint32_t)(start % length), (uint32_t)(end - start)))
            colour = MAX(colour, flaw->kind == FLAW_WEAK ? WEAK : field->fate);
    }
    return colour;
}

// Far larger than life: a flaw is a few millionths of a turn.
static void draw_flaw(const Disc *disc, double radius, Mark at, uint32_t length, Colour colour) {
    Picture *picture = disc->picture;
    const int steps = (int)(radius * M_PI * at.cells / length), size = steps > 4 ? 1 : 2;
    for (int step = 0; step <= steps; step++) {
        const double angle = 2 * M_PI * (at.cell + (double)at.cells * step / (steps + 1)) / length;
        const int x = disc->x + (int)lround(radius * sin(angle)), y = disc->y - (int)lround(radius * cos(angle));
        for (int dy = -size; dy <= size; dy++)
            for (int dx = -size; dx <= size; dx++) {
                uint8_t *pixel = &picture->pixels[(y + dy) * picture->width + x + dx];
                if (abs(dx) + abs(dy) < 4)
                    *pixel = MAX(*pixel, colour);
            }
    }
}

static int draw_disc(Disc *disc, Medium *medium, const Layout *layout, uint32_t head, Error *error) {
    const uint32_t cylinders = medium->geometry.cylinders;
    memset(disc->polar, BLANK, (size_t)disc->rings * ANGLES);
    for (uint32_t cylinder = 0; cylinder < cylinders; cylinder++) {
        Scan scan;
        TRY(survey_track(disc, &scan, medium, layout, (Chs){cylinder, head, 0}, error));
        const size_t first = cylinder * (size_t)disc->rings / cylinders,
                     end = (cylinder + 1) * (size_t)disc->rings / cylinders;
        for (size_t ring = first; ring < MAX(end, first + 1); ring++)
            paint_track(disc, &scan.head.cached->track, disc->polar + ring * ANGLES);
        const FlawList *flaws = medium_flaws(medium, medium_place(medium, cylinder, head));
        for (uint32_t i = 0; i < flaws->count; i++) {
            const Mark at = medium_flaw_cells(medium, &flaws->items[i], scan.head.length);
            draw_flaw(disc, disc->outer - (cylinder + 0.5) * disc->rings / cylinders, at, scan.head.length,
                      colour_of(disc, &flaws->items[i], at, scan.head.length));
        }
    }
    for (int dy = -disc->outer; dy <= disc->outer; dy++) {
        for (int dx = -disc->outer; dx <= disc->outer; dx++) {
            const int ring = (int)floorf((float)disc->outer - sqrtf((float)(dx * dx + dy * dy)));
            uint8_t *pixel = &disc->picture->pixels[(disc->y + dy) * disc->picture->width + disc->x + dx];
            if (ring >= 0 && ring < disc->rings && *pixel == PAPER)
                *pixel = disc->polar[ring * ANGLES +
                                     (int)((atan2f((float)dx, (float)-dy) / (2 * M_PI) + 1) * ANGLES) % ANGLES];
        }
    }
    char label[16];
    const int width = GLYPH_WIDTH * snprintf(label, sizeof label, "head %u", head);
    picture_text(disc->picture, disc->x - width / 2, disc->y - GLYPH_HEIGHT / 2, label, INK);
    picture_box(disc->picture, disc->x - 1, disc->y - disc->outer - 10, 2, 8, INK);
    return 0;
}

static void draw_words(Picture *picture, const Geometry *geometry, const Layout *layout, const char *name,
                       int legend_y) {
    char line[200];
    const int length = snprintf(line, sizeof line, "%s: %u cylinders, %u heads, %s, ", name, geometry->cylinders,
                                geometry->heads, encoding_name(geometry->encoding));
    if (layout->type)
        snprintf(line + length, sizeof line - (size_t)length, "%s %u x %u %s", catalogue_chip_of(layout),
                 layout->sectors, layout->sector_size, layout_check_name(layout));
    else
        snprintf(line + length, sizeof line - (size_t)length, "no layout");
    picture_text(picture, MARGIN, MARGIN, line, INK);
    picture_text(picture, MARGIN, MARGIN + LINE, "index at the top, then clockwise. cylinder 0 at the rim.", ID);
    const int columns = (picture->width - MARGIN) / LEGEND_WIDTH;
    for (int i = 0; i < COLOURS - BLANK; i++) {
        const int x = MARGIN + i % columns * LEGEND_WIDTH, y = legend_y + i / columns * LINE;
        picture_box(picture, x, y, GLYPH_HEIGHT, GLYPH_HEIGHT, (uint8_t)(BLANK + i));
        picture_text(picture, x + 2 * GLYPH_WIDTH, y, LEGEND[BLANK + i], INK);
    }
}

static int draw(Medium *medium, const Layout *layout, const char *name, Text *png, Error *error) {
    const int heads = (int)medium->geometry.heads, across = (int)ceil(sqrt(heads)),
              down = (heads + across - 1) / across;
    const int cell = heads == 1 ? 1060 : MAX(1060 / across, 360), top = MARGIN + 2 * LINE,
              legend_y = top + down * cell + LINE / 2;
    Picture picture = {across * cell, legend_y + 4 * LINE + MARGIN / 2, NULL};
    Disc disc = {.picture = &picture, .outer = cell / 2 - MARGIN};
    disc.rings = disc.outer * 7 / 10;
    picture.pixels = calloc((size_t)picture.width, (size_t)picture.height);
    disc.polar = malloc((size_t)disc.rings * ANGLES);
    disc.fields = malloc(FIELD_LIMIT * sizeof *disc.fields);
    int code = picture.pixels && disc.polar && disc.fields ? 0 : FAIL_MEMORY(error);
    for (int head = 0; !code && head < heads; head++) {
        disc.x = head % across * cell + cell / 2;
        disc.y = top + head / across * cell + cell / 2;
        code = draw_disc(&disc, medium, layout, (uint32_t)head, error);
    }
    if (!code) {
        draw_words(&picture, &medium->geometry, layout, name, legend_y);
        code = picture_png(&picture, PALETTE[0], COLOURS, png, error);
    }
    free(picture.pixels);
    free(disc.polar);
    free(disc.fields);
    return code;
}

// The picture of a Disk after so many changes.
typedef struct Drawn {
    Text png;
    uint64_t changes;
} Drawn;

static void free_drawn(void *data) {
    Drawn *drawn = data;
    text_free(&drawn->png);
    free(drawn);
}

int surface_picture(Disk *disk, const char *name, const Text **png, Error *error) {
    DiskNotes *notes = disk_notes(disk);
    if (!notes->data)
        *notes = (DiskNotes){.data = calloc(1, sizeof(Drawn)), .free = free_drawn};
    Drawn *drawn = notes->data;
    if (!drawn)
        return FAIL_MEMORY(error);
    *png = &drawn->png;
    if (drawn->png.length && drawn->changes == disk_changes(disk))
        return 0;
    text_clear(&drawn->png);
    drawn->changes = disk_changes(disk);
    const int code = draw(disk_medium(disk), disk_layout(disk), name, &drawn->png, error);
    if (code)
        text_free(&drawn->png);
    return code;
}
