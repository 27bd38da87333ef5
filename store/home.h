// A database's files on the host, and whether they are still the ones that were opened.
//
// SQLite finds the log by the file's name and trusts that the two belong together. The change counter in the file's
// header lets us check that: it starts at random, and the writer sees to it that each fold of the log raises it.
#pragma once

#include "store/peers.h"
#include <stdatomic.h>

typedef struct Home {
    char *path; // or NULL
    SharedFile file;
    bool has_logs;        // SQLite has been at work on these two:
    PathFacts log, index; // the -wal and -shm files
    // The change counter lies between these unless the file has been overwritten.
    _Atomic uint32_t least, most;
} Home;

// Refuses a path that SQLite would, once `suffix` is added.
int home_check_path(const char *path, const char *suffix, Error *error);
// Gives a database that nobody has open a change counter of its own.
int home_stamp(const char *path, Error *error);

// Opens the file and enters the gate. EBUSY if it was replaced meanwhile.
int home_enter(Home *home, Error *error);
// Call before SQLite opens the log with the right to write.
void home_prepare_index(const Home *home);
// Call once SQLite has tried to open the log.
void home_note_logs(Home *home);
// Raises `least` to the file's change counter, and returns that.
uint32_t home_note_counter(Home *home);

bool home_is_removed(const Home *home);
// By its name.
uint64_t home_log_size(const Home *home);

// Refuses a file that another has been copied over.
int home_check_contents(const Home *home, Error *error);
// That, and any of the three files having lost its name.
int home_check(const Home *home, Error *error);
// Refuses a log that was written for another file, or for another state of this one.
int home_check_log(const Home *home, Error *error);

// Removes what SQLite may have left beside a database.
void home_remove_logs(const char *path);
