#include "inspect/track_svg.h"

#include "inspect/fields.h"
#include "inspect/picture.h"
#include <inttypes.h>
#include <stdio.h>

// In the picture's own units. Its font has one width for every letter.
enum {
    WIDTH = 1200,
    MARGIN = 16,
    LETTER = 6,
    STRIP_TOP = 62,
    STRIP_HEIGHT = 30,
    LINES_TOP = 150,
    BOX_HEIGHT = 30,
    LINE_HEIGHT = 52,
    NAME_WIDTH = 84,
    BOXES_WIDTH = WIDTH - 2 * MARGIN - NAME_WIDTH,
    WORDS_LIMIT = 64,
};

static const char STYLE[] =
    "<style>text{font:10px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#20242c}"
    ".title{font-size:14px}.faint{fill:#5a6472}.mid{text-anchor:middle}"
    ".box rect{stroke:#fff;stroke-width:1}"
    ".gap{fill:#e4e7ec}.blank{fill:#faf8f2}.sync{fill:#d2ecec}.mark{fill:#f3dfa2}.id{fill:#9db6d9}.data{fill:#cfdcee}"
    ".check{fill:#d5d0e8}.corrected{fill:#96d6b0}.bad{fill:#f4968c}.miscorrected{fill:#e9a2f2}"
    ".flaw{fill:#d61e1e}.splice{fill:#fff;stroke:#20242c}.tick{stroke:#5a6472}</style>\n";

static void print_escaped(const char *text, Text *out) {
    for (; *text; text++) {
        if (strchr("<>&\"'", *text))
            text_printf(out, "&#%d;", *text);
        else
            text_append(out, text, 1);
    }
}

// A field that is not sound has its verdict's colour.
static const char *class_of(const Stretch *stretch) {
    const bool has_verdict = stretch->of && stretch->kind >= STRETCH_ID;
    if (has_verdict && strcmp(stretch_verdict(stretch), "ok") != 0)
        return stretch_verdict(stretch);
    if (stretch->kind == STRETCH_ID && stretch->of->sector.flagged)
        return "bad";
    return stretch->has_flux ? STRETCH_KIND_NAMES[stretch->kind] : "blank";
}

// ---- Words ----

typedef struct Words {
    char top[WORDS_LIMIT], bottom[WORDS_LIMIT];
} Words;

static void add_hex(char *to, const uint8_t *bytes, uint32_t count) {
    for (size_t i = 0, at = strlen(to); i < count && at + 2 < WORDS_LIMIT; i++, at += 2)
        snprintf(to + at, WORDS_LIMIT - at, "%02x", bytes[i]);
}

static void name_check(const Stretch *stretch, Words *words) {
    const CheckNote *check = stretch_check(stretch);
    snprintf(words->top, WORDS_LIMIT, "check %s", stretch_verdict(stretch));
    add_hex(words->bottom, check->recorded, check->count);
    if (memcmp(check->recorded, check->computed, check->count) != 0) {
        snprintf(words->bottom + strlen(words->bottom), WORDS_LIMIT - strlen(words->bottom), ", not ");
        add_hex(words->bottom, check->computed, check->count);
    }
}

static Words words_of(const Stretches *stretches, const Stretch *stretch) {
    enum { SHOWN_BYTES = 4 };
    const bool is_lesser_data = stretch->kind == STRETCH_DATA && stretch->part != PART_DATA;
    Words words = {{0}, {0}};
    snprintf(words.top, WORDS_LIMIT, "%s %u",
             is_lesser_data ? PART_NAMES[stretch->part] : STRETCH_KIND_NAMES[stretch->kind], stretch->length);
    if (stretch->kind == STRETCH_CHECK) {
        name_check(stretch, &words);
    } else if (stretch->kind == STRETCH_ID) {
        const Chs id = stretch->of->sector.id;
        snprintf(words.bottom, WORDS_LIMIT, "c%u h%u s%u", id.cylinder, id.head, id.sector);
    } else if (!stretch->has_flux) {
        snprintf(words.bottom, WORDS_LIMIT, "no flux");
    } else if (stretch->kind != STRETCH_SYNC) {
        const bool is_fill = stretch->kind != STRETCH_MARK && stretch_is_even(stretches, stretch);
        add_hex(words.bottom, stretch_bytes(stretches, stretch),
                is_fill ? 1 : MIN(stretch->length, (uint32_t)SHOWN_BYTES));
        if (!is_fill && stretch->length > SHOWN_BYTES)
            snprintf(words.bottom + strlen(words.bottom), WORDS_LIMIT - strlen(words.bottom), "..");
    }
    return words;
}

static uint32_t least_width(const Stretches *stretches, const Stretch *stretch) {
    const Words words = words_of(stretches, stretch);
    return LETTER * ((uint32_t)MAX(strlen(words.top), strlen(words.bottom)) + 1) + 2;
}

// ---- Lines ----

// Stretches [first, end), side by side.
typedef struct Line {
    size_t first, end;
    uint32_t least_width, bytes;
    const SeenSector *sector;
} Line;

// At each sector's first stretch, or with no sectors at each sync.
static bool begins_line(const Line *line, const Stretch *stretch) {
    if (stretch->of)
        return stretch->part == PART_ID && line->sector && line->sector != stretch->of;
    return stretch->kind == STRETCH_SYNC && line->end - line->first > 1;
}

static Line line_from(const Stretches *stretches, size_t first) {
    Line line = {.first = first, .end = first};
    for (; line.end < stretches_count(stretches); line.end++) {
        const Stretch *stretch = stretches_item(stretches, line.end);
        const uint32_t width = least_width(stretches, stretch);
        const bool is_lead = stretch->of && !line.sector && line.end > first;
        if (line.end > first && (is_lead || begins_line(&line, stretch) || line.least_width + width > BOXES_WIDTH))
            break;
        line.least_width += width;
        line.bytes += stretch->length;
        line.sector = line.sector ? line.sector : stretch->of;
    }
    return line;
}

typedef struct Number {
    char text[32];
} Number;

// A program that embeds us may have a locale in which printf() writes a comma, and SVG takes only a point.
static Number number(double value, int places) {
    Number shown;
    snprintf(shown.text, sizeof shown.text, "%.*f", places, value);
    char *point = shown.text + strspn(shown.text, "-0123456789");
    const char *fraction = point + strcspn(point, "0123456789");
    if (*fraction) {
        *point = '.';
        memmove(point + 1, fraction, strlen(fraction) + 1);
    }
    return shown;
}

static void print_triangle(double x, double y, Text *out) {
    text_printf(out, "<path class=\"flaw\" d=\"M%s %sl-4 -7h8z\"/>", number(x, 1).text, number(y, 1).text);
}

// Each where it begins, or at the left if that is before the stretch. Labels that would collide are left to the
// tooltip.
static void print_flaws(const Stretch *stretch, double x, double width, uint32_t y, Text *out) {
    double free_from = x - 1;
    for (uint32_t i = 0; i < MIN(stretch->flaw_count, (uint32_t)STRETCH_FLAW_LIMIT); i++) {
        const Flaw *flaw = &stretch->flaws[i];
        const uint32_t into = flaw->bit - 8 * stretch->byte;
        const bool begins_here = into < 8 * stretch->length;
        const double from = begins_here ? x + width * into / 8 / stretch->length : x;
        const double bits = begins_here ? flaw->bits : (double)flaw->bit + flaw->bits - 8.0 * stretch->byte;
        const double reach = bits > 0 ? MIN(width * bits / 8 / stretch->length, x + width - from) : width;
        text_printf(out, "<rect class=\"flaw\" x=\"%s\" y=\"%u\" width=\"%s\" height=\"3\"/>", number(from, 1).text, y,
                    number(MAX(reach, 1.0), 1).text);
        if (!begins_here)
            continue;
        print_triangle(from, y, out);
        char label[WORDS_LIMIT];
        const double length = LETTER * snprintf(label, sizeof label, "%s %u", FLAW_KINDS[flaw->kind], flaw->bits);
        const double left = MIN(from + 6, WIDTH - length);
        if (left > free_from && left > from) {
            text_printf(out, "<text x=\"%s\" y=\"%u\">%s</text>", number(left, 1).text, y - 2, label);
            free_from = left + length + LETTER;
        }
    }
}

// One whose place is not known is put at the end of the stretch in which it may first lie.
static void print_splice(const Stretch *stretch, double x, double width, uint32_t y, Text *out) {
    const bool is_exact = stretch->splice == stretch->splice_last;
    const double part = is_exact ? (stretch->splice - stretch->byte + 0.5) / stretch->length : 1;
    text_printf(out, "<path class=\"splice\" d=\"M%s %ul-4 7h8z\"/>", number(x + width * part, 1).text, y - 1);
}

static void print_box(const Stretches *stretches, const Stretch *stretch, double x, double width, uint32_t y,
                      Text *out) {
    const Words words = words_of(stretches, stretch);
    text_printf(out, "<g class=\"box\"><title>%u %u %s", stretch->byte, stretch->length,
                STRETCH_KIND_NAMES[stretch->kind]);
    fields_print_meaning(stretches, stretch, out);
    text_printf(out, "</title><rect class=\"%s\" x=\"%s\" y=\"%u\" width=\"%s\" height=\"%d\"/>", class_of(stretch),
                number(x, 1).text, y, number(width, 1).text, BOX_HEIGHT);
    text_printf(out, "<text x=\"%s\" y=\"%u\">%s</text>", number(x + 4, 1).text, y + 13, words.top);
    text_printf(out, "<text class=\"faint\" x=\"%s\" y=\"%u\">%s</text></g>", number(x + 4, 1).text, y + 25,
                words.bottom);
    if (stretch->splice != UNSET)
        print_splice(stretch, x, width, y + BOX_HEIGHT, out);
    print_flaws(stretch, x, width, y, out);
    text_printf(out, "\n");
}

static void print_line_name(const Stretches *stretches, const Line *line, uint32_t y, Text *out) {
    const uint32_t byte = stretches_item(stretches, line->first)->byte;
    if (!line->sector) {
        text_printf(out, "<text class=\"faint\" x=\"%d\" y=\"%u\">byte %u</text>\n", MARGIN, y + 13, byte);
        return;
    }
    text_printf(out, "<text x=\"%d\" y=\"%u\">sector %u</text>", MARGIN, y + 7, line->sector->sector.id.sector);
    text_printf(out, "<text class=\"faint\" x=\"%d\" y=\"%u\">byte %u</text>", MARGIN, y + 19, byte);
    const Sector *sector = &line->sector->sector;
    text_printf(out, "<text class=\"faint\" x=\"%d\" y=\"%u\">", MARGIN, y + 31);
    if (sector->id_ok && (sector->spare || sector->flagged))
        text_printf(out, sector->spare ? "spare" : "bad block");
    else if (sector->data == DATA_MISSING)
        text_printf(out, "no data");
    else if (line->sector->has_lba)
        text_printf(out, "lba %" PRIu64, line->sector->lba);
    text_printf(out, "</text>\n");
}

// The room that the labels leave is shared by length.
static void print_line(const Stretches *stretches, const Line *line, uint32_t y, Text *out) {
    const double spare = line->least_width < BOXES_WIDTH ? BOXES_WIDTH - line->least_width : 0;
    double x = MARGIN + NAME_WIDTH;
    print_line_name(stretches, line, y, out);
    for (size_t n = line->first; n < line->end; n++) {
        const Stretch *stretch = stretches_item(stretches, n);
        const double width = least_width(stretches, stretch) + spare * stretch->length / line->bytes;
        print_box(stretches, stretch, x, width, y, out);
        x += width;
    }
}

// ---- The whole track ----

static double strip_x(const Stretches *stretches, double byte) {
    return MARGIN + (WIDTH - 2 * MARGIN) * byte / (double)stretches->bytes.length;
}

static void print_scale(const Stretches *stretches, Text *out) {
    enum { MOST_TICKS = 14, Y = STRIP_TOP + STRIP_HEIGHT };
    uint32_t step = 10;
    while (stretches->bytes.length / step > MOST_TICKS)
        step = scale_step_after(step);
    for (uint32_t byte = 0; byte < stretches->bytes.length; byte += step)
        text_printf(out, "<path class=\"tick\" d=\"M%s %dv5\"/><text class=\"faint mid\" x=\"%s\" y=\"%d\">%u</text>\n",
                    number(strip_x(stretches, byte), 1).text, Y, number(strip_x(stretches, byte), 1).text, Y + 16,
                    byte);
}

static void print_strip(const Stretches *stretches, Text *out) {
    double free_from = 0;
    for (size_t n = 0; n < stretches_count(stretches); n++) {
        const Stretch *stretch = stretches_item(stretches, n);
        const double x = strip_x(stretches, stretch->byte);
        text_printf(out, "<rect class=\"%s\" x=\"%s\" y=\"%d\" width=\"%s\" height=\"%d\"/>\n", class_of(stretch),
                    number(x, 2).text, STRIP_TOP, number(strip_x(stretches, stretch->length) - MARGIN, 2).text,
                    STRIP_HEIGHT);
    }
    for (size_t n = 0; n < stretches_count(stretches); n++) {
        const Stretch *stretch = stretches_item(stretches, n);
        const double x = strip_x(stretches, stretch->byte);
        for (uint32_t i = 0; i < MIN(stretch->flaw_count, (uint32_t)STRETCH_FLAW_LIMIT); i++)
            if (stretch->flaws[i].bit / 8 - stretch->byte < stretch->length)
                print_triangle(strip_x(stretches, stretch->flaws[i].bit / 8.0), STRIP_TOP, out);
        if (stretch->kind != STRETCH_ID || x < free_from)
            continue;
        text_printf(out, "<text x=\"%s\" y=\"%d\">%u</text>\n", number(x + 3, 1).text, STRIP_TOP + 19,
                    stretch->of->sector.id.sector);
        free_from = x + 3 * LETTER + 2;
    }
    print_scale(stretches, out);
}

static void print_heading(const Stretches *stretches, const char *name, Chs track, uint32_t height, Text *out) {
    const SeenSector *sectors = (const SeenSector *)stretches->sectors.data;
    const size_t count = stretches->sectors.length / sizeof *sectors;
    size_t sound = 0;
    for (const SeenSector *seen = sectors; count && seen < sectors + count; seen++)
        sound +=
            seen->sector.id_ok && seen->sector.data == DATA_OK && !seen->sector.miscorrected && !seen->sector.flagged;
    text_printf(out, "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %u\" width=\"%d\" height=\"%u\">\n%s",
                WIDTH, height, WIDTH, height, STYLE);
    text_printf(out, "<rect width=\"%d\" height=\"%u\" fill=\"#fff\"/>\n<text class=\"title\" x=\"%d\" y=\"24\">",
                WIDTH, height, MARGIN);
    print_escaped(name, out);
    text_printf(out, ": cylinder %u, head %u. %zu bytes, %zu IDs, %zu sound sectors</text>\n", track.cylinder,
                track.head, stretches->bytes.length, count, sound);
    text_printf(
        out,
        "<text class=\"faint\" x=\"%d\" y=\"42\">The whole track to scale, in bytes from index. Then its "
        "stretches, each with its length, and not to scale. Red triangles are flaws, with their bits; white ones "
        "are write splices.</text>\n",
        MARGIN);
}

void track_svg_print(const Stretches *stretches, const char *name, Chs track, Text *out) {
    uint32_t height = LINES_TOP;
    for (size_t first = 0; first < stretches_count(stretches); first = line_from(stretches, first).end)
        height += LINE_HEIGHT;
    print_heading(stretches, name, track, height, out);
    print_strip(stretches, out);
    uint32_t y = LINES_TOP;
    for (size_t first = 0; first < stretches_count(stretches); y += LINE_HEIGHT) {
        const Line line = line_from(stretches, first);
        print_line(stretches, &line, y, out);
        first = line.end;
    }
    text_printf(out, "</svg>\n");
}
