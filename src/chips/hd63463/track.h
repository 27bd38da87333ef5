// How the HD63463 records a sector, for the chip and for the tools that look. An asterisk marks what is a missing-clock
// A1 on soft sectors, and SYNCPAT on hard ones.
//
//   soft, after gap 1:  sync * cylH cylL head sector CRC pad  sync * F8 data check pad  gap 3
//   hard, from a pulse: scatter  sync * flag cylH cylL head sector CRC pad  sync * data check pad  00...
#pragma once

#include "chips/hd63463/include/hd63463.h"
#include "codes/crc.h"
#include "layouts/type.h"

// What Specify says about the track. Lengths are in bytes. It has no padding, which would get into saved states.
typedef struct Recording {
    CrcName id_code, data_code;
    uint32_t id_seed, data_seed; // each check's register after the marks
    uint16_t size, gap1, sync, gap3, gate;
    uint8_t id_size, check_size, pad_size, pad;
    bool hard, ecc;
} Recording;

typedef enum IdVerdict { ID_NONE, ID_GOOD, ID_BAD_CRC, ID_WRONG_MARK } IdVerdict;

typedef struct Id {
    uint8_t bytes[SMD_ID_SIZE]; // the flag is 0 on soft sectors
    Cell mark;
    uint16_t recorded, computed; // its CRC
} Id;

// A head whose write gate closes at a cell.
typedef struct Pen {
    Head *head;
    Cell limit;
} Pen;

enum { GAP_BYTE = 0x4e };

extern const LayoutType *const hd63463_layouts[];

Recording hd63463_recording(const uint8_t specify[PB_SIZE]);

// The bytes from the start of a data field's sync to its data.
static inline uint32_t data_lead(const Recording *recording) {
    return recording->sync + (recording->hard ? 1U : 2U);
}

// The bytes from the start of an ID's sync to the end of the data's pad.
static inline uint32_t sector_span(const Recording *recording) {
    return recording->sync + 1U + recording->id_size + 2 + recording->pad_size + data_lead(recording) +
           recording->size + recording->check_size + recording->pad_size;
}

// gcc would spell out a memcpy() in narrow moves. The C library's are as wide as the processor's.
static inline void copy_block(uint8_t *to, const uint8_t *from) {
    memmove(to, from, DBUF_SIZE);
}

// The first index or sector pulse at or after a cell.
Cell hd63463_pulse_from(const Head *head, Cell from);

// Reads what follows the next mark, or on hard sectors the next pulse, that comes before `limit`. `skew` delays the
// read gate by so many bytes.
IdVerdict hd63463_read_id(Head *head, const Recording *recording, uint32_t skew, Cell limit, Id *id);

// From the end of an ID to the first byte of its data.
bool hd63463_find_data(Head *head, const Recording *recording);

// Reads a data field's check bytes, and returns how they differ from `check`.
uint32_t hd63463_read_syndrome(Head *head, const Recording *recording, uint32_t check);

// ---- Fast paths. They read more than they need, and where they fail they leave the head anywhere. ----

// Whether reading leaves no trace: no flaw draws, and nobody is told of read gate.
static inline bool can_read_ahead(const Head *head) {
    return !head->flaws && !head->on_gate;
}

// As hd63463_read_id(), until that gives an ID with a good CRC whose bytes, the first highest, are `wanted`.
bool hd63463_find_id(Head *head, const Recording *recording, uint64_t wanted, Cell limit);

// A data field as it is read in one piece, with the bytes that stand before it on soft sectors.
typedef struct DataField {
    uint8_t lead[3];
    uint8_t bytes[MAX_SECTOR_SIZE + 4];
} DataField;

// Reads the field of which the head is at the first byte, or else the one that follows the ID that it has just read.
// False if there is none.
void hd63463_read_field(Head *head, const Recording *recording, DataField *field);
bool hd63463_find_field(Head *head, const Recording *recording, DataField *field);

// ---- The Fire code ----

// The quick test made while reading. Every correctable error passes it, and so do some others.
bool hd63463_looks_correctable(uint32_t syndrome);

// Inverts the burst that explains an ECC syndrome, if there is one.
bool hd63463_mend(uint32_t syndrome, uint8_t *data, uint32_t size);

// ---- Writing ----

// Writes one buffer of a data field: the first with sync and marks before it, the last with check and pad after it.
// Returns the check so far, which the next block needs.
uint32_t hd63463_write_block(Pen pen, const Recording *recording, unsigned block, const uint8_t *data, uint32_t check);

// Writes the sector_span() bytes of a new sector.
void hd63463_write_sector(Pen pen, const Recording *recording, const uint8_t *id);
