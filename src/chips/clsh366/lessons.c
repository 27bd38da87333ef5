// What the chip has for someone who is learning it.
#include "chips/clsh366/model.h"
#include "chips/clsh366/program.h"

const Lessons clsh366_lessons = {
    .program = &clsh366_program,
};
