#include "plan.h"

#include <stdio.h>

int plan_reach(Layout *layout, const char *who, uint32_t cylinders, uint32_t heads, bool adopting, Error *error) {
    if (!adopting && layout->cylinders > cylinders)
        return FAIL(error, ERANGE, "%s cannot reach %u cylinders here; add cylinders=%u", who, layout->cylinders,
                    cylinders);
    if (!adopting && layout->heads > heads)
        return FAIL(error, ERANGE, "%s cannot select %u heads here; add heads=%u", who, layout->heads, heads);
    layout->cylinders = MIN(layout->cylinders, cylinders);
    layout->heads = MIN(layout->heads, heads);
    return 0;
}

int plan_check(Layout *layout, const char *who, Check usual, const Check *checks, Error *error) {
    if (layout->check == CHECK_UNSET)
        layout->check = usual;
    for (const Check *check = checks; *check; check++)
        if (*check == layout->check)
            return 0;
    char others[96];
    size_t length = 0;
    for (const Check *check = checks; *check; check++)
        length +=
            (size_t)snprintf(others + length, sizeof others - length, "%s%s", length ? " or " : "", check_name(*check));
    return FAIL(error, EINVAL, "%s has no %s; use check=%s", who, check_name(layout->check), others);
}
