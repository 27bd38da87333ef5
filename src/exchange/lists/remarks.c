#include "exchange/lists/remarks.h"

#include <stdarg.h>
#include <stdio.h>

void remarks_add(Remarks *remarks, uint32_t line, const char *format, ...) {
    ListRemark remark = {.line = line, .times = 1};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(remark.text, sizeof remark.text, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < remarks->count; i++) {
        if (strcmp(remarks->items[i].text, remark.text) == 0) {
            remarks->items[i].times++;
            return;
        }
    }
    if (remarks->count < REMARK_LIMIT)
        remarks->items[remarks->count++] = remark;
    else
        remarks->unlisted++;
}

void remarks_print(const Remarks *remarks, const char *prefix, Text *out) {
    for (size_t i = 0; i < remarks->count; i++) {
        const ListRemark *remark = &remarks->items[i];
        text_printf(out, "%s", prefix);
        if (remark->line && remark->times > 1)
            text_printf(out, "line %u and %u more: ", remark->line, remark->times - 1);
        else if (remark->line)
            text_printf(out, "line %u: ", remark->line);
        text_printf(out, "%s\n", remark->text);
    }
    if (remarks->unlisted)
        text_printf(out, "%s%u more remarks are not shown\n", prefix, remarks->unlisted);
}
