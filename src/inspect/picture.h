// A picture with a palette, a small font, and its PNG form.
#pragma once

#include "base/text.h"

enum { SMALL_WIDTH = 6, SMALL_HEIGHT = 7, GLYPH_WIDTH = 2 * SMALL_WIDTH, GLYPH_HEIGHT = 2 * SMALL_HEIGHT };

typedef struct Picture {
    int width, height;
    uint8_t *pixels; // indices into the palette
} Picture;

// Whatever lies outside the picture is left out.
void picture_box(Picture *picture, int x, int y, int width, int height, uint8_t colour);
// In capitals.
void picture_text(Picture *picture, int x, int y, const char *text, uint8_t colour);
// At half that size.
void picture_small_text(Picture *picture, int x, int y, const char *text, uint8_t colour);

// The step of a scale that comes after this one: 1, 2, 5, 10, 20 and so on.
static inline uint32_t scale_step_after(uint32_t step) {
    uint32_t digit = step;
    while (digit >= 10)
        digit /= 10;
    return digit == 2 ? step * 5 / 2 : step * 2;
}

// The palette has three bytes a colour: red, green, blue.
int picture_png(const Picture *picture, const uint8_t *palette, unsigned colours, Text *out, Error *error);
