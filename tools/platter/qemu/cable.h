// The drive's end of the IDE cable: a mounted CL-SH366, worked through its files like anybody else would.
#pragma once

#include "base/failure.h"

typedef enum CableFile {
    CABLE_CLAIM,
    CABLE_PORTS,
    CABLE_DMA,
    CABLE_IRQ,
    CABLE_DREQ,
    CABLE_RESET,
    CABLE_FILES
} CableFile;

// The first failure stays in `fault`. From then on the cable floats: it reads as all ones, which is a busy drive.
typedef struct Cable {
    const char *folder;
    int files[CABLE_FILES];
    bool is_manual; // its time, when it was plugged in
    bool writing;   // a command is running that may have changed the disk
    Error fault;
} Cable;

// Refuses anything but a 16-bit ATA drive with a medium, that nobody else has claimed. Close it whatever happens.
int cable_open(Cable *cable, const char *folder, Error *error);
// Returns the fault, if there has been one.
int cable_close(Cable *cable, Error *error);

// One cycle of 1 or 2 bytes. No status tells of a write before that is durable.
uint16_t cable_read(Cable *cable, uint16_t port, size_t width);
void cable_write(Cable *cable, uint16_t port, size_t width, uint16_t value);
// Moves what the drive asks for, up to `count` bytes, and returns how many that was.
size_t cable_dma(Cable *cable, uint8_t *data, size_t count, bool to_drive);

// CABLE_IRQ or CABLE_DREQ. Its file has POLLPRI once it has changed since this.
bool cable_pin(Cable *cable, CableFile pin);
// Makes durable what an interrupt may tell of.
void cable_sync(Cable *cable);
void cable_reset(Cable *cable);
