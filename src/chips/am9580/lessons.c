// What the chip has for someone who is learning it.
#include "machine/lessons.h"
#include "chips/am9580/model.h"

extern const Example am9580_examples[];

const Lessons am9580_lessons = {
    .examples = am9580_examples,
    .parameters = am9580_print_parameters,
    .settings = {"drive parameter block", offsetof(Hdc, dpbs), DPB_SIZE, UNITS,
                 "left mode, nbp, srp and srl set for a memory of its own"},
};
