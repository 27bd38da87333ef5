#include "tests/chips/hd64950/support.h"

#include <stdlib.h>

static void put(Rig *rig, unsigned long reg, unsigned long value) {
    bus_write8(rig->machine, BUS_AR, (uint8_t)reg);
    bus_write8(rig->machine, BUS_DTR, (uint8_t)value);
}

void set(Rig *rig, const char *pairs) {
    for (char *end = NULL; *pairs; pairs = end) {
        const unsigned long reg = strtoul(pairs, &end, 16);
        assert_int_equal(*end, '=');
        put(rig, reg, strtoul(end + 1, &end, 16));
    }
}

uint8_t get(Rig *rig, uint8_t reg) {
    bus_write8(rig->machine, BUS_AR, reg);
    return bus_read8(rig->machine, BUS_DTR);
}

uint8_t cend(Rig *rig) {
    return bus_read8(rig->machine, BUS_CEND);
}

uint8_t run(Rig *rig, const char *words) {
    set(rig, "14=00 15=00 13=00");
    for (char *end = NULL; *words; words = end) {
        const unsigned long word = strtoul(words, &end, 16);
        assert_ptr_not_equal(end, words);
        for (unsigned n = 0; n < WORD_BYTES; n++)
            put(rig, REG_FMTB1 + n, word >> (16 - 8 * n));
    }
    set(rig, "13=00");
    rig_run(rig, "w cmr 0 1");
    return cend(rig);
}

int with_sheet(void **state) {
    Rig *rig = rig_create("chip=hd64950", SMALL_HARD);
    set(rig, "00=A0 3F=A1 3B=00 18=A2 10=01 1A=03 1B=FF 2E=32 2F=3D 1D=02 44=14 32=05 33=08 37=A0 38=00");
    rig_run(rig, "w buf0 0 1 1 1 0  0 1 1 2 0  0 1 1 3 0");
    set(rig, "2A=00");
    assert_int_equal(run(rig, SHEET_FORMAT), 0);
    set(rig, "01=00 02=01 03=01 04=01 05=00 08=10 0C=00 0D=02 10=00 2E=30 2A=00");
    *state = rig;
    return 0;
}

int drop_rig(void **state) {
    rig_destroy(*state);
    return 0;
}

uint8_t *ram(Rig *rig, const char *name) {
    const Buffer *buffer = rig->machine->shape->buffers;
    while (strcmp(buffer->name, name) != 0)
        buffer++;
    return (uint8_t *)rig->machine->chip + buffer->offset;
}

void assert_track(Rig *rig, uint32_t byte, const char *hex) {
    uint8_t data[64];
    Text text = {0};
    rig_track_bytes(rig->media[0], 0, 0, byte, data, strlen(hex) / 2);
    text_hex(&text, data, strlen(hex) / 2);
    assert_string_equal(text_string(&text), hex);
    text_free(&text);
}

void assert_run(Rig *rig, uint32_t byte, uint8_t value, size_t count) {
    uint8_t data[2048], wanted[2048];
    rig_track_bytes(rig->media[0], 0, 0, byte, data, count);
    memset(wanted, value, count);
    assert_memory_equal(data, wanted, count);
}
