// What the chip has for someone who is learning it.
#include "machine/lessons.h"
#include "chips/um83c001/model.h"

extern const Example um83c001_examples[];

const Lessons um83c001_lessons = {
    .examples = um83c001_examples,
    .parameters = um83c001_print_parameters,
    // Our driver changes FE_BYTE as it goes.
    .settings = {"track registers", offsetof(Um83c001, reg), FE_BYTE, 1, NULL},
};
