// A head over one track, with the data separator behind it: find a mark, read bytes, write bytes. Chips and the tools
// that look both use it, so they see the same thing.
//
// A Cell counts from the index of turn 0 and never wraps, so fields may lie across index. Every call starts at
// head->at and moves it on; set it to go anywhere, backwards too, through head_move().
//
// Invariants:
//   H1  `length` is that of the track under the head, and at least TRACK_BYTES_MIN bytes' worth.
//   H2  `cached` is good only while the medium still caches that track. Open the head again once `epoch` has changed.
//   H3  `flaws` is set only with `cached`, and never in HEAD_RECORDED. `fades` and `hinders` are set only with it.
//   H4  `turn` is a multiple of `length`.
//   H5  Within one write, write_start <= write_end; and `at` equals write_end for as long as the write goes on.
//   H6  Nothing is recorded without `can_write`, and never in HEAD_LOOK.
//   H7  The track is folded only in HEAD_CHIP, and never with `flaws`.
// A head takes no lock: whoever has the medium has its heads.
#pragma once

#include "medium/folds.h"
#include "medium/medium.h"
#include "medium/supply.h"
#include <assert.h>

typedef uint64_t Cell;
#define NO_CELL UINT64_MAX

typedef enum HeadMode {
    HEAD_CHIP,     // flaws apply, and weak and timed ones draw
    HEAD_LOOK,     // flaws apply as they will at the next reading, and nothing changes
    HEAD_RECORDED, // no flaws
} HeadMode;

// What the encoder and the decoder remember between calls. Plain data.
typedef struct HeadMemory {
    Cell read_end;               // where the last read stopped,
    uint8_t read_phase;          // and how far into an RLL word
    Cell write_start, write_end; // the present write: calls that follow on without a gap are one write
    bool run_open;               // an RLL run goes on from write_end,
    uint8_t run_state, run_byte; // whose last byte is encoded again when more follow
} HeadMemory;

typedef struct Head {
    Cell at;
    Encoding encoding; // the medium's; a chip with its own encoder may set another before each use
    uint32_t length;   // cells in a turn
    Cell settled;      // nothing is found before this cell: the heads are still moving
    bool can_write;    // otherwise writes only move the head
    bool *fault;       // set, if not NULL, by a write that meets a write fault. That also ends `can_write`
    Cell stop;         // nothing is recorded from here on. A write that gets here ends `can_write`
    Supply *supply;    // or NULL
    HeadMemory memory;

    // Told of each stretch read or written, for waveforms.
    void (*on_gate)(void *context, bool writing, Cell from, Cell to);
    void *context;

    Medium *medium;
    HeadMode mode;
    CachedTrack *cached; // NULL where there is no surface, or the host could not supply the track
    FlawList *flaws;     // NULL if none apply
    bool fades;          // one of them is a timed dropout
    bool hinders;        // one of them spoils writes
    Cell turn;           // an index at or shortly before `at`; spares a division
    Pattern patterns[2];
} Head;

// Puts a zeroed or used head on a track, leaving `at` alone. If there is no such track it reads no flux. So it does if
// the host fails, which is then noted in the medium.
void head_open(Head *head, Medium *medium, uint32_t cylinder, uint32_t number, HeadMode mode);

static inline uint32_t head_byte_cells(const Head *head) {
    return 8 * encoding_cells_per_bit(head->encoding);
}

// Whole bytes in so many cells. It spares a division.
static inline uint64_t head_bytes_in(const Head *head, uint64_t cells) {
    return head->encoding == ENCODING_NRZ ? cells / 8 : cells / 16;
}

// The cell that lies this many bytes on.
static inline Cell head_ahead(const Head *head, uint64_t bytes) {
    return head->at + bytes * head_byte_cells(head);
}

// An RLL decoder that is moved starts afresh, on a word.
static inline void head_move(Head *head, Cell to) {
    head->at = to;
}

// The same for an RLL decoder that is so many bits into a word there.
static inline void head_move_into_word(Head *head, Cell to, uint8_t phase) {
    head->at = to;
    head->memory.read_end = to;
    head->memory.read_phase = phase;
}

static inline void head_skip(Head *head, uint64_t bytes) {
    head->at = head_ahead(head, bytes);
}

// Cells since index.
static inline uint32_t head_offset(Head *head) {
    if (head->at - head->turn >= head->length)
        head->turn = head->at - head->at % head->length;
    return (uint32_t)(head->at - head->turn);
}

// H2 and H3, for assertions.
static inline bool head_is_sound(const Head *head) {
    if (!head->cached)
        return !head->flaws;
    return head->medium->cache && head->medium->cache[head->cached->place] == head->cached &&
           head->cached->track.length == head->length && (!head->flaws || head->mode != HEAD_RECORDED);
}

// For head_*.c: the track's folds, or NULL if it is spelt out.
static inline Folds *head_folds(const Head *head) {
    return head->cached ? head->cached->track.folds : NULL;
}

// For those too. Without memory for the cells the head loses its track, as when the host cannot supply one.
void head_open_folds(Head *head);

// The first index at or after `from`.
Cell head_index_from(const Head *head, Cell from);
// The first sector pulse at or after `from`, or NO_CELL on a soft-sectored medium. A pulse starts each whole sector
// but the first, which starts at index.
Cell head_pulse_from(const Head *head, Cell from);

// Hunts at every cell for a mark that starts before `limit`; only the cells in `mask` count. If there is one, the head
// stops just after its sixteen cells; if not, at the limit. A flip hides a mark that it touches.
bool head_find(Head *head, uint16_t mark, uint16_t mask, Cell limit);
// Whether this mark is here. The head passes sixteen cells either way.
bool head_expect(Head *head, uint16_t mark);
// The sixteen cells from here, dropouts applied. The head stays, and nothing draws.
uint16_t head_peek(Head *head);
// The same as they are while no timed dropout acts. A search has to read a mark that these have, for it to draw.
uint16_t head_peek_unfaded(Head *head);

// NRZ: hunts for an address mark that ends in [at, limit), and stops at its end, or else at the limit.
bool head_find_address_mark(Head *head, Cell limit);
// NRZ: the first cell of the first address mark that starts in [at, limit), or NO_CELL. The head stays.
Cell head_next_address_mark(Head *head, Cell limit);
// NRZ: passes 0 bits, and stops on the first 1 before `limit`, or else at the limit. Flips count as bits.
bool head_find_one(Head *head, Cell limit);

// Decodes, and applies flips. Consecutive calls give the same bytes as one.
void head_read(Head *head, uint8_t *data, size_t count);

static inline uint8_t head_read_byte(Head *head) {
    uint8_t byte = 0;
    head_read(head, &byte, 1);
    return byte;
}

// Encodes and records. Consecutive calls give the same cells as one. Writing erases the address marks that it touches,
// and heals the soft flaws that it covers. It leaves stuck cells alone, and records nothing from a write fault on.
void head_write(Head *head, const uint8_t *data, size_t count);
void head_fill(Head *head, uint8_t byte, size_t count);
// Fills up to a cell exactly, cutting the last byte short.
void head_fill_to(Head *head, uint8_t byte, Cell end);
// Records sixteen cells as they are. An RLL run is closed first.
void head_write_mark(Head *head, uint16_t mark);
// NRZ: fills, and has the drive record an address mark there.
void head_write_address_mark(Head *head, uint8_t byte, size_t count);
// Leaves no flux up to a cell.
void head_erase_to(Head *head, Cell end);
// RLL: ends the run of words, as at the end of a write. It is padded with 0 bits and cut at the byte, and its last two
// cells are cleared so that any word may follow. Does nothing in other codes.
void head_close_run(Head *head);

// ---- Sectors. Only a chip knows which bytes are a sector's data, and a cut of the power counts those. ----

// For head_expect_data() and head_write.c. The first two are for a head that is counted.
void head_count_data(Head *head, uint32_t lead, uint32_t done, uint32_t count);
void head_open_gate(Head *head);
void head_lose_power(Head *head);

static inline bool head_is_counted(const Head *head) {
    return head->supply && head->supply->counts && head->can_write;
}

// Call before writing data: `count` bytes of a sector, after `done` earlier ones, will begin `lead` bytes on.
static inline void head_expect_data(Head *head, uint32_t lead, uint32_t done, uint32_t count) {
    if (head_is_counted(head))
        head_count_data(head, lead, done, count);
}

// Call when a sector's check bytes and its pad have been written.
void head_end_sector(Head *head);
