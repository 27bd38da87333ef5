#include "tests/chips/clsh366/support.h"

#include "tests/support/pace.h"

const uint8_t *pattern(uint32_t lba) {
    static uint8_t data[SECTOR_LENGTH];
    rig_random(lba, data, sizeof data);
    return data;
}

void assert_sectors(const uint8_t *data, uint32_t lba, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        assert_memory_equal(data + i * SECTOR_LENGTH, pattern(lba + i), SECTOR_LENGTH);
}

void fill_disk(Rig *rig, unsigned unit) {
    static uint8_t data[300][SECTOR_LENGTH];
    const uint32_t total = (uint32_t)(controller_size(rig->controller, unit) / SECTOR_LENGTH);
    for (uint32_t lba = 0, count; lba < total; lba += count) {
        count = MIN(total - lba, (uint32_t)COUNT(data));
        for (uint32_t i = 0; i < count; i++)
            memcpy(data[i], pattern(lba + i), SECTOR_LENGTH);
        assert_ok(controller_write(rig->controller, unit, lba * SECTOR_LENGTH, (uint8_t *)data, count * SECTOR_LENGTH,
                                   &rig->error),
                  &rig->error);
    }
}

Rig *filled_rig(const char *controller_keys) {
    Rig *rig = pace_rig(rig_create(controller_keys, RLL_MEDIUM));
    rig_format(rig, 0, "");
    fill_disk(rig, 0);
    return rig;
}

void flip(Rig *rig, uint32_t lba, uint32_t byte, uint32_t bit, uint32_t bits) {
    const uint32_t track = lba / RLL_SECTORS;
    rig_add_flaw(rig->media[0], track / 2, track % 2, slot_byte(lba % RLL_SECTORS, byte), bit, bits, FLAW_FLIP);
}

void copy_turned(Rig *rig, uint32_t from_cylinder, uint32_t turn) {
    static uint8_t cells[2 * 15625 + CELLS_SLACK];
    Head head = {0};
    head_open(&head, rig->media[0], from_cylinder, 0, HEAD_RECORDED);
    ring_get(cells, head.cached->track.cells, head.length, turn, head.length);
    rig_put_cells(rig->media[0], 0, 0, cells, head.length);
}

void ata_command(Rig *rig, uint8_t command, uint32_t lba, uint8_t count) {
    rig_run(rig, "w drive_head 0xe0; w count %u; w sector %u; w cyl_low %u; w cyl_high %u; w command %u", count,
            lba & 255, lba >> 8 & 255, lba >> 16, command);
}

void pio_read(Rig *rig, uint8_t *data, size_t count) {
    for (size_t i = 0; i < count; i += 2)
        store_le(data + i, 2, bus_read16(rig->machine, AT_DATA));
}

void pio_write(Rig *rig, const uint8_t *data, size_t count) {
    for (size_t i = 0; i < count; i += 2)
        bus_write16(rig->machine, AT_DATA, (uint16_t)load_le(data + i, 2));
}

uint8_t local_in(Rig *rig, uint8_t address) {
    return (uint8_t)machine_read(rig->machine, (Cycle){SPACE_LOCAL, address, 1});
}

void local_out(Rig *rig, uint8_t address, uint8_t value) {
    machine_write(rig->machine, (Cycle){SPACE_LOCAL, address, 1}, value);
}

static uint32_t pin_bit(const Rig *rig, const char *name) {
    const Shape *shape = rig->machine->shape;
    for (size_t i = 0; i < shape->pin_count; i++)
        if (strcmp(shape->pins[i].name, name) == 0)
            return shape->pins[i].bit;
    fail_msg("there is no pin %s", name);
    return 0;
}

void set_pin(Rig *rig, const char *name, bool level) {
    machine_set_pin(rig->machine, pin_bit(rig, name), level);
}

bool pin(const Rig *rig, const char *name) {
    return rig->machine->pins & pin_bit(rig, name);
}

static void count_fall(void *context, uint32_t pins, uint32_t changed) {
    *(unsigned *)context += (changed & ~pins & PIN_DREQ) != 0;
}

unsigned dreq_falls_in_read(Rig *rig, uint8_t *data, size_t count) {
    Machine *machine = rig->machine;
    unsigned falls = 0;
    machine->on_pins = count_fall;
    machine->context = &falls;
    const size_t moved = bus_dma_read(machine, data, count);
    machine->on_pins = NULL;
    machine->context = NULL;
    assert_int_equal(moved, count);
    return falls;
}

void load_words(Rig *rig, uint8_t first, const uint32_t *words, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (unsigned field = 0; field < 4; field++)
            local_out(rig, (uint8_t)(WCS_NEXT + 0x20 * field + first + i), (uint8_t)(words[i] >> (24 - 8 * field)));
}

uint8_t *ram(const Rig *rig) {
    return (uint8_t *)rig->machine->chip + rig->machine->shape->buffers[0].offset;
}

int set_up_bare_chip(void **state) {
    Rig *rig = *state = rig_create("chip=clsh366 firmware=none", "cylinders=2 heads=1");
    rig_run(
        rig,
        "w local/59 0; w local/71 0; w local/7b 1; w local/7c 0xa1; w local/7f 0x8f; w local/76 40; w local/48 0x41");
    return 0;
}

int tear_down_rig(void **state) {
    rig_destroy(*state);
    return 0;
}

uint8_t run_from(Rig *rig, uint8_t address) {
    rig_run(rig, "w local/5a 0; w local/5b 0; r local/7d; w local/79 %u", address);
    return local_in(rig, R_SEQUENCER) & ~R79_BRANCHED;
}
