#include "inspect/surface.h"

#include "controller/catalogue.h"
#include "inspect/picture.h"
#include "inspect/sketch.h"
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const uint8_t PALETTE[COLOURS][3] = {
    [PAPER] = {255, 255, 255},         [INK] = {32, 36, 44},           [BLANK] = {240, 238, 232},
    [GAP] = {222, 226, 232},           [DATA] = {184, 203, 224},       [ID] = {104, 130, 164},
    [MENDED_SECTOR] = {150, 214, 176}, [BAD_SECTOR] = {244, 150, 140}, [NOTE] = {0, 114, 220},
    [HARMLESS] = {120, 120, 120},      [CORRECTED] = {0, 140, 80},     [WEAK] = {240, 170, 0},
    [UNREADABLE] = {214, 30, 30},      [ID_LOST] = {16, 16, 16},       [MISCORRECTED] = {200, 40, 220},
    [ON_WRITING] = {140, 80, 20},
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
    [ON_WRITING] = "flaw: on writing",
    [WEAK] = "flaw: weak",
    [UNREADABLE] = "flaw: unreadable",
    [ID_LOST] = "flaw: ID lost",
    [MISCORRECTED] = "flaw: miscorrected",
};

// In pixels. Each disc has a square cell.
enum { USUAL_WIDTH = 1060, LEAST_CELL = 360 };
enum { MARGIN = 20, LINE = 24, LEGEND_WIDTH = 21 * GLYPH_WIDTH };

typedef struct Disc {
    Picture *picture;
    int x, y, outer, rings;
    uint8_t *polar;   // rings x ANGLES
    uint32_t *places; // for each pixel of the square round a disc, its place in `polar`; or UNSET
} Disc;

static void paint(uint8_t *ring, const Sketch *sketch) {
    for (const Arc *arc = sketch->arcs; arc < sketch->arcs + sketch->arc_count; arc++)
        for (unsigned angle = arc->first; angle < arc->first + (unsigned)arc->count; angle++)
            ring[angle % ANGLES] = MAX(ring[angle % ANGLES], (uint8_t)arc->colour);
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

static void find_places(Disc *disc) {
    uint32_t *place = disc->places;
    for (int dy = -disc->outer; dy <= disc->outer; dy++) {
        for (int dx = -disc->outer; dx <= disc->outer; dx++, place++) {
            const int ring = (int)floorf((float)disc->outer - sqrtf((float)(dx * dx + dy * dy)));
            const int angle = (int)((atan2f((float)dx, (float)-dy) / (2 * M_PI) + 1) * ANGLES) % ANGLES;
            *place = ring >= 0 && ring < disc->rings ? (uint32_t)(ring * ANGLES + angle) : UNSET;
        }
    }
}

static void draw_tracks(Disc *disc, const Geometry *geometry, const Survey *survey, uint32_t head) {
    const uint32_t cylinders = geometry->cylinders;
    const Finding *painted = NULL; // the last, on this ring
    size_t painted_ring = SIZE_MAX;
    memset(disc->polar, BLANK, (size_t)disc->rings * ANGLES);
    for (uint32_t cylinder = 0; cylinder < cylinders; cylinder++) {
        const Finding *finding = survey_finding(survey, cylinder * geometry->heads + head);
        const Sketch sketch = sketch_of(finding);
        const size_t first = cylinder * (size_t)disc->rings / cylinders;
        const size_t end = MAX((cylinder + 1) * (size_t)disc->rings / cylinders, first + 1);
        for (size_t ring = first; ring < end; ring++) {
            if (finding != painted || ring != painted_ring)
                paint(disc->polar + ring * ANGLES, &sketch);
            painted = finding;
            painted_ring = ring;
        }
        const double radius = disc->outer - (cylinder + 0.5) * disc->rings / cylinders;
        for (uint32_t i = 0; i < sketch.spot_count; i++)
            draw_flaw(disc, radius, sketch.spots[i].place, sketch.length, sketch.spots[i].colour);
    }
}

static void draw_disc(Disc *disc, const Geometry *geometry, const Survey *survey, uint32_t head) {
    draw_tracks(disc, geometry, survey, head);
    const uint32_t *place = disc->places;
    for (int dy = -disc->outer; dy <= disc->outer; dy++) {
        uint8_t *row = &disc->picture->pixels[(disc->y + dy) * disc->picture->width + disc->x];
        for (int dx = -disc->outer; dx <= disc->outer; dx++, place++)
            if (*place != UNSET && row[dx] == PAPER)
                row[dx] = disc->polar[*place];
    }
    char label[16];
    const int width = GLYPH_WIDTH * snprintf(label, sizeof label, "head %u", head);
    picture_text(disc->picture, disc->x - width / 2, disc->y - GLYPH_HEIGHT / 2, label, INK);
    picture_box(disc->picture, disc->x - 1, disc->y - disc->outer - 10, 2, 8, INK);
}

static void draw_words(Picture *picture, const Geometry *geometry, const Layout *layout, const char *name,
                       int legend_y) {
    char line[256];
    const int length = snprintf(line, sizeof line, "%s: %u cylinders, %u heads, %s, ", name, geometry->cylinders,
                                geometry->heads, encoding_name(geometry->encoding));
    if (layout->type)
        snprintf(line + length, sizeof line - (size_t)length, "%s %u x %u %s",
                 layout_is_described(layout) ? layout->description.name : catalogue_chip_of(layout), layout->sectors,
                 layout->sector_size, layout_check_name(layout));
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

static int draw(const Looker *looker, const Survey *survey, const char *name, Text *png, Error *error) {
    const Geometry *geometry = disk_geometry(looker->disk);
    const int heads = (int)geometry->heads;
    const int across = (int)ceil(sqrt(heads));
    const int down = (heads + across - 1) / across;
    const int cell = MAX(USUAL_WIDTH / across, LEAST_CELL);
    const int top = MARGIN + 2 * LINE;
    const int legend_y = top + down * cell + LINE / 2;
    Picture picture = {.width = across * cell, .height = legend_y + 4 * LINE + MARGIN / 2};
    Disc disc = {.picture = &picture, .outer = cell / 2 - MARGIN};
    const size_t side = 2 * (size_t)disc.outer + 1;
    disc.rings = disc.outer * 7 / 10;
    picture.pixels = calloc((size_t)picture.width, (size_t)picture.height);
    disc.polar = malloc((size_t)disc.rings * ANGLES);
    disc.places = calloc(side * side, sizeof *disc.places);
    int code = picture.pixels && disc.polar && disc.places ? 0 : FAIL_MEMORY(error);
    if (!code)
        find_places(&disc);
    for (int head = 0; !code && head < heads; head++) {
        disc.x = head % across * cell + cell / 2;
        disc.y = top + head / across * cell + cell / 2;
        draw_disc(&disc, geometry, survey, (uint32_t)head);
        code = progress_step(looker->progress, (uint64_t)head + 1, geometry->heads, error);
    }
    if (!code) {
        draw_words(&picture, geometry, &survey->layout, name, legend_y);
        code = picture_png(&picture, PALETTE[0], COLOURS, png, error);
    }
    free(picture.pixels);
    free(disc.polar);
    free(disc.places);
    return code;
}

int surface_picture(const Looker *looker, const char *name, Survey **survey, Sight *sight, Text *out, Error *error) {
    TRY(survey_update(survey, &SKETCHES, looker, error));
    Text *png = &(*survey)->product;
    const uint64_t edition = (*survey)->sight.edition;
    if ((*survey)->product_edition != edition) {
        text_clear(png);
        TRY(draw(looker, *survey, name, png, error));
        (*survey)->product_edition = edition;
    }
    *sight = (Sight){.size = png->length, .edition = edition};
    if (out)
        text_append(out, png->data, png->length);
    return 0;
}
