// The lines of a script that move bytes: by DMA, in the computer's memory, and in the chip's buffers.
#include "machine/script_parts.h"

#include "base/parse.h"
#include "machine/internal.h"
#include "machine/names.h"
#include "machine/wait.h"
#include <stdlib.h>

enum { SCRIPT_READ_LIMIT = 1 << 20 };

static int need(bool present, const char *what, Error *error) {
    return present ? 0 : FAIL(error, EINVAL, "this chip has no %s; leave the line out", what);
}

// Hex data may be broken by blanks, as xxd and od print it.
static int take_hex(char *rest, const char *syntax, uint8_t **data, size_t *length, Error *error) {
    *data = (uint8_t *)rest;
    *length = 0;
    for (char *word; (word = parse_word(&rest));) {
        size_t part = 0;
        TRY(parse_hex(word, &part, error));
        memmove(*data + *length, word, part);
        *length += part;
    }
    return *length ? 0 : script_missing(syntax, error);
}

// Reads into `data`, or else writes it.
static int move_dma(Machine *machine, uint8_t *data, size_t count, bool reads, bool waits, size_t *moved,
                    Error *error) {
    const Pin *dreq = shape_pin(machine->shape, "dreq");
    size_t part = 0;
    *moved = 0;
    do {
        if (waits)
            TRY(machine_wait_for_pin(machine, dreq, true, WAIT_LIMIT, error));
        part = reads ? machine_dma_read(machine, data + *moved, count - *moved)
                     : machine_dma_write(machine, data + *moved, count - *moved);
        *moved += part;
    } while (waits && part && *moved < count);
    return 0;
}

int script_write_dma(Machine *machine, char *rest, bool waits, Error *error) {
    uint8_t *data = NULL;
    size_t length = 0;
    size_t moved = 0;
    TRY(need(machine->shape->has_dma, "DMA channel", error));
    TRY(take_hex(rest, "dw HEX", &data, &length, error));
    TRY(move_dma(machine, data, length, false, waits, &moved, error));
    if (moved < length)
        return FAIL(error, EAGAIN, "the chip took %zu of %zu bytes; see state", moved, length);
    return 0;
}

// COUNT [=HEX], which ends a line that reads bytes.
typedef struct Reading {
    uint64_t count;
    uint8_t *wanted; // or NULL
    size_t wanted_length;
} Reading;

// `words` gets those before the count, and then that.
static int parse_reading(char *rest, char **words, size_t count, const char *syntax, Reading *reading, Error *error) {
    char *hex = script_cut_at(rest, '=');
    *reading = (Reading){0};
    if (hex)
        TRY(take_hex(hex, syntax, &reading->wanted, &reading->wanted_length, error));
    TRY(script_take_words(rest, words, count, syntax, error));
    return parse_number(words[count - 1], "count", 1, SCRIPT_READ_LIMIT, &reading->count, error);
}

// Shows the bytes under that key, and compares them.
static int end_reading(const Reading *reading, const char *key, const uint8_t *got, size_t length, Text *out,
                       Error *error) {
    text_printf(out, "%s=", key);
    text_hex(out, got, length);
    text_printf(out, "\n");
    if (!reading->wanted)
        return 0;
    const char *source = strcmp(key, "dma") == 0 ? "DMA" : key;
    for (size_t i = 0; i < MIN(length, reading->wanted_length); i++)
        if (got[i] != reading->wanted[i])
            return FAIL(error, EBADMSG, "%s byte %zu read 0x%02x, not 0x%02x; see state", source, i, got[i],
                        reading->wanted[i]);
    if (length != reading->wanted_length)
        return FAIL(error, EBADMSG, "%s gave %zu bytes, not %zu; see state", source, length, reading->wanted_length);
    return 0;
}

int script_read_dma(Machine *machine, char *rest, bool waits, Text *out, Error *error) {
    char *word = NULL;
    Reading reading;
    TRY(need(machine->shape->has_dma, "DMA channel", error));
    TRY(parse_reading(rest, &word, 1, "dr COUNT [=HEX]", &reading, error));
    uint8_t *data = malloc(reading.count);
    if (!data)
        return FAIL_MEMORY(error);
    size_t moved = 0;
    int code = move_dma(machine, data, reading.count, true, waits, &moved, error);
    if (!code)
        code = end_reading(&reading, "dma", data, moved, out, error);
    free(data);
    return code;
}

int script_read_memory(Machine *machine, char *rest, Text *out, Error *error) {
    char *words[2];
    Reading reading;
    uint64_t address = 0;
    TRY(need(machine->shape->has_memory, "access to the computer's memory", error));
    TRY(parse_reading(rest, words, 2, "mr ADDRESS COUNT [=HEX]", &reading, error));
    const uint64_t size = machine_memory_size(machine);
    TRY(parse_register_value(words[0], "address", size - 1, &address, error));
    if (address + reading.count > size)
        return FAIL(error, ERANGE, "that runs past the end; memory has %llu bytes", (unsigned long long)size);
    uint8_t *data = malloc(reading.count);
    if (!data)
        return FAIL_MEMORY(error);
    machine_read_memory(machine, (uint32_t)address, data, reading.count);
    const int code = end_reading(&reading, "memory", data, reading.count, out, error);
    free(data);
    return code;
}

int script_write_memory(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    static const char syntax[] = "mw ADDRESS HEX";
    const char *word = parse_word(&rest);
    uint64_t address = 0;
    uint8_t *data = NULL;
    size_t length = 0;
    TRY(need(machine->shape->has_memory, "access to the computer's memory", error));
    TRY(take_hex(rest, syntax, &data, &length, error));
    TRY(parse_register_value(word, "address", UINT32_MAX - (length - 1), &address, error));
    return machine_write_memory(machine, (uint32_t)address, data, length, error);
}

// So many bytes from that offset, which must lie within the buffer.
static int parse_buffer_place(const Shape *shape, const char *name, const char *word, size_t length,
                              const Buffer **buffer, uint64_t *offset, Error *error) {
    *buffer = shape_buffer(shape, name);
    if (!*buffer)
        return FAIL(error, ENOENT, "there is no buffer '%.40s'; use a name from buffers/", name);
    TRY(parse_number(word, "offset", 0, (*buffer)->size - 1, offset, error));
    if (*offset + length > (*buffer)->size)
        return FAIL(error, ERANGE, "the data runs past the end; %s has %zu bytes", name, (*buffer)->size);
    return 0;
}

int script_write_buffer(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    const char *name = parse_word(&rest);
    const char *word = parse_word(&rest);
    const Buffer *buffer = NULL;
    uint64_t offset = 0;
    uint8_t *data = NULL;
    size_t length = 0;
    TRY(take_hex(rest, "bw BUFFER OFFSET HEX", &data, &length, error));
    TRY(parse_buffer_place(machine->shape, name, word, length, &buffer, &offset, error));
    machine_write_buffer(machine, buffer, offset, data, length);
    return 0;
}

int script_read_buffer(Machine *machine, char *rest, Text *out, Error *error) {
    char *words[3];
    Reading reading;
    const Buffer *buffer = NULL;
    uint64_t offset = 0;
    TRY(parse_reading(rest, words, 3, "br BUFFER OFFSET COUNT [=HEX]", &reading, error));
    TRY(parse_buffer_place(machine->shape, words[0], words[1], reading.count, &buffer, &offset, error));
    const uint8_t *data = (const uint8_t *)machine->chip + buffer->offset + offset;
    return end_reading(&reading, buffer->name, data, reading.count, out, error);
}
