#include "store/peers.h"

#include "os/clock.h"
#include "store/sql.h"

// A sign is one byte from here on, and an index is one of the bytes after them, by its inode's number.
#define SIGNS (UINT64_C(1) << 60)
static const ByteRange INDEXES = {SIGNS + 256, UINT64_C(1) << 59};

// These two are part of SQLite's file format.
static const ByteRange SQLITE_SHARED_LOCK = {0x40000002, 510};
static const ByteRange SQLITE_INDEX_IN_USE = {128, 1};

// Whoever is in the gate may be waiting for a reader to copy a large database.
#define YIELD_PATIENCE (30 * SECOND)
#define PATIENCE (45 * SECOND)
#define PAUSE MILLISECOND

static ByteRange byte_of(Sign sign) {
    return (ByteRange){SIGNS + sign, 1};
}

void peers_show(const SharedFile *file, Sign sign) {
    shared_file_mark(file, byte_of(sign));
}

void peers_hide(const SharedFile *file, Sign sign) {
    shared_file_unmark(file, byte_of(sign));
}

bool peers_see(const SharedFile *file, Sign sign) {
    return shared_file_others_mark(file, byte_of(sign));
}

// Its length varies, so that two who have just met do not meet again.
static int pause_before(Time end, Error *error) {
    const Time now = wall_clock();
    if (now > end)
        return FAIL(error, EREMOTEIO, "another program on the host has the database locked; close that program");
    wall_sleep(PAUSE + seeded(now, 0) % PAUSE);
    return 0;
}

// Whoever cannot write the file cannot lock others out. So each shows the sign, and steps back on seeing another's.
static bool try_gate(const SharedFile *file) {
    if (peers_see(file, SIGN_GATE))
        return false;
    peers_show(file, SIGN_GATE);
    if (!peers_see(file, SIGN_GATE))
        return true;
    peers_hide(file, SIGN_GATE);
    return false;
}

int peers_enter_gate(const SharedFile *file, Error *error) {
    for (const Time end = wall_clock() + PATIENCE; !try_gate(file);)
        TRY(pause_before(end, error));
    return 0;
}

int peers_join(const SharedFile *file, Error *error) {
    for (const Time end = wall_clock() + SQL_PATIENCE; !shared_file_mark(file, SQLITE_SHARED_LOCK);)
        TRY(pause_before(end, error));
    return 0;
}

bool peers_exist(const SharedFile *file) {
    return shared_file_others_mark(file, SQLITE_SHARED_LOCK);
}

bool peers_shut_out(const SharedFile *file) {
    return shared_file_mark_alone(file, SQLITE_SHARED_LOCK);
}

void peers_let_in(const SharedFile *file) {
    shared_file_unmark(file, SQLITE_SHARED_LOCK);
}

static ByteRange byte_of_index(PathFacts index) {
    return (ByteRange){INDEXES.start + index.inode % INDEXES.count, 1};
}

void peers_show_index(const SharedFile *file, PathFacts index) {
    if (!index.failure)
        shared_file_mark(file, byte_of_index(index));
}

bool peers_use_index(const SharedFile *file, PathFacts index) {
    return !index.failure && shared_file_others_mark(file, byte_of_index(index));
}

static bool use_another_index(const SharedFile *file, PathFacts index) {
    const uint64_t own = byte_of_index(index).start;
    const ByteRange before = {INDEXES.start, own - INDEXES.start};
    const ByteRange after = {own + 1, INDEXES.count - before.count - 1};
    return shared_file_others_mark(file, before) || shared_file_others_mark(file, after);
}

bool peers_index_is_live(const char *index_path) {
    SharedFile index = {0};
    Error missing;
    if (shared_file_open(&index, index_path, &missing))
        return false;
    const bool live = shared_file_others_mark(&index, SQLITE_INDEX_IN_USE);
    shared_file_close(&index);
    return live;
}

// This and the next each show their own sign before they look for the other's, so they cannot miss each other.
int peers_pin(const SharedFile *file, Error *error) {
    peers_show(file, SIGN_PIN);
    for (const Time end = wall_clock() + PATIENCE; peers_see(file, SIGN_FOLDING);)
        TRY(pause_before(end, error));
    return peers_join(file, error);
}

bool peers_begin_folding(const SharedFile *file, PathFacts index) {
    peers_show(file, SIGN_FOLDING);
    if (!peers_see(file, SIGN_PIN) && !use_another_index(file, index))
        return true;
    peers_hide(file, SIGN_FOLDING);
    return false;
}

bool peers_ask_to_yield(const SharedFile *file) {
    if (!peers_see(file, SIGN_WILL_YIELD))
        return false;
    Error late;
    const Time end = wall_clock() + YIELD_PATIENCE;
    peers_show(file, SIGN_PLEASE_YIELD);
    while (peers_see(file, SIGN_WILL_YIELD) && !pause_before(end, &late))
        continue;
    peers_hide(file, SIGN_PLEASE_YIELD);
    return true;
}

bool peers_are_reading(const SharedFile *file) {
    return peers_see(file, SIGN_PIN) || shared_file_others_mark(file, INDEXES);
}
