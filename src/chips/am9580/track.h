// The track layouts and their check codes, for the chip and for the tools that look.
#pragma once

#include "chips/am9580/include/am9580.h"
#include "codes/rs256.h"
#include "layouts/type.h"

enum { CHECK_LIMIT = EXTERNAL_LIMIT, ID_BYTES = 5 };

// What a drive parameter block says of the track. The data separator picks the cells, so they follow the medium.
// It has no padding, which would get into saved states.
typedef struct Recording {
    bool floppy, esdi, hard;
    uint8_t code; // a Code
    uint16_t size;
    uint8_t check_size, data_mark;
    uint8_t gap1, preamble1, postamble1, preamble2, postamble2, gap3;
} Recording;

typedef struct Place {
    uint16_t track;
    uint8_t head, sector;
} Place;

// An address mark, with the byte that says what follows.
typedef struct FieldMark {
    Cell start;
    uint8_t byte;
} FieldMark;

typedef struct Id {
    FieldMark mark;
    Cell start;
    uint8_t bytes[ID_BYTES + 2];
    Place place;
    uint8_t size_code, flag;     // of a floppy; of ESDI
    uint16_t recorded, computed; // its CRC
    bool good;
} Id;

extern const LayoutType *const am9580_layouts[];

// Whether the Am9590 and its data separator can record on such a medium.
bool am9580_records_on(const Geometry *geometry);

// The block's size code must be 2 at most, and its external check bytes EXTERNAL_LIMIT.
Recording am9580_recording(const uint8_t dpb[DPB_SIZE]);

static inline bool has_reed_solomon(const Recording *recording) {
    return recording->code == CODE_SINGLE || recording->code == CODE_DOUBLE;
}

static inline Rs256 reed_solomon(const Recording *recording) {
    return recording->code == CODE_SINGLE ? RS256_SINGLE : RS256_DOUBLE;
}

// ---- Lengths, in bytes ----

// From index to the first sector.
uint32_t am9580_lead_span(const Recording *recording, Encoding encoding);
// From a sector's start to the end of its ID's CRC.
uint32_t am9580_id_span(const Recording *recording, Encoding encoding);
// From there to the end of postamble 2.
uint32_t am9580_data_span(const Recording *recording, Encoding encoding);
// From one soft sector's start to the next one's.
uint32_t am9580_pitch(const Recording *recording, Encoding encoding);

// Where physical sector n starts in the turn from `index`; the next index if it does not.
Cell am9580_slot(const Head *head, const Recording *recording, Cell index, unsigned n);

// ---- Reading ----

// The next ID, good or bad, that starts before the limit. The head stops after it.
bool am9580_next_id(Head *head, const Recording *recording, Cell limit, Id *id);
// From the end of an ID to the first data byte. The mark that is found need not be the one wanted.
bool am9580_find_data(Head *head, const Recording *recording, uint8_t wanted, FieldMark *mark);
// Whether a field is in error. The syndromes are set if the code is Reed-Solomon.
bool am9580_in_error(const Recording *recording, Encoding encoding, uint8_t mark, const uint8_t *data,
                     const uint8_t *check, uint8_t syndromes[SYNDROME_SIZE]);

// ---- Fast paths. They may read more than they need, and where they fail they leave the head anywhere. ----

// Whether reading leaves no trace: no flaw draws, and nobody is told of read gate.
static inline bool can_read_ahead(const Head *head) {
    return !head->flaws && !head->on_gate;
}

// As am9580_next_id(), until that gives a good ID of this place. False if its size or ESDI flag is wrong, and at the
// mark of a relocated track.
bool am9580_find_id(Head *head, const Recording *recording, Place place, uint8_t flag, Cell limit);

// A data field as it is read in one piece.
typedef struct DataField {
    uint8_t mark;
    uint8_t bytes[BUFFER_SIZE + CHECK_LIMIT];
} DataField;

// From the end of an ID to that of its check bytes. False unless the field has this mark.
bool am9580_find_field(Head *head, const Recording *recording, uint8_t wanted, DataField *field);

// ---- Writing ----

void am9580_make_check(const Recording *recording, Encoding encoding, uint8_t mark, const uint8_t *data,
                       uint8_t check[CHECK_LIMIT]);
void am9580_write_lead(Head *head, const Recording *recording);
// From the sector's start to the end of postamble 1.
void am9580_write_id(Head *head, const Recording *recording, uint8_t mark, Place place, uint8_t flag);
// From preamble 2 to postamble 2.
void am9580_write_data(Head *head, const Recording *recording, uint8_t mark, const uint8_t *data, const uint8_t *check);
void am9580_write_gap(Head *head, Cell end);
