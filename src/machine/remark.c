#include "machine/remark.h"

#include "machine/internal.h"
#include <assert.h>
#include <stdarg.h>

// What may stand between a % and its letter.
static const char MODIFIERS[] = "0123456789l";

static Remark *add(const Board *board, Voice voice, const char *format, va_list values) {
    Remark *remark = trace_add_remark(board->trace, voice, board->now);
    unsigned count = 0;
    remark->format = format;
    for (const char *at = format; (at = strchr(at, '%')); count++) {
        assert(count < REMARK_VALUES);
        at += 1 + strspn(at + 1, MODIFIERS);
        if (*at == 's')
            remark->values[count].words = va_arg(values, const char *);
        else if (at[-1] == 'l')
            // NOLINTNEXTLINE(bugprone-branch-clone): the types differ
            remark->values[count].number = va_arg(values, unsigned long long);
        else
            remark->values[count].number = va_arg(values, unsigned);
    }
    return remark;
}

Remark *remark_now(const Board *board, const char *format, ...) {
    va_list values;
    trace_withdraw_foreseen(board->trace, board->now);
    va_start(values, format);
    Remark *remark = add(board, VOICE_CHIP, format, values);
    va_end(values);
    return remark;
}

Remark *remark_on_disk(const Board *board, const Drive *drive, Time at, const char *format, ...) {
    va_list values;
    va_start(values, format);
    Remark *remark = add(board, VOICE_DISK, format, values);
    va_end(values);
    board->trace->foreseen_to = MAX(board->trace->foreseen_to, at);
    remark->at = at;
    remark->unit = (uint8_t)drive->unit;
    remark->period = drive_ready(drive) ? drive->period : 0;
    return remark;
}

Remark *remark_as(const Board *board, Voice voice, const char *format, ...) {
    va_list values;
    va_start(values, format);
    Remark *remark = add(board, voice, format, values);
    va_end(values);
    return remark;
}

void remark_bytes(Remark *remark, const uint8_t *bytes, size_t count) {
    remark->count = (uint32_t)count;
    memcpy(remark->bytes, bytes, MIN(count, sizeof remark->bytes));
}

Jotting *remark_jotting(const Board *board) {
    return &board->trace->jotting;
}

void jot_bytes(Jotting *jotting, const uint8_t *bytes, size_t count) {
    if (jotting->count < REMARK_BYTES)
        memcpy(jotting->bytes + jotting->count, bytes, MIN(count, REMARK_BYTES - jotting->count));
    jotting->count += (uint32_t)count;
}

void jot_difference(Jotting *jotting, unsigned where, uint8_t got, uint8_t wanted) {
    if (jotting->differs)
        return;
    jotting->differs = true;
    jotting->where = (uint8_t)where;
    jotting->got = got;
    jotting->wanted = wanted;
}

// ---- Into words ----

void remark_print_bytes(const uint8_t *bytes, size_t count, Text *out) {
    enum { OF_A_LONG_RUN = 12 };
    const size_t shown = count > REMARK_BYTES ? OF_A_LONG_RUN : count;
    for (size_t i = 0; i < shown; i++) {
        text_append(out, " ", i > 0);
        text_hex(out, bytes + i, 1);
    }
    if (shown < count)
        text_printf(out, " ...");
}

// Returns what follows the conversion.
static const char *print_value(const Remark *remark, const char *percent, unsigned index, Text *out) {
    const char *letter = percent + 1 + strspn(percent + 1, MODIFIERS);
    int width = 0;
    for (const char *digit = percent + 1; *digit != 'l' && digit < letter; digit++)
        width = 10 * width + *digit - '0';
    if (*letter == 's')
        text_printf(out, "%s", remark->values[index].words);
    else if (*letter == 'x')
        text_printf(out, "%0*llx", width, (unsigned long long)remark->values[index].number);
    else
        text_printf(out, "%llu", (unsigned long long)remark->values[index].number);
    return letter + 1;
}

void remark_print(const Remark *remark, Text *out) {
    unsigned index = 0;
    for (const char *at = remark->format; *at;) {
        const size_t plain = strcspn(at, "%{");
        text_append(out, at, plain);
        at += plain;
        if (*at == '%') {
            at = print_value(remark, at, index++, out);
        } else if (*at) {
            if (remark->wording)
                remark->wording(remark, out);
            else
                remark_print_bytes(remark->bytes, remark->count, out);
            at += strlen("{}");
        }
    }
}
