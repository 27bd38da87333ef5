// What the chip has for someone who is learning it.
#include "machine/lessons.h"
#include "chips/um83c001/model.h"

const Lessons um83c001_lessons = {
    .parameters = um83c001_print_parameters,
    // Our driver changes FE_BYTE as it goes.
    .settings = {"track registers", offsetof(Um83c001, reg), FE_BYTE, 1},
};
