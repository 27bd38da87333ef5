// A Backing in memory, on which media share the tracks and flaws that they have in common. Copying a shelf copies one
// pointer for every 32 tracks. Shelves that share may be used by different threads, unless one covers a Backing.
#pragma once

#include "medium/medium.h"

typedef struct Shelf Shelf;

// A blank one, for one medium.
int shelf_create(const Geometry *geometry, Shelf **out, Error *error);
Backing shelf_backing(Shelf *shelf);

// Puts one between a medium and the Backing that it has. Tracks stay down there, and are fetched for the shelf's copies
// only as they are read, or just before they are overwritten.
int shelf_cover(Medium *medium, Shelf **out, Error *error);

// One that covers a Backing gives it back to its medium, and first fetches all that its copies still lack. NULL is
// allowed.
void shelf_destroy(Shelf *shelf);

// Brings a shelf up to date with its medium, including how often each flaw has drawn.
int shelf_update(Shelf *shelf, Medium *medium, Error *error);

// Makes one hold what another of the same geometry holds. Its medium must then forget what it has cached. `to` covers
// no Backing.
void shelf_share(Shelf *to, const Shelf *from);
// The same where it does: all that differs is written through its medium. Both are up to date.
int shelf_write_back(Shelf *to, Shelf *from, Error *error);
