// What the chip has for someone who is learning it.
#include "machine/lessons.h"
#include "chips/hd63463/model.h"

extern const Example hd63463_examples[];

static const char *board(const void *chip) {
    return ((const Hdc *)chip)->width == 2 ? "bus16" : NULL;
}

const Lessons hd63463_lessons = {
    .examples = hd63463_examples,
    .board = board,
    .parameters = hd63463_print_parameters,
    .settings = {"Specify", offsetof(Hdc, specify), PB_SIZE, 1, NULL},
};
