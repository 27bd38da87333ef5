// Everyone who has one database file open, under whatever name, and the signs that they show each other. A sign is a
// mark on the file itself, far beyond its end, so it needs no right to write and goes with its process.
#pragma once

#include "os/shared_file.h"

typedef enum Sign {
    SIGN_GATE,         // I am opening, closing or replacing the database. One at a time
    SIGN_WRITER,       // I am the one writer. It is shown and hidden within the gate
    SIGN_HEIR,         // I will fold the log into the file if I am the last to leave
    SIGN_UNFOLDED,     // the writer's log has changes that the file has not
    SIGN_FOLDING,      // I am changing the file
    SIGN_PIN,          // I cannot tell SQLite what I am reading, so the file must not change
    SIGN_WILL_YIELD,   // if asked, I will take a copy and drop my pin
    SIGN_PLEASE_YIELD, // I am asking
} Sign;

void peers_show(const SharedFile *file, Sign sign);
void peers_hide(const SharedFile *file, Sign sign);
// Whether anyone else shows it.
bool peers_see(const SharedFile *file, Sign sign);

// Leave it by hiding SIGN_GATE.
int peers_enter_gate(const SharedFile *file, Error *error);

// ---- SQLite's own shared lock, which keeps any other SQLite from folding and removing the log as it closes ----

// SQLite's is lost whenever its process closes any descriptor of the file. This one is not.
int peers_join(const SharedFile *file, Error *error);
// Whether anyone has it: another program's SQLite, or one of our own connections, too.
bool peers_exist(const SharedFile *file);
// Keeps everyone out. False if anyone is in.
bool peers_shut_out(const SharedFile *file);
void peers_let_in(const SharedFile *file);

// ---- Each name of a file has its own log and -shm index, and SQLite knows only of those who use the same ----

void peers_show_index(const SharedFile *file, PathFacts index);
bool peers_use_index(const SharedFile *file, PathFacts index);
// Whether an SQLite is using this index, for whichever file.
bool peers_index_is_live(const char *index_path);

// ---- Changing the file, and keeping it from change ----

// Returns once the file will stay as it is.
int peers_pin(const SharedFile *file, Error *error);
// False if that would change someone's view behind SQLite's back. End by hiding SIGN_FOLDING.
bool peers_begin_folding(const SharedFile *file, PathFacts index);
// Asks those who have offered it to drop their pins, and waits. False if there are none.
bool peers_ask_to_yield(const SharedFile *file);
// Whether any reader of ours is there.
bool peers_are_reading(const SharedFile *file);
