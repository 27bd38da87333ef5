#include "tools/bios/devices.h"

#include <string.h>

enum {
    TIMER = 0x40,
    KEYBOARD_DATA = 0x60,
    KEYBOARD_CONTROL = 0x64,
    CMOS_INDEX = 0x70,
    CMOS_DATA = 0x71,
    LOG = 0x402,
};
enum { CMOS_BOOT_DEVICE = 0x3d, CMOS_NO_MENU = 0x3f, HARD_DISK = 2 };

static void reply(Devices *devices, uint8_t byte) {
    if (devices->reply_count < sizeof devices->replies)
        devices->replies[devices->reply_count++] = byte;
}

static uint8_t take_reply(Devices *devices) {
    const uint8_t byte = devices->replies[0];
    if (devices->reply_count)
        memmove(devices->replies, devices->replies + 1, --devices->reply_count);
    return byte;
}

// It only has to run down, for delays to end.
static uint8_t read_timer(Devices *devices) {
    if (!devices->timer_high)
        devices->timer -= 1000;
    devices->timer_high = !devices->timer_high;
    return (uint8_t)(devices->timer_high ? devices->timer : devices->timer >> 8);
}

uint32_t devices_read(Devices *devices, uint16_t port) {
    switch (port) {
    case TIMER:
        return read_timer(devices);
    case KEYBOARD_DATA:
        return take_reply(devices);
    case KEYBOARD_CONTROL:
        return 0x1c | (devices->reply_count != 0);
    case CMOS_DATA:
        return devices->cmos_index == CMOS_BOOT_DEVICE ? HARD_DISK : devices->cmos_index == CMOS_NO_MENU;
    case LOG:
        return 0xe9; // tells SeaBIOS that someone is listening
    default:
        return UINT32_MAX;
    }
}

// Self-tests pass, and the keyboard acknowledges everything.
static void write_keyboard(Devices *devices, uint16_t port, uint8_t value) {
    if (port == KEYBOARD_CONTROL) {
        devices->expects_argument = value == 0x60 || value == 0xd1;
        if (value == 0xaa || value == 0xab)
            reply(devices, value == 0xaa ? 0x55 : 0x00);
    } else if (devices->expects_argument) {
        devices->expects_argument = false;
    } else {
        reply(devices, 0xfa);
        if (value == 0xff)
            reply(devices, 0xaa);
    }
}

void devices_write(Devices *devices, uint16_t port, uint8_t value) {
    if (port == KEYBOARD_DATA || port == KEYBOARD_CONTROL)
        write_keyboard(devices, port, value);
    else if (port == CMOS_INDEX)
        devices->cmos_index = value & 0x7f;
    else if (port == LOG && devices->log)
        fputc(value, devices->log);
}
