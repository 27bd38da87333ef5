// A PC on which a test replays someone's driver. Its cycles and its interrupts take emulated time.
#pragma once

#include "tests/chips/clsh366/support.h"

typedef struct Computer {
    Rig *rig;
    ClockMode mode;
    Time cycle;   // before each port access
    Time latency; // from an interrupt to its handler
} Computer;

// Runs a test on a filled_rig() in instant time, and in manual time behind a fast PC and a slow one.
void on_each_computer(const char *controller_keys, void (*test)(const Computer *pc));

void idle_for(const Computer *pc, Time duration);
uint8_t port_in(const Computer *pc, uint16_t port);
void port_out(const Computer *pc, uint16_t port, unsigned value);
// One sector through the AT's data port.
void sector_in(const Computer *pc, uint8_t *data);
void sector_out(const Computer *pc, const uint8_t *data);

// These fail the test after the 6 seconds that Linux's hd.c allows. The first returns the value that it waited for.
uint8_t await_port(const Computer *pc, uint16_t port, uint8_t mask, uint8_t wanted);
void await_interrupt(const Computer *pc);
// Serves DREQ until the interrupt, into `to` or else from `from`. Returns the bytes moved.
size_t serve_dma(const Computer *pc, uint8_t *to, const uint8_t *from, size_t count);

// Whether the cells of a sector hold this data. It looks without the chip.
bool is_recorded(Rig *rig, uint32_t lba, const uint8_t *data);
