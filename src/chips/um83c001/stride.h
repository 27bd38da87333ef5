// Fast paths over a track, for when nobody can look between two steps: past other sectors' IDs, and through a row of
// good sectors. They keep no time and change no register; the sequencer notes where they have come to. Whatever is not
// plainly good is left to the steps, which are their twin.
#pragma once

#include "chips/um83c001/model.h"

// A field behind one mark, whose check is as long as its code.
typedef struct CheckedField {
    uint8_t identifier;
    uint32_t size, check; // bytes
    const Crc *code;
    uint64_t preset; // the check register behind the identifier
} CheckedField;

// What the registers say of a sector, worked out once.
typedef struct Stride {
    Um83c001 *chip;
    Head *head;
    uint16_t mark;
    CheckedField id;
    // For an ID's first eight bytes as one number: the bits that are compared, and their value but for the sector's.
    uint64_t compared, wanted;
    unsigned sector_shift;

    // Where IDs have ended, or NO_CELL: the latest of another sector, and the latest of those that named the last.
    Cell other_end, last_end;
    // Of the latest good sector: where its search began, and where its ID and its data's check ended.
    Cell search_start, id_end, check_end;
} Stride;

// False if these registers or this head need the steps. `id` has the `count` bytes that a search compares.
bool um83c001_plan_stride(Stride *stride, Um83c001 *chip, Head *head, const uint8_t *id, uint32_t count);

// As um83c001_next_id(), again and again, until the chip's `id` is that of this sector.
bool um83c001_find_sector(Stride *stride, uint8_t sector, Cell limit);

// From the end of the sector in register 3B, these do up to `count` that follow it, and return how many. The last is
// left in the chip's `field`.
uint32_t um83c001_read_sectors(Stride *stride, uint8_t *data, uint32_t count);
uint32_t um83c001_write_sectors(Stride *stride, const uint8_t *data, uint32_t count);
