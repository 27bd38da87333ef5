// Layouts that nobody has made, and disks in them. It shares no code with the product: every bit is written one at a
// time, and every check is long division.
#pragma once

#include "medium/medium.h"

typedef enum InventedCode { INVENTED_CRC, INVENTED_SUM, INVENTED_XOR } InventedCode;

typedef struct InventedCheck {
    InventedCode code;
    unsigned width;
    uint64_t polynomial, preset, final;
    bool covers_mark, low_first;
} InventedCheck;

// A byte, and which of its bits lack their clocks.
typedef struct InventedMark {
    uint8_t byte, missing;
    unsigned count;
} InventedMark;

// So many bits of a value, from one up, at a place in the ID.
typedef struct InventedPiece {
    unsigned value; // 0 cylinder, 1 head, 2 sector, 3 block
    unsigned from, count;
    unsigned byte, bit;
} InventedPiece;

typedef enum InventedData { DATA_RANDOM, DATA_STAMPED, DATA_MOSTLY_FILL, DATA_ALL_FILL } InventedData;

typedef struct Invented {
    uint64_t seed;
    uint32_t cylinders, heads, sectors, size, first_sector, first_cylinder, interleave, skew;
    unsigned sync, pad, gap_after_id, gap_after_data;
    uint8_t filler;
    bool low_bit_first, has_splices, has_one_check;
    InventedMark id_mark, data_mark;
    unsigned id_length, piece_count;
    uint8_t id_bytes[12];
    InventedPiece pieces[8];
    uint8_t data_lead;
    InventedCheck id_check, data_check;
    InventedData data;
    unsigned damaged; // how many sectors may be
} Invented;

Invented invent(uint64_t seed);
void invented_print(const Invented *layout);

Geometry invented_geometry(const Invented *layout);
void invented_record(const Invented *layout, Medium *medium);

void invented_sector(const Invented *layout, uint32_t lba, uint8_t *data);
bool invented_is_damaged(const Invented *layout, uint32_t lba);
