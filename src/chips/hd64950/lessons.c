// What the chip has for someone who is learning it.
#include "chips/hd64950/model.h"
#include "chips/hd64950/program.h"

const Lessons hd64950_lessons = {
    .program = &hd64950_program,
    .settings = {"program and registers", offsetof(Fdp, program), (size_t)PROGRAM_WORDS *WORD_BYTES, 1},
};
