#include "machine/readme.h"

#include "machine/internal.h"
#include "machine/names.h"

enum { PAGE_COLUMNS = 116, NAME_COLUMNS = 28, ADDRESS_COLUMNS = 6, PURPOSE_COLUMN = 42 };

// Goes on from `column`, breaks the words into lines that start at `indent`, and ends the last.
static void print_wrapped(const char *words, size_t column, size_t indent, Text *out) {
    for (bool is_first = true; *words; is_first = false) {
        const size_t length = strcspn(words, " ");
        if (!is_first && column + 1 + length > PAGE_COLUMNS) {
            text_printf(out, "\n%*s", (int)indent, "");
            column = indent;
        } else if (!is_first) {
            text_printf(out, " ");
            column++;
        }
        text_append(out, words, length);
        column += length;
        words += length + strspn(words + length, " ");
    }
    text_printf(out, "\n");
}

// Prints a text that has been built up, and frees it.
static void print_indented(Text *words, size_t indent, Text *out) {
    if (words->length) {
        text_printf(out, "%*s", (int)indent, "");
        print_wrapped(text_string(words), indent, indent, out);
    }
    out->failed |= words->failed;
    text_free(words);
}

static const char *purpose_of(const Guide *guide, const Register *reg) {
    for (const Purpose *purpose = guide->purposes; purpose->reg; purpose++)
        if (register_is_named(reg, purpose->reg))
            return purpose->text;
    return NULL;
}

static void print_bits(const Register *reg, Text *out) {
    Text bits = {0};
    for (BitWalk walk = bit_walk_begin(reg->bits, reg->width); bit_walk_next(&walk);)
        text_printf(&bits, "%.*s=0x%0*x ", walk.length, walk.name, 2 * reg->width, walk.bit);
    print_indented(&bits, PURPOSE_COLUMN, out);
}

// Returns the next. Local registers are named by their addresses, so those that share its purpose need no row of their
// own.
static const Register *print_register(const Shape *shape, const Register *reg, Text *out) {
    static const char *const modes[] = {[ACCESS_READ] = "r", [ACCESS_WRITE] = "w", [ACCESS_BOTH] = "rw"};
    const char *prefix = space_prefix(reg->space);
    const char *purpose = purpose_of(shape->guide, reg);
    const unsigned address = reg->space == SPACE_BUS ? reg->address : (uint8_t)reg->address;
    text_printf(out, "  %s%-*s 0x%-*.2x %-2s ", prefix, (int)(NAME_COLUMNS - strlen(prefix)), reg->name,
                ADDRESS_COLUMNS - 1, address, modes[reg->access]);
    print_wrapped(purpose ? purpose : "as above", PURPOSE_COLUMN, PURPOSE_COLUMN, out);
    print_bits(reg, out);
    Text others = {0};
    const Register *end = shape->registers + shape->register_count;
    for (reg++; reg < end && reg->space == SPACE_LOCAL && !reg->bits && !purpose_of(shape->guide, reg); reg++)
        text_printf(&others, "%s%s%s", others.length ? " " : "and ", space_prefix(reg->space), reg->name);
    print_indented(&others, strlen("    "), out);
    return reg;
}

static void print_vocabulary(const Vocabulary *vocabulary, Text *out) {
    text_printf(out, "\n%s", vocabulary->title);
    if (vocabulary->reg)
        text_printf(out, " (regs/%s)", vocabulary->reg);
    text_printf(out, "\n");
    for (const Term *term = vocabulary->terms; term->name; term++) {
        text_printf(out, "  %-*s 0x%-*.2x    ", NAME_COLUMNS, term->name, ADDRESS_COLUMNS - 1, term->value);
        print_wrapped(term->meaning, PURPOSE_COLUMN, PURPOSE_COLUMN, out);
    }
}

static void print_pins_and_buffers(const Shape *shape, Text *out) {
    Text list = {0};
    text_printf(out, "\nPins (pins/), 1 when asserted\n");
    for (const Pin *pin = shape->pins; pin < shape->pins + shape->pin_count; pin++)
        text_printf(&list, "%s%s%s", list.length ? ", " : "", pin->name, pin->input ? " (input)" : "");
    print_indented(&list, strlen("  "), out);
    if (shape->buffer_count)
        text_printf(out, "\nBuffers (buffers/)\n");
    for (size_t i = 0; i < shape->buffer_count; i++)
        text_printf(&list, "%s%s (%u bytes)", i ? ", " : "", shape->buffers[i].name, (unsigned)shape->buffers[i].size);
    print_indented(&list, strlen("  "), out);
}

static void print_script_lines(const Shape *shape, Text *out) {
    const struct {
        bool is_there;
        const char *line, *meaning;
    } lines[] = {
        {true, "w REG VALUE...", "write cycles. A value is numbers and the names above, joined by |"},
        {true, "r REG [&MASK][=VALUE]", "a read cycle, and what it must give"},
        {true, "wait PIN, wait REG &MASK=VALUE", "move time until that holds"},
        {shape->has_dma, "dw HEX, dr COUNT [=HEX]", "DMA"},
        {shape->has_dma, "wait dw HEX, wait dr COUNT [=HEX]", "the same, moving time to each request"},
        {true, "repeat COUNT LINE", "a line that writes, so many times"},
        {shape->has_memory, "mw ADDRESS HEX", "put bytes in the computer's memory"},
        {shape->has_memory, "mr ADDRESS COUNT [=HEX]", "look at them"},
        {shape->buffer_count > 0, "bw BUFFER OFFSET HEX", "put bytes in a buffer, with no cycle"},
        {shape->buffer_count > 0, "br BUFFER OFFSET COUNT [=HEX]", "look at them"},
        {true, "pin NAME 0|1, reset", "drive an input"},
        {true, "advance 10ms, mode manual", "as in clock"},
    };
    text_printf(out, "\nLines of a script (bus)\n");
    for (size_t i = 0; i < COUNT(lines); i++)
        if (lines[i].is_there)
            text_printf(out, "  %-*s%s\n", PURPOSE_COLUMN - 2, lines[i].line, lines[i].meaning);
}

void readme_print(const Machine *machine, Text *out) {
    const Shape *shape = machine->shape;
    const Guide *guide = shape->guide;
    text_printf(out, "%s\n\n", guide->title);
    print_wrapped(guide->overview, 0, 0, out);
    text_printf(out,
                "\nTo start, put a blank medium in drive0, and try\n"
                "  cat examples/format > bus    then write, read and correct; their comments explain each line\n"
                "  cat trace.txt                what happened, on the bus, in the chip and on the disk\n"
                "  cat state                    every register, and a hint at what to do next\n"
                "\nThe manual is docs/%s and docs/workbench.md in the source, or in %s once installed.\n",
                guide->page, PLATTER_MANUAL);
    text_printf(out, "\nRegisters (regs/), with their addresses and bits\n");
    for (const Register *reg = shape->registers; reg < shape->registers + shape->register_count;)
        reg = print_register(shape, reg, out);
    for (const Vocabulary *vocabulary = guide->vocabularies; vocabulary->title; vocabulary++)
        print_vocabulary(vocabulary, out);
    print_pins_and_buffers(shape, out);
    print_script_lines(shape, out);
}
