// What the chip has for someone who is learning it.
#include "chips/clsh366/model.h"
#include "chips/clsh366/program.h"

extern const Example clsh366_examples[];

static const char *board(const void *self) {
    static const char *const folders[SLOTS] = {[SLOT_AT8] = "bus8", [SLOT_XT] = "xt"};
    const Clsh366 *chip = self;
    return chip->has_firmware ? folders[chip->slot] : "local";
}

const Lessons clsh366_lessons = {
    .examples = clsh366_examples,
    .board = board,
    .program = &clsh366_program,
};
