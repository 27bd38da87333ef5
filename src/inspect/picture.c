#include "inspect/picture.h"

#include <ctype.h>
#if HAVE_PNG
#include <png.h>
#endif

// Seven rows of five dots for each character, a row as one base-32 digit.
static const char CHARACTERS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.,-_:";
static const char GLYPHS[][8] = {
    "ehhvhhh", "uhhuhhu", "ehggghe", "uhhhhhu", "vgguggv", "vgguggg", "ehgnhhf", "hhhvhhh", "e44444e",
    "72222ic", "hikokih", "ggggggv", "hrllhhh", "hpljhhh", "ehhhhhe", "uhhuggg", "ehhhlid", "uhhukih",
    "fgge11u", "v444444", "hhhhhhe", "hhhhha4", "hhhllrh", "hha4ahh", "hha4444", "v1248gv", "ehjlphe",
    "4c4444e", "eh1248v", "u11e11u", "26aiv22", "vgu11he", "68guhhe", "v124888", "ehhehhe", "ehhf12c",
    "00000cc", "0000c48", "000e000", "000000v", "0cc0cc0",
};

void picture_box(Picture *picture, int x, int y, int width, int height, uint8_t colour) {
    for (int row = MAX(y, 0); row < MIN(y + height, picture->height); row++)
        for (int column = MAX(x, 0); column < MIN(x + width, picture->width); column++)
            picture->pixels[row * picture->width + column] = colour;
}

static void draw_text(Picture *picture, int x, int y, const char *text, int dot, uint8_t colour) {
    for (; *text; text++, x += dot * SMALL_WIDTH) {
        const char *known = strchr(CHARACTERS, toupper((uint8_t)*text));
        for (int row = 0; known && row < 7; row++) {
            const char digit = GLYPHS[known - CHARACTERS][row];
            const int dots = digit <= '9' ? digit - '0' : digit - 'a' + 10;
            for (int column = 0; column < 5; column++)
                if (dots >> (4 - column) & 1)
                    picture_box(picture, x + dot * column, y + dot * row, dot, dot, colour);
        }
    }
}

void picture_text(Picture *picture, int x, int y, const char *text, uint8_t colour) {
    draw_text(picture, x, y, text, 2, colour);
}

void picture_small_text(Picture *picture, int x, int y, const char *text, uint8_t colour) {
    draw_text(picture, x, y, text, 1, colour);
}

#if HAVE_PNG

int picture_png(const Picture *picture, const uint8_t *palette, unsigned colours, Text *out, Error *error) {
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)picture->width,
                       .height = (png_uint_32)picture->height,
                       .format = PNG_FORMAT_RGB_COLORMAP,
                       .colormap_entries = colours};
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    Text room = {0};
    const bool written =
        text_extend(&room, size) && png_image_write_to_memory(&image, room.data, &size, 0, picture->pixels, 0, palette);
    if (written)
        text_append(out, room.data, size);
    text_free(&room);
    return written ? text_check(out, error) : FAIL_MEMORY(error);
}

#else

int picture_png(const Picture *picture, const uint8_t *palette, unsigned colours, Text *out, Error *error) {
    (void)picture;
    (void)palette;
    (void)colours;
    (void)out;
    return FAIL(error, EOPNOTSUPP, "this build has no libpng, and so makes no PNG; read damage, or build with libpng");
}

#endif
