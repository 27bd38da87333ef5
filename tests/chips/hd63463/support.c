#include "tests/chips/hd63463/support.h"

#include <stdlib.h>

Rig *rig;
uint8_t spec[PB_SIZE], pattern[1 << 16];

static size_t from_hex(const char *hex, uint8_t bytes[64]) {
    size_t count = 0;
    for (char *end = NULL; *hex; hex = end)
        bytes[count++] = (uint8_t)strtoul(hex, &end, 16);
    return count;
}

int power_off(void **state) {
    (void)state;
    if (rig)
        rig_destroy(rig);
    rig = NULL;
    return 0;
}

void power_on(unsigned bus, const char *medium, const char *format) {
    static const uint8_t st506[PB_SIZE] = {0x1e, 0x02, 0x00, 0x01, 0x10, 19, 3, 31,
                                           0x01, 0x0a, 0x0d, 0x0c, 0,    19, 0, 19};
    static const uint8_t smd[PB_SIZE] = {0xee, 0x01, 0x00, 0x01, 0x10, 19, 3, 32, 0x02, 0x02, 0x08, 0x03};
    power_off(NULL);
    rig = pace_rig(rig_create(bus == 16 ? "chip=hd63463 bus=16" : "chip=hd63463", medium));
    memcpy(spec, strstr(medium, "smd") ? smd : st506, PB_SIZE);
    if (format) {
        rig_format(rig, 0, format);
        const Layout *layout = rig_layout(rig, 0);
        spec[NS] = layout->sectors - 1;
        spec[SH_RL] = __builtin_ctz(layout->sector_size) - 7;
    }
    machine_reset(rig->machine);
}

static void run_through(unsigned opcode, const char *parameters) {
    issue(opcode, parameters);
    issue(OP_RECALL, "");
}

void specify(void) {
    run_through(OP_ABORT, "");
    put_bytes(spec, spec[OM0] & OM0_DIF ? 12 : 16);
    run(OP_SPECIFY, "", 0x40, "00 00");
    run_through(OP_RECALIBRATE, "00 00");
    run_through(OP_POLLING, "");
}

void prepare(const char *medium, const char *format, uint8_t om0, uint8_t om1) {
    power_on(8, medium, format);
    if (format)
        write_pattern(1 << 15);
    spec[OM0] |= om0;
    spec[OM1] |= om1;
    specify();
}

static bool wide(void) {
    return bus_width(rig->machine) == 2;
}

uint8_t status(void) {
    return wide() ? bus_read16(rig->machine, 0) >> 8 : bus_read8(rig->machine, 0);
}

void put_bytes(const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count; i += 1 + wide()) {
        if (wide())
            bus_write16(rig->machine, 2, bytes[i] << 8 | bytes[i + 1]);
        else
            bus_write8(rig->machine, 1, bytes[i]);
    }
}

void get_bytes(uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count; i += 1 + wide())
        store_be(bytes + i, 1 + wide(), wide() ? bus_read16(rig->machine, 2) : bus_read8(rig->machine, 1));
}

void issue(unsigned opcode, const char *parameters) {
    uint8_t bytes[64] = {0};
    put_bytes(bytes, from_hex(parameters, bytes));
    machine_write(rig->machine, (Cycle){SPACE_BUS, 0, 1 + wide()}, opcode);
}

void assert_hex_at(const char *file, int line, const uint8_t *bytes, const char *hex) {
    uint8_t wanted[64] = {0};
    _assert_memory_equal(bytes, wanted, from_hex(hex, wanted), file, line);
}

void expect_at(const char *file, int line, unsigned str, const char *results) {
    uint8_t got[PB_SIZE] = {0};
    const uint8_t seen = status();
    get_bytes(got, sizeof got);
    assert_hex_at(file, line, got, results);
    _assert_int_equal(seen, str, file, line);
    issue(OP_RECALL, "");
    _assert_int_equal(status(), 0, file, line);
}

void fill_buffers(const uint8_t *data, size_t count) {
    for (size_t done = 0; done < count; done += DBUF_SIZE) {
        issue(OP_OPEN_BUFFER_WRITE, done ? "80 00" : "00 00");
        put_bytes(data + done, MIN(count - done, (size_t)DBUF_SIZE));
        issue(OP_RECALL, "");
    }
}

void read_buffers(uint8_t *data, size_t count) {
    for (size_t done = 0; done < count; done += DBUF_SIZE) {
        issue(OP_OPEN_BUFFER_READ, done ? "80 00" : "00 00");
        get_bytes(data + done, MIN(count - done, (size_t)DBUF_SIZE));
        issue(OP_RECALL, "");
    }
}

const uint8_t *track(void) {
    static uint8_t bytes[1 << 15];
    rig_track_bytes(rig->media[0], 0, 0, 0, bytes, geometry_track_bytes(&rig->media[0]->geometry));
    return bytes;
}

void write_pattern(size_t count) {
    rig_random(63463, pattern, sizeof pattern);
    assert_ok(controller_write(rig->controller, 0, 0, pattern, count, &rig->error), &rig->error);
}

void flip(uint32_t byte, uint32_t bit, uint32_t bits) {
    rig_add_flaw(rig->media[0], 0, 0, byte, bit, bits, FLAW_FLIP);
}

Drive *drive(unsigned unit) {
    return &rig->machine->board.drives[unit];
}

Time now(void) {
    return rig->machine->board.now;
}

void manual(void) {
    machine_set_mode(rig->machine, CLOCK_MANUAL);
}

void advance(Time duration) {
    assert_true(machine_advance(rig->machine, now() + duration));
}

Time await_end(void) {
    const Time start = now();
    while (status() & (STR_BSY | STR_POL)) {
        assert_true(machine_next_event(rig->machine) != NEVER);
        advance(machine_next_event(rig->machine) - now());
    }
    return now() - start;
}

void pulse_done(void) {
    bus_set_pin(rig->machine, HD63463_DONE, true);
    bus_set_pin(rig->machine, HD63463_DONE, false);
}

uint32_t reference_check(unsigned width, uint32_t polynomial, uint32_t preset, const uint8_t *data, size_t count) {
    uint64_t value = preset;
    for (size_t bit = 0; bit < 8 * count; bit++) {
        const bool feedback = (value >> (width - 1) ^ data[bit / 8] >> (7 - bit % 8)) & 1;
        value = (value << 1 ^ (feedback ? polynomial : 0)) & ((UINT64_C(1) << width) - 1);
    }
    return (uint32_t)value;
}
