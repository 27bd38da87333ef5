// What the chip has for someone who is learning it.
#include "machine/lessons.h"
#include "chips/hd63463/model.h"

const Lessons hd63463_lessons = {
    .parameters = hd63463_print_parameters,
    .settings = {"Specify", offsetof(Hdc, specify), PB_SIZE, 1},
};
