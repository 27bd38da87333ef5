// Every chip writes and reads two sectors in manual time, and moves to a new chip, by a saved state, at every event.
#include "tests/support/public.h"

enum { SECTORS = 2, FIRST_LBA = 2, DATA_LIMIT = SECTORS * 512, STEP_LIMIT = 100000 };
// Where the bus master finds things.
enum { WRITE_IOPB = 0x100, READ_IOPB = 0x120, DATA_ADDRESS = 0x400, MEMORY_SIZE = DATA_ADDRESS + DATA_LIMIT };

// The scripts start from where the library's driver leaves a chip after it has read LBA 0.
typedef struct Case {
    const char *chip, *medium;
    size_t sector_size;
    const char *write, *read;
    const char *ended; // its reads show that the command went well
    bool masters_bus;
} Case;

#define HD64950_START(program)                                                                                         \
    "w indirect/idr4 3\nw ar 0x45\nw dtr 2\nw ar 0x10\nw dtr 1\nw indirect/fbp " program "\nw cmr 1"
#define ATA_START(command) "w drive_head 0xe0\nw count 2\nw sector 2\nw cyl_low 0\nw cyl_high 0\nw command " command

static const Case CASES[] = {
    {.chip = "chip=hd63463",
     .medium = "cylinders=2 heads=1",
     .sector_size = 256,
     .write = "w dtr 0 0 0 0 0 2 0 2\nw cmr 0x87",
     .read = "w dtr 0 0 0 0 0 2 0 2\nw cmr 0x40",
     .ended = "r str =0x60\nw cmr 0x08"},
    {.chip = "chip=hd64950",
     .medium = "cylinders=2 heads=1 rate=10000000 encoding=nrz sector_bytes=612",
     .sector_size = 512,
     .write = HD64950_START("7"),
     .read = HD64950_START("0"),
     .ended = "r cend =0x00"},
    {.chip = "chip=um83c001",
     .medium = "cylinders=2 heads=1 rate=7500000 encoding=rll27",
     .sector_size = 512,
     .write = "w address 0xb8\nw data 0 0 0 2 1 0 0 0x81",
     .read = "w address 0xb8\nw data 0 0 0 2 1 0 0 0x82",
     .ended = "r address =0x06"},
    {.chip = "chip=clsh366",
     .medium = "cylinders=2 heads=1 rate=7500000 encoding=rll27",
     .sector_size = 512,
     .write = ATA_START("0xca"),
     .read = ATA_START("0xc8"),
     .ended = "r status =0x50"},
    {.chip = "chip=am9580",
     .medium = "cylinders=2 heads=1",
     .sector_size = 512,
     .write = "w nbp_lo 0x100\nw nbp_hi 0\nw command 3",
     .read = "w nbp_lo 0x120\nw nbp_hi 0\nw command 3",
     .ended = "r status =0x8000",
     .masters_bus = true},
};

// What happens before each step of a command.
typedef enum Detour { NO_DETOUR, HOP, REWIND } Detour;

typedef struct Emulator {
    const Case *of;
    platter_chip *chip;
    platter_medium *medium;
    Detour detour;
    uint8_t memory[MEMORY_SIZE];
} Emulator;

static void on_memory(void *context, uint32_t address, void *data, size_t count, bool writing) {
    Emulator *emulator = context;
    assert_true(address + count <= MEMORY_SIZE);
    if (writing)
        memcpy(emulator->memory + address, data, count);
    else
        memcpy(data, emulator->memory + address, count);
}

static void power_on(Emulator *emulator) {
    emulator->chip = chip_with(emulator->of->chip, emulator->medium);
    platter_on_memory(emulator->chip, on_memory, emulator);
}

static void hop(Emulator *emulator) {
    const size_t size = platter_state_size(emulator->chip);
    void *saved = test_malloc(size);
    platter_save(emulator->chip, saved);
    platter_chip_destroy(emulator->chip);
    power_on(emulator);
    ok(platter_restore(emulator->chip, saved, size));
    test_free(saved);
}

// The command goes on with other data, and the whole track is then wiped.
static void go_astray_and_rewind(Emulator *emulator, bool medium_first) {
    enum { EVENTS = 6 };
    static uint8_t memory[MEMORY_SIZE];
    uint8_t zeros[DATA_LIMIT] = {0};
    const size_t size = platter_state_size(emulator->chip);
    void *saved = test_malloc(size);
    platter_medium *clone = NULL;
    platter_save(emulator->chip, saved);
    ok(platter_medium_clone(emulator->medium, &clone));
    memcpy(memory, emulator->memory, sizeof memory);

    memset(emulator->memory + DATA_ADDRESS, 0, DATA_LIMIT);
    for (unsigned i = 0; i < EVENTS; i++) {
        platter_dma_write(emulator->chip, zeros, sizeof zeros);
        platter_advance(emulator->chip, platter_next_event(emulator->chip));
    }
    ok(platter_medium_write_cells(emulator->medium, 0, 0, zeros, 8 * sizeof zeros));

    memcpy(emulator->memory, memory, sizeof memory);
    if (medium_first)
        ok(platter_medium_revert(emulator->medium, clone));
    ok(platter_restore(emulator->chip, saved, size));
    if (!medium_first)
        ok(platter_medium_revert(emulator->medium, clone));
    platter_medium_destroy(clone);
    test_free(saved);
}

// The data lies at DATA_ADDRESS, whoever moves it.
static void run_command(Emulator *emulator, bool writing) {
    const size_t size = SECTORS * emulator->of->sector_size;
    uint8_t *data = emulator->memory + DATA_ADDRESS;
    size_t done = 0;
    unsigned steps = 0;
    ok(platter_script(emulator->chip, writing ? emulator->of->write : emulator->of->read));
    for (;; steps++) {
        assert_true(steps < STEP_LIMIT);
        if (emulator->detour == HOP)
            hop(emulator);
        if (emulator->detour == REWIND)
            go_astray_and_rewind(emulator, steps % 2);
        const size_t moved = writing ? platter_dma_write(emulator->chip, data + done, size - done)
                                     : platter_dma_read(emulator->chip, data + done, size - done);
        done += moved;
        if (!moved && platter_next_event(emulator->chip) == PLATTER_NEVER)
            break;
        if (!moved)
            platter_advance(emulator->chip, platter_next_event(emulator->chip));
    }
    assert_true(steps > SECTORS);
    assert_int_equal(done, emulator->of->masters_bus ? 0 : size);
    ok(platter_script(emulator->chip, emulator->of->ended));
}

static void put_iopb(Emulator *emulator, size_t address, uint8_t command) {
    const uint8_t iopb[] = {[6] = 0x21, [7] = command, [12] = FIRST_LBA, [14] = SECTORS, [17] = DATA_ADDRESS >> 8};
    memcpy(emulator->memory + address, iopb, sizeof iopb);
}

// Returns the time at which both commands had ended.
static uint64_t write_and_read(const Case *of, Detour detour) {
    const size_t size = SECTORS * of->sector_size;
    uint8_t wanted[DATA_LIMIT];
    uint8_t got[DATA_LIMIT];
    for (size_t i = 0; i < size; i++)
        wanted[i] = (uint8_t)(i * 7 + i / 256);
    Emulator emulator = {.of = of, .detour = detour};
    put_iopb(&emulator, WRITE_IOPB, 0x0d);
    put_iopb(&emulator, READ_IOPB, 0x0c);
    ok(platter_medium_create(of->medium, &emulator.medium));
    power_on(&emulator);
    ok(platter_format(emulator.chip, 0, ""));
    ok(platter_disk_read(emulator.chip, 0, 0, got, of->sector_size));

    memcpy(emulator.memory + DATA_ADDRESS, wanted, size);
    run_command(&emulator, true);
    memset(emulator.memory + DATA_ADDRESS, 0, size);
    run_command(&emulator, false);
    assert_memory_equal(emulator.memory + DATA_ADDRESS, wanted, size);
    const uint64_t end = platter_now(emulator.chip);

    ok(platter_disk_read(emulator.chip, 0, FIRST_LBA * of->sector_size, got, size));
    assert_memory_equal(got, wanted, size);
    platter_chip_destroy(emulator.chip);
    platter_medium_destroy(emulator.medium);
    return end;
}

static void a_command_survives_a_restore_at_every_event(void **state) {
    const uint64_t end = write_and_read(*state, NO_DETOUR);
    assert_int_equal(write_and_read(*state, HOP), end);
    assert_int_equal(write_and_read(*state, REWIND), end);
}

int main(void) {
    struct CMUnitTest tests[sizeof CASES / sizeof CASES[0]];
    for (size_t i = 0; i < sizeof CASES / sizeof CASES[0]; i++)
        tests[i] = (struct CMUnitTest){.name = CASES[i].chip,
                                       .test_func = a_command_survives_a_restore_at_every_event,
                                       .initial_state = (void *)&CASES[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
