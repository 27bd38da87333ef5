// The flaws of one track, in the order in which they came. Adding one costs the same however many there are.
#pragma once

#include "medium/flaw.h"

// Start from {0}.
typedef struct FlawList {
    Flaw *items;
    uint32_t count, capacity;
    uint32_t saved; // the backing has just so many of the first items; with 0 it may have anything

    bool is_borrowed; // the items are another's, and must not be changed

    // A hash table over the first `indexed` items, which only a search makes. A slot is 0, or 1 + an item's number.
    uint32_t indexed, slot_count;
    uint32_t *slots;
} FlawList;

// A list with the same items, for as long as those stay as they are.
FlawList flaws_borrow(const FlawList *from);
// Gives a borrowed list its own items. Adding does this by itself; call it before any other change.
int flaws_own(FlawList *list, Error *error);

// Refuses one more on a medium that has so many.
int flaws_check_room(uint32_t count, Error *error);
// The caller knows that the list has no equal one.
int flaws_add(FlawList *list, const Flaw *flaw, Error *error);
// The item that is equal in all that is stored, or NULL.
Flaw *flaws_find(FlawList *list, const Flaw *flaw);

typedef bool FlawTest(const Flaw *flaw, void *context);
// Removes those that pass the test, and returns how many. The list keeps their room.
uint32_t flaws_remove(FlawList *list, FlawTest *test, void *context);

// Copies the items from number `first` on.
int flaws_copy(FlawList *to, const FlawList *from, uint32_t first, Error *error);
// By place.
void flaws_sort(FlawList *list);
void flaws_free(FlawList *list);
