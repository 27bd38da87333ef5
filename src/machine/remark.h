// What a chip tells `trace.txt` of its work. A remark is only stored as it is made, and put into words when someone
// reads.
#pragma once

#include "base/text.h"
#include "drive/drive.h"
#include "layouts/layout.h"
#include "machine/shape.h"

// Where a bus cycle goes, which the chip's state may decide.
typedef enum ReachKind {
    REACH_REGISTER,
    REACH_POINTER, // the register that chooses an indirect one
    REACH_DATA,    // one of a run of bytes; `words` may say of what
    REACH_LINES,   // a register whose bits are pulsed
    REACH_NOTHING, // the chip ignores it; `words` say why
} ReachKind;

typedef struct Reach {
    Cycle place; // the cycle itself, or the indirect register that it gets to
    const char *words;
    ReachKind kind;
    bool high_first; // data: the earlier byte is in the high half
} Reach;

typedef enum Voice {
    VOICE_NONE, // it has been withdrawn
    VOICE_CHIP,
    VOICE_DISK,  // of what passes the head
    VOICE_DRIVE, // of its signals
    VOICE_MEMORY,
    VOICE_FIRMWARE,
    VOICE_FIRMWARE_CYCLE, // values: the Access, the local address, and the byte. `count` is 1 if that is data
    VOICE_DRIVER,
} Voice;

enum { REMARK_VALUES = 6, REMARK_BYTES = 24 };

typedef struct Remark {
    Time at;
    uint64_t after; // so many of the trace's other entries come before it
    Time period;    // VOICE_DISK: of a turn, or 0 if the disk stands
    // As for printf, with only %s, %u, %x and %llx, and widths. The strings must be constants. {} stands for the bytes.
    const char *format;
    union {
        uint64_t number;
        const char *words;
    } values[REMARK_VALUES];
    // Optional: prints in the place of {}.
    void (*wording)(const struct Remark *remark, Text *out);
    uint32_t count; // of the bytes, of which the first REMARK_BYTES are kept
    uint8_t bytes[REMARK_BYTES];
    uint8_t voice, unit;
} Remark;

// What a chip gathers over several steps, for one remark. It is no part of the chip's state.
typedef struct Jotting {
    uint8_t bytes[REMARK_BYTES];
    uint32_t count;
    bool is_compared;
    bool differs; // from what was wanted, first at:
    uint8_t where, got, wanted;
    bool is_retrying; // the last field has been refused
} Jotting;

typedef struct Board Board;

// Makes the call only while the trace is recorded, so that it costs our driver next to nothing. All the functions below
// need that.
#define TELL(board, call)                                                                                              \
    do {                                                                                                               \
        if (__builtin_expect((board)->trace != NULL, 0))                                                               \
            (void)(call);                                                                                              \
    } while (0)

// Something that happens now. What the chip had foreseen on the disk will then not happen, and is withdrawn.
Remark *remark_now(const Board *board, const char *format, ...) PRINTF_LIKE(2, 3);
// Something that passes the head at that time, which may be yet to come.
Remark *remark_on_disk(const Board *board, const Drive *drive, Time at, const char *format, ...) PRINTF_LIKE(4, 5);
// Something that happens now, in another voice.
Remark *remark_as(const Board *board, Voice voice, const char *format, ...) PRINTF_LIKE(3, 4);

void remark_bytes(Remark *remark, const uint8_t *bytes, size_t count);

// An ID that passes the head: with these words; with a bad CRC; or beside the one that is wanted.
void remark_id(const Board *board, const Drive *drive, Time at, Chs id, const char *words);
void remark_bad_id(const Board *board, const Drive *drive, Time at, Chs id, uint16_t recorded, uint16_t computed);
void remark_compared_id(const Board *board, const Drive *drive, Time at, Chs id, Chs wanted);

// The bytes of a sector that a correction inverts bits in. Start from {0}.
typedef struct Mending {
    uint8_t bytes[REMARK_BYTES];
    unsigned length;
} Mending;

void mending_add(Mending *mending, uint32_t offset, uint8_t mask);
Remark *remark_mending(const Board *board, Voice voice, const Mending *mending);

Jotting *remark_jotting(const Board *board);
void jot_bytes(Jotting *jotting, const uint8_t *bytes, size_t count);
// Only the first is kept.
void jot_difference(Jotting *jotting, unsigned where, uint8_t got, uint8_t wanted);

void remark_print(const Remark *remark, Text *out);
// In hex, between blanks; of a long run, only the first few. `bytes` has up to REMARK_BYTES of them.
void remark_print_bytes(const uint8_t *bytes, size_t count, Text *out);
