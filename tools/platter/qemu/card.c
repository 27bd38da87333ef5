#include "tools/platter/qemu/card.h"

#include "chips/clsh366/include/clsh366.h"
#include <assert.h>

enum {
    CONFIG_VENDOR = 0x00,
    CONFIG_DEVICE = 0x02,
    CONFIG_COMMAND = 0x04,
    CONFIG_STATUS = 0x06,
    CONFIG_CLASS = 0x09,
    CONFIG_LATENCY = 0x0d,
    CONFIG_BARS = 0x10,
    CONFIG_INTERRUPT_LINE = 0x3c,
    CONFIG_INTERRUPT_PIN = 0x3d,
    CONFIG_TIMINGS = 0x40,
    CONFIG_FIRST_ENABLE = 0x41,
    CONFIG_SECOND_ENABLE = 0x43,
    CONFIG_TIMINGS_END = 0x45,
};
enum { COMMAND_IO = 0x0001, COMMAND_MASTER = 0x0004, COMMAND_NO_INTERRUPT = 0x0400, STATUS_INTERRUPT = 0x08 };

// It answers as Intel's PIIX3, for which every guest has a driver.
enum { VENDOR = 0x8086, DEVICE = 0x7010, CHANNEL_ENABLED = 0x80 };
// Mass storage, IDE, both channels native, a bus master.
enum { CLASS = 0x010185, PIN_INTA = 1 };

typedef enum Bar { BAR_TASK_FILE, BAR_CONTROL, BAR_SECOND_TASK_FILE, BAR_SECOND_CONTROL, BAR_MASTERS, BARS } Bar;
// QEMU knows no smaller one.
enum { BAR_SIZE = 16, BAR_IS_IO = 1 };
enum { TASK_FILE_PORTS = 8, CONTROL_PORT = 2, FLOATING = 0xff };

// ---- Configuration space ----

void card_reset(Card *card) {
    uint8_t *config = card->config;
    memset(config, 0, sizeof card->config);
    store_le(config + CONFIG_VENDOR, 2, VENDOR);
    store_le(config + CONFIG_DEVICE, 2, DEVICE);
    store_le(config + CONFIG_CLASS, 3, CLASS);
    for (size_t bar = 0; bar < BARS; bar++)
        config[CONFIG_BARS + 4 * bar] = BAR_IS_IO;
    config[CONFIG_INTERRUPT_PIN] = PIN_INTA;
    config[CONFIG_FIRST_ENABLE] = CHANNEL_ENABLED;
    for (size_t i = 0; i < COUNT(card->masters); i++)
        bus_master_reset(&card->masters[i]);
    cable_reset(card->cable);
}

static uint8_t writable_bits(uint32_t offset) {
    if (offset >= CONFIG_BARS && offset < CONFIG_BARS + 4 * BARS)
        return offset % 4 ? 0xff : (uint8_t) ~(BAR_SIZE - 1);
    switch (offset) {
    case CONFIG_COMMAND:
        return COMMAND_IO | COMMAND_MASTER;
    case CONFIG_COMMAND + 1:
        return COMMAND_NO_INTERRUPT >> 8;
    case CONFIG_LATENCY:
    case CONFIG_INTERRUPT_LINE:
        return 0xff;
    case CONFIG_FIRST_ENABLE:
    case CONFIG_SECOND_ENABLE:
        return (uint8_t)~CHANNEL_ENABLED;
    default:
        return offset >= CONFIG_TIMINGS && offset < CONFIG_TIMINGS_END ? 0xff : 0;
    }
}

uint32_t card_read_config(const Card *card, uint32_t offset, size_t width) {
    uint32_t value = 0;
    for (uint32_t i = 0; i < width && offset < CONFIG_SIZE - i; i++) {
        const uint8_t live = offset + i == CONFIG_STATUS && card->irq ? STATUS_INTERRUPT : 0;
        value |= (uint32_t)(card->config[offset + i] | live) << 8 * i;
    }
    return value;
}

void card_write_config(Card *card, uint32_t offset, size_t width, uint32_t value) {
    for (uint32_t i = 0; i < width && offset < CONFIG_SIZE - i; i++) {
        const uint8_t writable = writable_bits(offset + i);
        card->config[offset + i] = (card->config[offset + i] & ~writable) | (value >> 8 * i & writable);
    }
}

static bool is_commanded(const Card *card, uint16_t bit) {
    return load_le(card->config + CONFIG_COMMAND, 2) & bit;
}

// ---- Ports ----

// BAR_SIZE or more if the port is not in that range.
static uint64_t offset_in(const Card *card, Bar bar, uint64_t port) {
    return port - (load_le(card->config + CONFIG_BARS + 4 * (size_t)bar, 4) & ~(uint64_t)(BAR_SIZE - 1));
}

bool card_is_data_port(const Card *card, uint64_t port) {
    return offset_in(card, BAR_TASK_FILE, port) == 0;
}

// The drive's own address for a port, or 0.
static uint16_t drive_port(const Card *card, uint64_t port) {
    const uint64_t offset = offset_in(card, BAR_TASK_FILE, port);
    if (offset < TASK_FILE_PORTS)
        return (uint16_t)(AT_DATA + offset);
    return offset_in(card, BAR_CONTROL, port) == CONTROL_PORT ? AT_CONTROL : 0;
}

// The cable has 16 data lines, and only the data port uses more than 8.
static size_t cycle_width(const Card *card, uint64_t port, size_t width) {
    return card_is_data_port(card, port) ? MIN(width, (size_t)2) : 1;
}

static uint16_t read_cycle(Card *card, uint64_t port, size_t width) {
    const uint64_t offset = offset_in(card, BAR_MASTERS, port);
    if (offset < BAR_SIZE)
        return bus_master_read(&card->masters[offset / BUS_MASTER_PORTS], offset % BUS_MASTER_PORTS);
    const uint16_t address = drive_port(card, port);
    return address ? cable_read(card->cable, address, width) : FLOATING;
}

static void write_cycle(Card *card, uint64_t port, size_t width, uint16_t value) {
    const uint64_t offset = offset_in(card, BAR_MASTERS, port);
    const uint16_t address = drive_port(card, port);
    if (offset < BAR_SIZE)
        bus_master_write(&card->masters[offset / BUS_MASTER_PORTS], offset % BUS_MASTER_PORTS, (uint8_t)value);
    else if (address)
        cable_write(card->cable, address, width, value);
}

uint32_t card_read(Card *card, uint64_t port, size_t width) {
    const bool is_data = card_is_data_port(card, port);
    const size_t step = cycle_width(card, port, width);
    uint32_t value = 0;
    assert(width <= sizeof value);
    for (size_t done = 0; done < width; done += step) {
        const uint32_t part = is_data ? read_cycle(card, port, step) : read_cycle(card, port + done, 1) & 0xff;
        value |= part << 8 * done;
    }
    return value;
}

void card_write(Card *card, uint64_t port, size_t width, uint32_t value) {
    const bool is_data = card_is_data_port(card, port);
    const size_t step = cycle_width(card, port, width);
    assert(width <= sizeof value);
    for (size_t done = 0; done < width; done += step)
        write_cycle(card, is_data ? port : port + done, step, (uint16_t)(value >> 8 * done));
}

// ---- The drive's pins ----

void card_follow_drive(Card *card) {
    BusMaster *master = &card->masters[0];
    if (is_commanded(card, COMMAND_MASTER))
        bus_master_run(master, &card->ram, card->cable);
    const bool irq = cable_pin(card->cable, CABLE_IRQ);
    if (irq && !card->irq) {
        cable_sync(card->cable);
        if (card->cable->fault.code)
            return;
        bus_master_interrupt(master);
    }
    card->irq = irq;
}

bool card_interrupts(const Card *card) {
    return card->irq && !is_commanded(card, COMMAND_NO_INTERRUPT);
}

uint8_t card_interrupt_line(const Card *card) {
    return card->config[CONFIG_INTERRUPT_LINE];
}
