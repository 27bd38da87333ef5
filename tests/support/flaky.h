// A host that fails: SQLite's files go through a VFS that can refuse a call, or say what a power cut would leave.
// Link with --wrap=malloc, calloc and realloc, so that allocations can be refused too.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum Flaky { FLAKY_NOTHING, FLAKY_MEMORY, FLAKY_IO, FLAKY_FULL, FLAKY_SYNC } Flaky;

// Call before anything else uses SQLite.
void flaky_install(void);

// The nth such call from now fails, and if `for_good` so do all later ones.
void flaky_arm(Flaky what, long nth, bool for_good);
// Stops that, and says whether any call failed.
bool flaky_disarm(void);

// Called before each write and sync of the database or its log.
void flaky_on_change(void (*callback)(void));
// Writes `path` and its log as they might be after a power cut now: what was synced, and any sectors of what was not.
// As on Linux, what a failed sync has missed is not synced by a later one, unless it has been written again.
void flaky_cut_power(const char *path, uint64_t seed);

// How many syncs have ended on another thread than the one that installed this. Each takes some milliseconds.
unsigned flaky_late_syncs(void);
