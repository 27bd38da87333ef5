#include "inspect/surface.h"

#include "controller/catalogue.h"
#include "inspect/picture.h"
#include "inspect/sketch.h"
#include <inttypes.h>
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
    [MENDED_SECTOR] = "corrected sectors",
    [BAD_SECTOR] = "bad sectors",
    [NOTE] = "notes",
    [HARMLESS] = "harmless flaws",
    [CORRECTED] = "corrected flaws",
    [ON_WRITING] = "flaws on writing",
    [WEAK] = "weak flaws",
    [UNREADABLE] = "unreadable flaws",
    [ID_LOST] = "flaws on IDs",
    [MISCORRECTED] = "miscorrected",
};

// Seven rows of seven dots, so that flaws differ by shape too.
enum { SHAPE_SIDE = 7 };
static const uint8_t SHAPES[COLOURS][SHAPE_SIDE] = {
    [NOTE] = {0x1c, 0x22, 0x41, 0x41, 0x41, 0x22, 0x1c},         // a ring
    [HARMLESS] = {0x00, 0x00, 0x1c, 0x1c, 0x1c, 0x00, 0x00},     // a dot
    [CORRECTED] = {0x08, 0x08, 0x08, 0x7f, 0x08, 0x08, 0x08},    // a plus
    [ON_WRITING] = {0x7f, 0x41, 0x41, 0x41, 0x41, 0x41, 0x7f},   // a frame
    [WEAK] = {0x08, 0x08, 0x1c, 0x1c, 0x3e, 0x3e, 0x7f},         // a triangle
    [UNREADABLE] = {0x63, 0x77, 0x3e, 0x1c, 0x3e, 0x77, 0x63},   // a cross
    [ID_LOST] = {0x00, 0x3e, 0x3e, 0x3e, 0x3e, 0x3e, 0x00},      // a square
    [MISCORRECTED] = {0x08, 0x1c, 0x3e, 0x7f, 0x3e, 0x1c, 0x08}, // a diamond
};

// In pixels. Each disc has a square cell, with room round it for its sectors' numbers.
enum { USUAL_WIDTH = 1060, LEAST_CELL = 360, LARGE_CELL = 1000 };
enum { MARGIN = 20, LINE = 24, RIM = 26, LEGEND_WIDTH = 28 * GLYPH_WIDTH };

// Of one head, or of all.
typedef struct Counts {
    uint64_t sectors;
    uint64_t by_colour[COLOURS]; // sectors, and flaws
} Counts;

typedef struct Disc {
    Picture *picture;
    int x, y, outer, rings;
    bool is_large;    // its numbers are in the usual letters, not the small ones
    uint8_t *polar;   // rings x ANGLES
    uint32_t *places; // for each pixel of the square round a disc, its place in `polar`; or UNSET
} Disc;

static void paint(uint8_t *ring, const Sketch *sketch) {
    for (const Arc *arc = sketch->arcs; arc && arc < sketch->arcs + sketch->arc_count; arc++)
        for (unsigned angle = arc->first; angle < arc->first + (unsigned)arc->count; angle++)
            ring[angle % ANGLES] = MAX(ring[angle % ANGLES], (uint8_t)arc->colour);
}

static void draw_shape(Picture *picture, int x, int y, int dot, Colour colour) {
    for (int row = 0; row < dot * SHAPE_SIDE; row++) {
        for (int column = 0; column < dot * SHAPE_SIDE; column++) {
            uint8_t *pixel = &picture->pixels[(y + row) * picture->width + x + column];
            if (SHAPES[colour][row / dot] >> column / dot & 1)
                *pixel = MAX(*pixel, colour);
        }
    }
}

typedef struct Point {
    int x, y;
} Point;

// `turns` counts clockwise from the top.
static Point point_on(const Disc *disc, double radius, double turns) {
    return (Point){.x = disc->x + (int)lround(radius * sin(2 * M_PI * turns)),
                   .y = disc->y - (int)lround(radius * cos(2 * M_PI * turns))};
}

// Far larger than life: a flaw is a few millionths of a turn. A long one is a line, with its shape where it starts.
static void draw_flaw(const Disc *disc, double radius, Mark at, uint32_t length, Colour colour) {
    Picture *picture = disc->picture;
    const int steps = (int)(2 * M_PI * radius * at.cells / length);
    const Point start = point_on(disc, radius, (double)at.cell / length);
    draw_shape(picture, start.x - SHAPE_SIDE / 2, start.y - SHAPE_SIDE / 2, 1, colour);
    for (int step = SHAPE_SIDE / 2; step <= steps; step++) {
        const Point point = point_on(disc, radius, (at.cell + (double)at.cells * step / steps) / length);
        uint8_t *pixel = &picture->pixels[point.y * picture->width + point.x];
        *pixel = MAX(*pixel, colour);
    }
}

static void add_counts(Counts *counts, const Sketch *sketch) {
    counts->sectors += sketch->tally.sectors;
    counts->by_colour[MENDED_SECTOR] += sketch->tally.corrected;
    counts->by_colour[BAD_SECTOR] += sketch->tally.bad;
    for (uint32_t i = 0; i < sketch->spot_count; i++)
        counts->by_colour[sketch->spots[i].colour]++;
}

static Counts count_heads(const Survey *survey, const Geometry *geometry, uint32_t first, uint32_t end) {
    Counts counts = {0};
    for (uint32_t cylinder = 0; cylinder < geometry->cylinders; cylinder++) {
        for (uint32_t head = first; head < end; head++) {
            const Sketch sketch = sketch_of(survey_finding(survey, cylinder * geometry->heads + head));
            add_counts(&counts, &sketch);
        }
    }
    return counts;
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

static int letter_width(const Disc *disc) {
    return disc->is_large ? GLYPH_WIDTH : SMALL_WIDTH;
}

static int letter_height(const Disc *disc) {
    return disc->is_large ? GLYPH_HEIGHT : SMALL_HEIGHT;
}

// Centred on the point.
static void draw_label(const Disc *disc, Point at, const char *text) {
    const int x = at.x - letter_width(disc) * (int)strlen(text) / 2;
    (disc->is_large ? picture_text : picture_small_text)(disc->picture, x, at.y - letter_height(disc) / 2, text, INK);
}

// Those of the outermost track that has any, as far as there is room.
static void draw_numerals(const Disc *disc, const Geometry *geometry, const Survey *survey, uint32_t head) {
    Sketch sketch = {0};
    for (uint32_t cylinder = 0; cylinder < geometry->cylinders && !sketch.tally.ids; cylinder++)
        sketch = sketch_of(survey_finding(survey, cylinder * geometry->heads + head));
    const double radius = disc->outer + 1.25 * letter_width(disc) + 2;
    const double room = 3.5 * letter_width(disc) / (2 * M_PI * radius);
    double last = -1;
    for (const Numeral *numeral = sketch.numerals; numeral && numeral < sketch.numerals + sketch.tally.ids; numeral++) {
        const double turns = (double)numeral->angle / ANGLES;
        char label[8];
        if (fabs(turns - last) < room || MIN(turns, 1 - turns) < room / 2)
            continue;
        snprintf(label, sizeof label, "%u", numeral->number);
        draw_label(disc, point_on(disc, radius, turns), label);
        last = turns;
    }
}

// Along the line of index, on the side where a track's last gap lies.
static void draw_scale(const Disc *disc, uint32_t cylinders) {
    enum { TICK = 4 };
    const double per_cylinder = (double)disc->rings / cylinders;
    uint32_t step = 1;
    while (step * per_cylinder < 3 * letter_height(disc))
        step = scale_step_after(step);
    for (uint32_t cylinder = 0; cylinder < cylinders; cylinder += step) {
        char label[16];
        const int width = letter_width(disc) * snprintf(label, sizeof label, "%u", cylinder);
        const int y = disc->y - disc->outer + (int)((cylinder + 0.5) * per_cylinder);
        picture_box(disc->picture, disc->x - TICK, y, TICK, 1, INK);
        draw_label(disc, (Point){.x = disc->x - TICK - 1 - width / 2, .y = y}, label);
    }
}

static void draw_hub(const Disc *disc, const Counts *counts, uint32_t head) {
    const int line = letter_height(disc) * 3 / 2;
    char label[32];
    const int width = GLYPH_WIDTH * snprintf(label, sizeof label, "head %u", head);
    picture_text(disc->picture, disc->x - width / 2, disc->y - line - GLYPH_HEIGHT, label, INK);
    snprintf(label, sizeof label, "%" PRIu64 " sectors", counts->sectors);
    draw_label(disc, (Point){disc->x, disc->y}, label);
    snprintf(label, sizeof label, "%" PRIu64 " corrected", counts->by_colour[MENDED_SECTOR]);
    draw_label(disc, (Point){disc->x, disc->y + line}, label);
    snprintf(label, sizeof label, "%" PRIu64 " bad", counts->by_colour[BAD_SECTOR]);
    draw_label(disc, (Point){disc->x, disc->y + 2 * line}, label);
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
    const Counts counts = count_heads(survey, geometry, head, head + 1);
    draw_hub(disc, &counts, head);
    draw_numerals(disc, geometry, survey, head);
    draw_scale(disc, geometry->cylinders);
    picture_box(disc->picture, disc->x - 1, disc->y - disc->outer - 10, 2, 8, INK);
}

static int legend_columns(const Picture *picture) {
    return (picture->width - MARGIN) / LEGEND_WIDTH;
}

static void draw_legend(Picture *picture, const Counts *counts, int top) {
    const int columns = legend_columns(picture);
    for (Colour colour = BLANK; colour < COLOURS; colour++) {
        const int x = MARGIN + (int)(colour - BLANK) % columns * LEGEND_WIDTH;
        const int y = top + (int)(colour - BLANK) / columns * LINE;
        char line[64];
        if (colour >= NOTE)
            draw_shape(picture, x, y, GLYPH_HEIGHT / SHAPE_SIDE, colour);
        else
            picture_box(picture, x, y, GLYPH_HEIGHT, GLYPH_HEIGHT, (uint8_t)colour);
        if (colour >= MENDED_SECTOR)
            snprintf(line, sizeof line, "%s: %" PRIu64, LEGEND[colour], counts->by_colour[colour]);
        else
            snprintf(line, sizeof line, "%s", LEGEND[colour]);
        picture_text(picture, x + 2 * GLYPH_WIDTH, y, line, INK);
    }
}

static void draw_heading(Picture *picture, const Geometry *geometry, const Layout *layout, const char *name) {
    char line[256];
    const int length = snprintf(line, sizeof line, "%s: %u cylinder%s, %u head%s, %s, ", name, geometry->cylinders,
                                geometry->cylinders == 1 ? "" : "s", geometry->heads, geometry->heads == 1 ? "" : "s",
                                encoding_name(geometry->encoding));
    if (layout->type)
        snprintf(line + length, sizeof line - (size_t)length, "%s %u x %u %s",
                 layout_is_described(layout) ? layout->description.name : catalogue_chip_of(layout), layout->sectors,
                 layout->sector_size, layout_check_name(layout));
    else
        snprintf(line + length, sizeof line - (size_t)length, "no layout");
    picture_text(picture, MARGIN, MARGIN, line, INK);
    picture_text(picture, MARGIN, MARGIN + LINE,
                 "clockwise from index, at the top. cylinder numbers there, sector numbers at the rim.", ID);
}

static int draw(const Looker *looker, const Survey *survey, const char *name, Text *png, Error *error) {
    const Geometry *geometry = disk_geometry(looker->disk);
    const int heads = (int)geometry->heads;
    const int across = (int)ceil(sqrt(heads));
    const int down = (heads + across - 1) / across;
    const int cell = MAX(USUAL_WIDTH / across, LEAST_CELL);
    const int top = MARGIN + 2 * LINE;
    const int legend_y = top + down * cell + LINE / 2;
    Picture picture = {.width = across * cell};
    picture.height = legend_y + ((COLOURS - BLANK - 1) / legend_columns(&picture) + 1) * LINE + MARGIN / 2;
    Disc disc = {.picture = &picture, .is_large = cell >= LARGE_CELL};
    disc.outer = cell / 2 - (disc.is_large ? 2 * RIM : RIM);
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
        const Counts counts = count_heads(survey, geometry, 0, geometry->heads);
        draw_heading(&picture, geometry, &survey->layout, name);
        draw_legend(&picture, &counts, legend_y);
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
