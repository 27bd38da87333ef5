// Any cycles into any chip, with its buffers, programs and memory, while drives fail, lose their power, and media come
// and go. Afterwards a reset must be enough for the driver to use it.
#include "tests/fuzz/fuzz.h"

#include "machine/script.h"
#include "machine/state.h"
#include "machine/story.h"

enum { STEP_LIMIT = 400 };

// What the driver last put in its own memory is a good start for a chain.
static void use_driver(const Bench *bench, Bytes *input) {
    static uint8_t data[3 * SECTOR_SIZE_LIMIT];
    Machine *machine = bench->machine;
    const uint32_t what = take(input, 1), size = bench->layout.sector_size;
    Error error;
    if (what & 1)
        controller_read(bench->controller, 0, what / 8 % 8 * size, data, (1 + what / 2 % 3) * size, &error);
    else
        controller_write(bench->controller, 0, what / 8 % 8 * size, data, (1 + what / 2 % 3) * size, &error);
    if (machine->driver_memory)
        machine_write_memory(machine, 0, machine->driver_memory, MEMORY_PAGE, &error);
}

static void upset_drive(const Bench *bench, Bytes *input) {
    Machine *machine = bench->machine;
    Drive *drive = &machine->board.drives[0];
    const uint32_t what = take(input, 1);
    drive->state.not_ready = what & 1;
    drive->state.write_fault = what & 2;
    drive->state.seek_error = what & 4;
    disk_recall(bench->disk, what & 64 ? &NO_LAYOUT : &bench->layout, what & 8);
    if (what & 16)
        controller_seat(bench->controller, 0, what & 32 ? NULL : bench->disk);
    machine_drive_changed(machine, 0);
}

static void set_power(const Bench *bench, uint32_t what, uint32_t which) {
    char line[40];
    Error error;
    if (what & 64)
        snprintf(line, sizeof line, "cut after=%u byte=%u", which % 3, what & 128 ? which : 0);
    else if (what & 128)
        snprintf(line, sizeof line, "cut at=+%uus", which * which);
    else
        snprintf(line, sizeof line, "%s", which % 4 ? "on" : "off");
    machine_set_power(bench->machine, 0, line, &error);
}

static void step(const Bench *bench, Bytes *input) {
    Machine *machine = bench->machine;
    const Shape *shape = machine->shape;
    static uint8_t data[4096];
    const uint32_t what = take(input, 1), which = take(input, 1);
    const Register *reg = &shape->registers[which % shape->register_count];
    Cycle cycle = {reg->space, reg->address, reg->width};
    const Buffer *buffer = shape->buffer_count ? &shape->buffers[which % shape->buffer_count] : NULL;
    const Pin *pin = &shape->pins[which % shape->pin_count];
    Error error;
    machine->ran_away = true; // so that instant time spends little on a loop
    if (what >= 240)
        cycle =
            (Cycle){SPACE_BUS, (uint16_t)(take(input, 2) % shape->port_span), (uint8_t)(1 + which % shape->bus_width)};
    switch (what % 16) {
    case 0:
        for (uint32_t n = 0; n <= what / 16 && (what >= 240 || reg->access & ACCESS_READ); n++)
            machine_read(machine, cycle);
        break;
    case 1:
        machine_dma_read(machine, data, 1 + which * (what / 16));
        break;
    case 2:
        machine_dma_write(machine, data, 1 + which * (what / 16));
        break;
    case 3:
        for (uint32_t n = 0; n <= which % 32 && machine_next_event(machine) != NEVER; n++)
            machine_advance(machine, machine_next_event(machine));
        break;
    case 4:
        machine_advance(machine, machine->board.now + ((Time)which << what / 16));
        break;
    case 5:
        if (buffer) {
            const size_t offset = take(input, 2) % buffer->size;
            const Bytes some = take_some(input, MIN(1 + what / 16, buffer->size - offset));
            machine_write_buffer(machine, buffer, offset, some.data, some.size);
        }
        break;
    case 6: {
        const uint32_t address = which + take(input, 1) % 16 * 256;
        const Bytes some = take_some(input, 1 + what / 16 * 2);
        machine_write_memory(machine, address, some.data, some.size, &error);
        break;
    }
    case 7:
        if (what & 16)
            machine_set_mode(machine, which & 1 ? CLOCK_MANUAL : CLOCK_INSTANT);
        else if (pin->input)
            machine_set_pin(machine, pin->bit, what & 32);
        break;
    case 8:
        if (what & 32)
            set_power(bench, what, which);
        else
            (what & 16 ? upset_drive : use_driver)(bench, input);
        break;
    default:
        for (uint32_t n = 0; n <= what / 16 % 8 && (what >= 240 || reg->access & ACCESS_WRITE); n++)
            machine_write(machine, cycle, (uint16_t)take(input, cycle.width));
    }
}

// Its lines are printable, and in the order of time.
static void tell_story(const Machine *machine) {
    TraceCopy *copy = NULL;
    Text text = {0};
    Error error;
    double last = 0;
    REQUIRE(!trace_copy(machine, TRACE_AS_STORY, &copy, &error) && !story_print(copy, &text, &error));
    for (size_t i = 0; i < text.length; i++) {
        REQUIRE(text.data[i] == '\n' || (text.data[i] >= ' ' && text.data[i] <= '~'));
        if (i && text.data[i - 1] == '\n' && text.data[i] != '#') {
            const double time = strtod(text.data + i, NULL);
            REQUIRE(time >= last);
            last = time;
        }
    }
    text_free(&text);
    trace_copy_free(copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Bytes input = {data, size};
    const uint32_t kind = take(&input, 1);
    Bench bench = bench_create(kind);
    Machine *machine = bench.machine;
    Error error = {0};
    // Some fast paths are taken only while nothing is traced.
    if (kind / BENCH_KINDS % 2) {
        REQUIRE(!machine_start_trace(machine, &error));
        machine_trace_driver(machine, kind / BENCH_KINDS % 4 == 1);
    }
    const bool has_driver = controller_size(bench.controller, 0);
    machine_set_mode(machine, CLOCK_MANUAL);
    for (unsigned n = 0; input.size && n < STEP_LIMIT; n++)
        step(&bench, &input);
    Text text = {0};
    state_print(machine, &text);
    text_free(&text);
    if (machine->trace)
        tell_story(machine);

    machine_set_mode(machine, CLOCK_MANUAL);
    upset_drive(&bench, &(Bytes){(const uint8_t[]){16}, 1});
    set_power(&bench, 0, 1);
    machine_reset(machine);
    machine_set_mode(machine, CLOCK_INSTANT);
    static const uint8_t written[1024] = "some data";
    uint8_t read[sizeof written];
    if (has_driver && (controller_format_as(bench.controller, 0, &bench.layout, &error) ||
                       controller_write(bench.controller, 0, 512, written, sizeof written, &error) ||
                       controller_read(bench.controller, 0, 512, read, sizeof read, &error) ||
                       memcmp(read, written, sizeof read) != 0)) {
        fprintf(stderr, "after a reset: %s\n", error.text);
        abort();
    }
    bench_destroy(&bench);
    return 0;
}

bool fuzz_seed(unsigned n, Text *out) {
    const uint8_t start[] = {(uint8_t)n, 8, 0, 1};
    text_append(out, start, sizeof start);
    for (uint64_t i = 0; i < 40; i++)
        text_append(out, &(uint64_t){seeded(n, i)}, 8);
    return n < 4 * BENCH_KINDS;
}
