// A layout as data: how each field of a sector is found and checked, and where each sector belongs. It has no pointers,
// so that a copy is whole. docs/layouts.md describes its text, with the same names.
#pragma once

#include "medium/geometry.h"

enum {
    DESCRIPTION_TEXT_LIMIT = 16384,
    DESCRIPTION_NAME_LIMIT = 48,
    ZONE_LIMIT = 4,
    FIELD_RULE_LIMIT = 4,
    MARK_CELL_LIMIT = 64,
    TEMPLATE_LIMIT = 32,
    ALTERNATIVE_LIMIT = 4,
    LEAD_LIMIT = 4,
    TRAILER_LIMIT = 255,
    TAG_LIMIT = 255,
    VALUE_BIT_LIMIT = 32,
    SIZE_CODE_LIMIT = 8,
    SIZE_RUN_LIMIT = 8,
    DESCRIBED_SIZE_LIMIT = 16384,
    // With its check and a copy of that.
    FIELD_BYTE_LIMIT = TEMPLATE_LIMIT + DESCRIBED_SIZE_LIMIT + TRAILER_LIMIT + 16,
    USUAL_GAP = 64,
    SLIP_LIMIT = 32,
};

// ---- Checks ----

typedef enum CheckKind { CHECK_KIND_NONE, CHECK_KIND_CRC, CHECK_KIND_SUM, CHECK_KIND_XOR, CHECK_KIND_PARITY } CheckKind;

typedef struct CheckRule {
    CheckKind kind;
    uint8_t width; // bits: whole bytes
    uint64_t polynomial, preset, final;
    uint8_t lead[LEAD_LIMIT], lead_count; // bytes that stand for the mark, and are covered first
    uint8_t cover;                        // the first of the field's bytes that is covered
    bool low_first;                       // its bytes are stored so
    bool inverted_copy;                   // it is stored again, inverted
    uint8_t span;                         // the longest burst to correct, in bits
} CheckRule;

// ---- Fields ----

// In the order in which they follow one another.
typedef enum FieldKind {
    KIND_MARK, // only a landmark, from which the ID is sought
    KIND_ID,
    KIND_TAG,
    KIND_DATA,
    KIND_SECTOR, // an ID and its data under one check
} FieldKind;

// The last cell is in bit 0. Only those in `mask` count.
typedef struct CellMark {
    uint64_t cells, mask;
    uint8_t count;
} CellMark;

typedef struct FieldRule {
    FieldKind kind;

    // It is found by a mark, or by `zeros` 0 bits and a 1. With neither it starts where the search does.
    CellMark mark;
    uint8_t zeros;
    int16_t skip;                 // cells from the end of that to its first byte
    uint8_t phase;                // RLL: how many bits into a word that byte begins
    uint16_t gap_least, gap_most; // bytes from the end of the field before to the start of its mark
    Time from, every;             // for the first field: when after index the first search begins, and each next one

    // The bytes that it starts with. Those bits that are `fixed`, and are no part of a value, must be as in `bytes`.
    uint8_t byte_count;
    uint8_t bytes[TEMPLATE_LIMIT], fixed[TEMPLATE_LIMIT];
    // One of them may be one of these instead.
    uint8_t alternative_at, alternative_count, alternatives[ALTERNATIVE_LIMIT];

    uint8_t length;  // of a tag, after those
    uint8_t trailer; // bytes between the data and its check
    bool low_bit_first;
    bool inverted;  // the data, not the rest
    bool has_check; // it has been given, if only as none
    CheckRule check;
} FieldRule;

// ---- What an ID says ----

typedef enum IdValue {
    SAYS_CYLINDER,
    SAYS_HEAD,
    SAYS_SECTOR,
    SAYS_BLOCK,
    SAYS_SIZE,
    SAYS_BAD,   // any bit set
    SAYS_SPARE, // every bit set
    ID_VALUES,
} IdValue;

// Bits of the ID, XORed with its rule's `bytes`; the highest first. Each is 8 x byte + bit, with bit 0 the lowest.
typedef struct BitList {
    uint8_t count;
    uint8_t bits[VALUE_BIT_LIMIT];
} BitList;

// How the sectors of a track are recorded.
typedef struct Scheme {
    Encoding encoding;
    uint8_t stretch; // FM: each of its cells takes so many of the medium's; 0 if that is not known yet
    uint8_t field_count;
    FieldRule fields[FIELD_RULE_LIMIT];
    BitList values[ID_VALUES];
    uint16_t sizes[SIZE_CODE_LIMIT]; // by SAYS_SIZE
    bool data_lag;                   // a sector's data follows the next ID, not its own
} Scheme;

// ---- Where sectors belong ----

typedef struct SizeRun {
    uint16_t count, size;
} SizeRun;

// What may be left to the tracks.
typedef enum Given {
    GIVEN_SECTORS = 1 << 0,
    GIVEN_FIRST_SECTOR = 1 << 1,
    GIVEN_SIZE = 1 << 2,
    GIVEN_OFFSET = 1 << 3,
    GIVEN_RUN_ON = 1 << 4,
    GIVEN_STRETCH = 1 << 5,
    GIVEN_COUNTS = GIVEN_SECTORS | GIVEN_FIRST_SECTOR | GIVEN_SIZE,
} Given;

enum { EVERY_HEAD = UINT8_MAX };

// By their places on the medium.
typedef struct TrackRange {
    uint16_t first_cylinder, last_cylinder;
    uint8_t head;
} TrackRange;

// Tracks that are alike.
typedef struct Zone {
    TrackRange tracks; // not used in the first zone, which has all that no other has
    Scheme scheme;
    // Which of the rest must be so. The others are only what is usual, or 0, until they are fitted to a medium.
    uint8_t given;
    uint16_t sectors, first_sector;
    // In order of their numbers. The last run goes on for as long as is needed.
    uint8_t size_run_count;
    SizeRun size_runs[SIZE_RUN_LIMIT];
    int16_t cylinder_offset; // what IDs say, less the cylinder's number in the image
    bool run_on;             // each head's numbers follow those of the one before
} Zone;

typedef struct Description {
    char name[DESCRIPTION_NAME_LIMIT];
    bool untried;       // no track has shown it to be right
    uint32_t rate;      // the usual one, which tells twins apart; or 0
    uint8_t zone_count; // 0 where there is no description
    Zone zones[ZONE_LIMIT];

    // 0 where they are not given.
    uint16_t cylinders, heads; // of the image
    uint16_t first_cylinder;   // the medium's, at which the image begins
    uint8_t step;              // the medium's cylinders from one to the next
    uint8_t interleave;
    uint8_t id_head_count, id_heads[HEAD_LIMIT]; // what each head's IDs say
    uint8_t slip;    // a block may lie up to so many tracks after its own, since those before it were spared
    uint32_t blocks; // and the last so lost
} Description;

// What a capture's file says of its layout.
typedef struct LayoutHint {
    char name[DESCRIPTION_NAME_LIMIT]; // of a known one to prefer among equals; or empty
    bool data_lag;                     // which the tracks cannot show
} LayoutHint;

// The field that holds the ID, and the one that holds the data.
const FieldRule *scheme_id(const Scheme *scheme);
const FieldRule *scheme_data(const Scheme *scheme);

static inline bool scheme_has(const Scheme *scheme, IdValue value) {
    return scheme->values[value].count != 0;
}

// The size of a zone's nth sector.
uint32_t zone_size(const Zone *zone, uint32_t n);
void zone_set_size(Zone *zone, uint32_t size);

const Zone *description_zone(const Description *description, uint32_t cylinder, uint32_t head);

// Whether its usual tracks are where their IDs say, with sectors of one size, as a chip would need.
bool description_is_plain(const Description *description);

// Makes its counts of sectors, and their sizes, only what is usual.
void description_loosen(Description *description);
// Lowers every correction span to this.
void description_limit_span(Description *description, unsigned span);

// ---- Its text. A refusal names the line. ----

// A description, or the name of a known one.
int description_parse(Description *description, const char *text, Error *error);
// The same for text that may go on: it refuses only what no further line could mend. *whole is whether it could end.
int description_parse_so_far(Description *description, const char *text, bool *whole, Error *error);
// Lines that description_parse() reads back.
void description_print(const Description *description, Text *out);

// Refuses one that such a medium cannot hold.
int description_suits(const Description *description, const Geometry *geometry, Error *error);
