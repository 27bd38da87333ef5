// What the chip has for someone who is learning it.
#include "machine/lessons.h"
#include "chips/am9580/model.h"

const Lessons am9580_lessons = {
    .parameters = am9580_print_parameters,
    .settings = {"drive parameter block", offsetof(Hdc, dpbs), DPB_SIZE, UNITS,
                 "left mode, nbp, srp and srl set for a memory of its own"},
};
