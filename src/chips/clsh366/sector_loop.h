// A fast path of the sequencer: the usual program for soft sectors, carried out a sector at a time.
//
//   search --> hunt --> ID's bytes --> CRC --> pass --+--> hunt --> mark, byte --> data --> ECC -------------------+
//     ^         ^                       |             +--> preamble --> mark, byte --> data --> ECC --> pad --> pass +
//     |         +----- another ID ------+                                                                           |
//     +------------------------------------------- while sectors are left ------------------------------------------+
//
// Any words of that shape will do, wherever they lie in the control store.
#pragma once

#include "chips/clsh366/model.h"

// An ID's bytes from its sync byte on, as the words see them. In a mask, the first byte is the highest.
typedef struct IdWords {
    unsigned count;
    unsigned stacked;  // so many of the last go on the stack; the very last is the flag
    uint64_t compared; // FF for each byte that is compared,
    uint64_t wanted;   // with this,
    uint64_t targets;  // or where this has 01, with the target register
} IdWords;

// Lengths are in bytes.
typedef struct SectorLoop {
    bool writes;
    uint8_t id_settle; // passed before the hunt for an ID
    IdWords id;
    uint8_t before_id, after_id; // passed with both gates off
    uint8_t lead;                // before the data's mark: the preamble, or what is passed before the hunt
    uint8_t lead_byte;           // the preamble's
    uint8_t mark, data_byte;     // the two bytes before the data
    uint8_t pad, pad_byte;       // written after the check bytes,
    uint8_t after_data;          // and then passed
} SectorLoop;

// ---- sector_shape.c ----

// Most words are told from a search by this alone.
static inline bool may_begin_sector_loop(Word word) {
    return !word.control && (word.count & 0xf0) == COUNT_TIMER;
}

// Whether the words from this address, with the branch register, have the shape.
bool clsh366_match_sector_loop(const Clsh366 *chip, uint8_t address, SectorLoop *loop);

// ---- sector_loop.c ----

// For instant time with nobody watching, from the present word. Does as many whole sectors as have nothing amiss, and
// returns how many. After any, the chip and the head are as the words would have left them: it remains to disarm the
// two-index counter, and to begin that word again, or to stop if no sectors are left.
unsigned clsh366_run_sector_loop(Clsh366 *chip, Head *head, Cell second_index);
