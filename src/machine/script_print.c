#include "machine/script.h"

#include "machine/internal.h"
#include <inttypes.h>

static void print_entry(const Shape *shape, const TraceEntry *entry, bool expect, Text *out) {
    size_t data = entry->length;
    switch ((TraceKind)entry->kind) {
    case TRACE_READ:
        text_printf(out, "r ");
        names_print_place(shape, entry->cycle, ACCESS_READ, out);
        if (expect)
            text_printf(out, " =0x%0*x", 2 * entry->cycle.width, entry->value);
        break;
    case TRACE_WRITE:
        text_printf(out, "w ");
        names_print_place(shape, entry->cycle, ACCESS_WRITE, out);
        text_printf(out, " 0x%0*x", 2 * entry->cycle.width, entry->value);
        break;
    case TRACE_DMA_READ:
        text_printf(out, expect ? "dr %u =" : "dr %u", entry->length);
        data = expect ? data : 0;
        break;
    case TRACE_DMA_WRITE:
        text_printf(out, "dw ");
        break;
    case TRACE_MEMORY:
        text_printf(out, "mw 0x%x ", entry->where);
        break;
    case TRACE_BUFFER:
        text_printf(out, "bw %s %u ", shape->buffers[entry->which].name, entry->where);
        break;
    case TRACE_SET_PIN:
        text_printf(out, "pin %s %d", shape_pin_with(shape, entry->where)->name, entry->level);
        break;
    case TRACE_ADVANCE:
        text_printf(out, "advance %" PRIu64 "ns", entry->until - entry->at);
        break;
    case TRACE_MODE:
        text_printf(out, "mode %s", CLOCK_MODES[entry->value]);
        break;
    case TRACE_SEEK:
        text_printf(out, "# drive%u seeks to cylinder %u, from %" PRIu64 " to %" PRIu64 " ns", entry->which,
                    entry->value, entry->at, entry->until);
        break;
    case TRACE_SELECT:
        text_printf(out, "# drive%u selects head %u at %" PRIu64 " ns", entry->which, entry->value, entry->at);
        break;
    default:
        text_printf(out, "reset");
    }
    text_hex(out, entry->data, data);
    text_printf(out, "\n");
}

// Whether the oldest line kept happened outside instant time: the first change of mode tells, or else the present mode.
static bool starts_manual(const TraceCopy *copy) {
    for (size_t i = 0; i < copy->lines.count; i++)
        if (copy->lines.entries[i].kind == TRACE_MODE)
            return copy->lines.entries[i].value == CLOCK_INSTANT;
    return !copy->instant;
}

void script_print_trace(const TraceCopy *copy, bool expect, Text *out) {
    if (copy->lines.dropped)
        text_printf(out, "# dropped %" PRIu64 "\n", copy->lines.dropped);
    else if (copy->lines.count && starts_manual(copy))
        text_printf(out, "mode manual\n");
    for (size_t i = 0; i < copy->lines.count; i++)
        print_entry(copy->shape, &copy->lines.entries[i], expect, out);
}
