// The little of a PC that a BIOS needs besides its disk: CMOS memory, a keyboard controller, a timer and a log.
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct Devices {
    uint8_t cmos_index;
    uint8_t replies[4], reply_count; // from the keyboard and its controller
    bool expects_argument;
    uint16_t timer;
    bool timer_high;
    FILE *log; // or NULL
} Devices;

uint32_t devices_read(Devices *devices, uint16_t port);
void devices_write(Devices *devices, uint16_t port, uint8_t value);
