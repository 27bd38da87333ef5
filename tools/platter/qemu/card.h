// A PCI IDE controller in native mode, with the cable on its first channel and nothing on its second.
#pragma once

#include "tools/platter/qemu/bus_master.h"

enum { CONFIG_SIZE = 256 };

typedef struct Card {
    Cable *cable;
    Ram ram;
    uint8_t config[CONFIG_SIZE];
    BusMaster masters[2];
    bool irq; // the drive's, as last seen
} Card;

// Resets the drive too.
void card_reset(Card *card);

// Each takes 1, 2 or 4 bytes.
uint32_t card_read_config(const Card *card, uint32_t offset, size_t width);
void card_write_config(Card *card, uint32_t offset, size_t width, uint32_t value);
uint32_t card_read(Card *card, uint64_t port, size_t width);
void card_write(Card *card, uint64_t port, size_t width, uint32_t value);
// Whether a cycle there only moves data. The guest cannot count on a pin following it at once.
bool card_is_data_port(const Card *card, uint64_t port);

// Serves the drive's DMA requests, and follows its interrupt.
void card_follow_drive(Card *card);
// INTA#.
bool card_interrupts(const Card *card);
// Where the BIOS says that this goes.
uint8_t card_interrupt_line(const Card *card);
