// What the formatter, the firmware and the tools that look have in common.
#pragma once

#include "chips/clsh366/include/clsh366.h"
#include "codes/mfm.h"
#include "codes/rll.h"
#include "layouts/type.h"

// ---- track.c: the board's encoder and data separator ----

typedef struct SyncRule {
    _Alignas(
        4) bool hard; // no address marks: the byte may start at any bit. Three bytes would be passed through memory
    uint8_t byte, mask;
} SyncRule;

typedef enum Sync {
    SYNC_NONE,
    SYNC_MARK,  // the code's usual mark, which reads as A1
    SYNC_PLAIN, // a byte that decodes like any other
} Sync;

// Lets `settle` bytes pass, then hunts for a sync byte that starts before `limit`. The head stops on its first cell.
Sync clsh366_find_sync(Head *head, SyncRule rule, uint32_t settle, Cell limit);
// Reads, from a sync byte of that kind or with SYNC_NONE from anywhere. count > 0.
void clsh366_read_bytes(Head *head, Sync sync, uint8_t *data, size_t count);

// ---- marks.c ----

enum { MARK_CELLS = 16 };

// What stands for a marked A1. Only in MFM is it that byte less a clock.
static inline uint16_t usual_mark(Encoding encoding) {
    return encoding_is_rll(encoding) ? RLL_MARK_WD : encoding == ENCODING_FM ? FM_MARK_ID : MFM_MARK_A1;
}

// `wam` is register 7BH. The byte is a plain one if that is 0, or if the code has no mark for it.
void clsh366_write_mark(Head *head, uint8_t byte, uint8_t wam);
// FM and MFM: hunts for a mark other than the usual one that starts in [from, limit), and stops on its first cell.
bool clsh366_find_other_mark(Head *head, SyncRule rule, Cell from, Cell limit);

// ---- layouts.c ----

extern const LayoutType *const clsh366_layouts[];

// The split style is the datasheet's example: hard sectors, a sync byte of the user's choice, and data that is split
// round servo fields as each ID says. The firmware reads and writes it, but does not format it.
extern const LayoutType clsh366_split;

// Layout.check, and Layout.own.
enum { CHECK_RS88 };
enum { KEY_SYNC };

static inline bool is_split(const Layout *layout) {
    return layout->type == &clsh366_split;
}

static inline uint8_t sync_byte_of(const Layout *layout) {
    return is_split(layout) ? (uint8_t)layout->own[KEY_SYNC] : SYNC_BYTE;
}

// The bytes before an ID or data that its check covers.
static inline unsigned lead_of(const Layout *layout) {
    return is_split(layout) ? 1 : 2;
}

uint32_t clsh366_sectors_that_fit(const Geometry *geometry);
// What the firmware takes a medium without a layout to be. It has no sectors if a track is too short for one.
Layout clsh366_usual_layout(const Geometry *geometry);
