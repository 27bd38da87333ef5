// A host that fails: SQLite's files go through a VFS that can refuse a call, or say what a power cut would leave.
// Link with --wrap=malloc, calloc and realloc, so that allocations can be refused too.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum Flaky { FLAKY_NOTHING, FLAKY_MEMORY, FLAKY_IO, FLAKY_FULL } Flaky;

// Call before anything else uses SQLite.
void flaky_install(void);

// The nth such call from now fails, and if `for_good` so do all later ones.
void flaky_arm(Flaky what, long nth, bool for_good);
// Stops that, and says whether any call failed.
bool flaky_disarm(void);

// Called before each write and sync of the database or its log.
void flaky_on_change(void (*callback)(void));
// Writes `path` and its log as they might be after a power cut now: what was synced, and any sectors of what was not.
void flaky_cut_power(const char *path, uint64_t seed);
