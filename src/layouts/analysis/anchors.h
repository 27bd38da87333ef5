// The places where a field may begin, and the sets of them that begin alike.
#pragma once

#include "layouts/analysis/specimen.h"

enum { STRIP_ANCHOR_LIMIT = 2048, SPOT_LIMIT = 8192, PATTERN_LIMIT = 24 };

// What shows such a place.
typedef enum AnchorKind {
    AFTER_PREAMBLE, // a run of like reversals ends
    AT_VIOLATION,   // the cells break the code's rules
    AFTER_FILLER,   // a run of like bytes ends
    ANCHOR_KINDS,
} AnchorKind;

// By strip, and in order within each.
typedef struct Anchors {
    size_t count;
    size_t starts[STRIP_LIMIT + 1];
    Spot spots[STRIP_LIMIT * STRIP_ANCHOR_LIMIT];
} Anchors;

// Which anchors belong together.
typedef struct Likeness {
    uint32_t cells; // those that follow them,
    uint8_t count;  // and how many
    uint16_t least_run;
    bool opens; // only those that are further from the last such than from the next, as an ID is beside its data
} Likeness;

// Anchors that may be those of one kind of field, in their order.
typedef struct Stream {
    size_t count;
    Spot spots[SPOT_LIMIT];
} Stream;

void anchors_find(Anchors *anchors, const Specimen *specimen, AnchorKind kind);

// The likenesses that most anchors have. Returns how many.
size_t anchors_group(const Anchors *anchors, const Specimen *specimen, Likeness found[PATTERN_LIMIT]);
bool anchors_match(const Specimen *specimen, Spot spot, Likeness likeness);
void anchors_select(const Anchors *anchors, const Specimen *specimen, Likeness likeness, Stream *stream);

// The index of the anchor that comes next after a spot, round the turn. Its strip must have one.
size_t anchors_after(const Anchors *anchors, Spot spot);

// The distance from one of a stream's spots to the next that so many quarters of them do not exceed.
enum { MEDIAN = 2, THREE_QUARTERS = 3 };
uint32_t stream_pitch(const Stream *stream, const Specimen *specimen, unsigned quarters);

// Whether these cells could be in no MFM data, whichever of them are the clocks.
bool cells_break_mfm(uint64_t cells);
