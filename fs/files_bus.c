// A chip's registers, buffers, pins and streams. All of it comes from the chip's Shape.
#include "fs/node.h"

#include "machine/script.h"

enum {
    FINGERPRINT_STEP = 4096,
    // A longer read of `pio` is that of a program which reads to the end, and not of someone who counts cycles.
    COUNTED_PIO_LIMIT = 8192,
};

static const Shape *shape_of(const File *file) {
    return machine_shape(machine_of(file));
}

// ---- regs/ ----

static int list_space(File *file, Space space, Text *out) {
    for (uint32_t i = 0; i < shape_of(file)->register_count; i++)
        if (shape_of(file)->registers[i].space == space)
            add_member(out, i, "%s", shape_of(file)->registers[i].name);
    return 0;
}

static bool has_space(const File *file, Space space) {
    for (size_t i = 0; i < shape_of(file)->register_count; i++)
        if (shape_of(file)->registers[i].space == space)
            return true;
    return false;
}

static int list_bus(File *file, Text *out, Error *error) {
    (void)error;
    return list_space(file, SPACE_BUS, out);
}

static int list_local(File *file, Text *out, Error *error) {
    (void)error;
    return list_space(file, SPACE_LOCAL, out);
}

static int list_indirect(File *file, Text *out, Error *error) {
    (void)error;
    return list_space(file, SPACE_INDIRECT, out);
}

static bool has_local(const File *file) {
    return has_space(file, SPACE_LOCAL);
}

static bool has_indirect(const File *file) {
    return has_space(file, SPACE_INDIRECT);
}

static const Register *register_of(const File *file) {
    return &shape_of(file)->registers[file->index];
}

static mode_t register_mode(const File *file) {
    return (register_of(file)->access & ACCESS_READ ? 0444 : 0) | (register_of(file)->access & ACCESS_WRITE ? 0200 : 0);
}

static int show_register(File *file, Text *out, Error *error) {
    (void)error;
    const Register *reg = register_of(file);
    const uint16_t value = machine_read(machine_of(file), (Cycle){reg->space, reg->address, reg->width});
    text_printf(out, "0x%0*x\n", 2 * reg->width, value);
    return 0;
}

static size_t register_length(const File *file) {
    return strlen("0x\n") + 2 * (size_t)register_of(file)->width;
}

static int set_register(File *file, char *line, Error *error) {
    return script_write_register(machine_of(file), register_of(file), line, error);
}

#define A_REGISTER                                                                                                     \
    .slot = SLOT_INDEX, .mode_of = register_mode, .acts = true, .length = register_length, .show = show_register,      \
    .line = set_register

static const NodeType BUS_REGISTER = {A_REGISTER, .members = list_bus};
static const NodeType LOCAL_REGISTER = {A_REGISTER, .members = list_local};
static const NodeType INDIRECT_REGISTER = {A_REGISTER, .members = list_indirect};
static const NodeType LOCAL = {"local", CHILDREN(&LOCAL_REGISTER), .exists = has_local};
static const NodeType INDIRECT = {"indirect", CHILDREN(&INDIRECT_REGISTER), .exists = has_indirect};
const NodeType REGS_NODE = {"regs", CHILDREN(&BUS_REGISTER, &LOCAL, &INDIRECT)};

// ---- buffers/ ----

static bool has_buffers(const File *file) {
    return shape_of(file)->buffer_count;
}

static int list_buffers(File *file, Text *out, Error *error) {
    (void)error;
    for (uint32_t i = 0; i < shape_of(file)->buffer_count; i++)
        add_member(out, i, "%s", shape_of(file)->buffers[i].name);
    return 0;
}

static int size_buffer(File *file, uint64_t *size, Error *error) {
    (void)error;
    *size = shape_of(file)->buffers[file->index].size;
    return 0;
}

static int read_buffer(File *file, Io *io, Error *error) {
    const Buffer *buffer = &shape_of(file)->buffers[file->index];
    TRY(io_clip(io, buffer->size, false, error));
    if (io->count)
        machine_read_buffer(machine_of(file), buffer, io->offset, io->data, io->count);
    return 0;
}

static int write_buffer(File *file, Io *io, Error *error) {
    const Buffer *buffer = &shape_of(file)->buffers[file->index];
    TRY(io_clip(io, buffer->size, true, error));
    turn_clear_bus(file);
    machine_write_buffer(machine_of(file), buffer, io->offset, io->data, io->count);
    return 0;
}

static uint64_t buffer_edition(const File *file) {
    const Buffer *buffer = &shape_of(file)->buffers[file->index];
    uint64_t edition = 0;
    for (size_t at = 0; at < buffer->size; at += FINGERPRINT_STEP) {
        uint8_t part[FINGERPRINT_STEP];
        const size_t count = MIN(buffer->size - at, sizeof part);
        machine_read_buffer(machine_of(file), buffer, at, part, count);
        edition = fingerprint(edition, part, count);
    }
    return edition;
}

static const NodeType BUFFER = {.mode = 0644,
                                .slot = SLOT_INDEX,
                                .members = list_buffers,
                                .size = size_buffer,
                                .read = read_buffer,
                                .write = write_buffer,
                                .edition = buffer_edition};
const NodeType BUFFERS_NODE = {"buffers", CHILDREN(&BUFFER), .exists = has_buffers};

// ---- pins/ ----

static int list_pins(File *file, Text *out, Error *error) {
    (void)error;
    for (uint32_t i = 0; i < shape_of(file)->pin_count; i++)
        add_member(out, i, "%s", shape_of(file)->pins[i].name);
    return 0;
}

static uint32_t pin_bit(const File *file) {
    return shape_of(file)->pins[file->index].bit;
}

static mode_t pin_mode(const File *file) {
    return shape_of(file)->pins[file->index].input ? 0644 : 0444;
}

// An open pin's state is its count of changes when it was last read.
static void note_pin(File *file) {
    uint64_t *seen = file->state;
    *seen = controller_pin_changes(controller_of(file), pin_bit(file));
}

static bool pin_changed(const File *file) {
    const uint64_t *seen = file->state;
    return *seen != controller_pin_changes(controller_of(file), pin_bit(file));
}

static int show_pin(File *file, Text *out, Error *error) {
    (void)error;
    if (file->state)
        note_pin(file);
    text_printf(out, "%d\n", (machine_pins(machine_of(file)) & pin_bit(file)) != 0);
    return 0;
}

static int set_pin(File *file, char *line, Error *error) {
    uint64_t level = 0;
    TRY(parse_number(line, "level", 0, 1, &level, error));
    if (pin_bit(file) != PIN_RESET)
        turn_clear_bus(file);
    machine_set_pin(machine_of(file), pin_bit(file), level);
    return 0;
}

static const NodeType PIN = {.slot = SLOT_INDEX,
                             .members = list_pins,
                             .mode_of = pin_mode,
                             .state_size = sizeof(uint64_t),
                             .opened = note_pin,
                             .show = show_pin,
                             .line = set_pin,
                             .pin = pin_bit,
                             .pin_changed = pin_changed};
const NodeType PINS_NODE = {"pins", CHILDREN(&PIN)};

// ---- pio and dma ----

// A transfer that the chip paces has moved what it could.
static int end_stream(File *file, Io *io, ParkKind kind, Error *error) {
    const Machine *machine = machine_of(file);
    const bool on_its_way = io->done < io->count && machine_is_running(machine);
    io->wait = kind;
    if (io->count && !io->done && machine_has_lost_power(machine))
        return FAIL(error, EIO, "the drive has no power; write on to its power");
    if (on_its_way && controller_is_paced(controller_of(file)))
        return EINPROGRESS;
    if (io->done)
        return 0;
    if (on_its_way && machine_mode(machine) != CLOCK_INSTANT)
        return FAIL(error, EAGAIN, "the chip is on its way; write advance=next to clock");
    return kind == PARK_DMA_WRITE ? FAIL(error, EAGAIN, "the chip does not ask for data; see state") : 0;
}

static bool has_pio(const File *file) {
    return shape_of(file)->has_pio;
}

static int move_pio(File *file, Io *io, bool writing, Error *error) {
    io->done = machine_pio(machine_of(file), io->data, io->count, writing);
    if (writing && machine_pio_is_paused(machine_of(file)))
        return end_stream(file, io, PARK_PIO_WRITE, error);
    if (io->count && !io->done)
        return FAIL(error, EINVAL, "the data port is 16 bits wide; move an even number of bytes");
    return 0;
}

// An open pio's state says that its last read ended a buffer, which the chip would now give again.
static int read_pio(File *file, Io *io, Error *error) {
    bool *wrapped = file->state;
    const bool has_ended = *wrapped;
    *wrapped = false;
    if (io->count <= COUNTED_PIO_LIMIT && !io->to_the_end)
        return move_pio(file, io, false, error);
    if (has_ended)
        return 0;
    io->done = machine_pio_offered(machine_of(file), io->data, io->count, wrapped);
    return *wrapped ? 0 : end_stream(file, io, PARK_PIO_READ, error);
}

static int write_pio(File *file, Io *io, Error *error) {
    return move_pio(file, io, true, error);
}

const NodeType PIO_NODE = {
    "pio", 0644, .exists = has_pio, .acts = true, .state_size = sizeof(bool), .read = read_pio, .write = write_pio};

static bool has_dma(const File *file) {
    return shape_of(file)->has_dma;
}

static int read_dma(File *file, Io *io, Error *error) {
    io->done = machine_dma_read(machine_of(file), io->data, io->count);
    return end_stream(file, io, PARK_DMA_READ, error);
}

static int write_dma(File *file, Io *io, Error *error) {
    io->done = machine_dma_write(machine_of(file), io->data, io->count);
    return end_stream(file, io, PARK_DMA_WRITE, error);
}

const NodeType DMA_NODE = {"dma", 0644, .exists = has_dma, .acts = true, .read = read_dma, .write = write_dma};

// ---- memory ----

static bool has_memory(const File *file) {
    return shape_of(file)->has_memory;
}

static int size_memory(File *file, uint64_t *size, Error *error) {
    (void)error;
    *size = machine_memory_size(machine_of(file));
    return 0;
}

static int read_memory(File *file, Io *io, Error *error) {
    TRY(io_clip(io, machine_memory_size(machine_of(file)), false, error));
    machine_read_memory(machine_of(file), (uint32_t)io->offset, io->data, io->count);
    return 0;
}

static int write_memory(File *file, Io *io, Error *error) {
    TRY(io_clip(io, machine_memory_size(machine_of(file)), true, error));
    return machine_write_memory(machine_of(file), (uint32_t)io->offset, io->data, io->count, error);
}

static uint64_t memory_edition(const File *file) {
    return machine_memory_edition(machine_of(file));
}

static uint64_t memory_held(const File *file) {
    return machine_memory_held(machine_of(file));
}

static uint64_t seek_memory(const File *file, uint64_t offset, bool to_data) {
    return machine_seek_memory(machine_of(file), offset, to_data);
}

const NodeType MEMORY_NODE = {.name = "memory",
                              .mode = 0644,
                              .exists = has_memory,
                              .size = size_memory,
                              .read = read_memory,
                              .write = write_memory,
                              .edition = memory_edition,
                              .held = memory_held,
                              .seek = seek_memory};

// ---- ports ----

static int size_ports(File *file, uint64_t *size, Error *error) {
    (void)error;
    *size = shape_of(file)->port_span;
    return 0;
}

static int port_cycle(const File *file, Io *io, Cycle *cycle, Error *error) {
    const Shape *shape = shape_of(file);
    if (io->count > shape->bus_width)
        return FAIL(error, EINVAL, "%zu bytes are not one bus cycle; move %s at a time, as dd bs=1 does", io->count,
                    shape->bus_width == 1 ? "1" : "1 or 2");
    if (io->offset >= shape->port_span)
        return FAIL(error, ERANGE, "there is no address 0x%llx; the last is 0x%x", (unsigned long long)io->offset,
                    shape->port_span - 1);
    *cycle = (Cycle){SPACE_BUS, (uint16_t)io->offset, (uint8_t)io->count};
    io->done = io->count;
    return 0;
}

static int read_port(File *file, Io *io, Error *error) {
    Cycle cycle;
    if (io->offset >= shape_of(file)->port_span)
        return 0;
    TRY(port_cycle(file, io, &cycle, error));
    store_le(io->data, cycle.width, machine_read(machine_of(file), cycle));
    return 0;
}

static int write_port(File *file, Io *io, Error *error) {
    Cycle cycle;
    TRY(port_cycle(file, io, &cycle, error));
    machine_write(machine_of(file), cycle, (uint16_t)load_le(io->data, cycle.width));
    return 0;
}

const NodeType PORTS_NODE = {"ports", 0644, .acts = true, .size = size_ports, .read = read_port, .write = write_port};
