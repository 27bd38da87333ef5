// What the chip has for someone who is learning it.
#include "chips/hd64950/model.h"
#include "chips/hd64950/program.h"

extern const Example hd64950_examples[];

const Lessons hd64950_lessons = {
    .examples = hd64950_examples,
    .program = &hd64950_program,
    .settings = {"program and registers", offsetof(Fdp, program), (size_t)PROGRAM_WORDS *WORD_BYTES, 1, NULL},
};
