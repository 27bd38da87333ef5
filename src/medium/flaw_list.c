#include "medium/flaw_list.h"

#include <assert.h>
#include <stdlib.h>

// A list of up to this length is searched from end to end.
enum { SHORT_LIST = 32 };

FlawList flaws_borrow(const FlawList *from) {
    return from->count ? (FlawList){.items = from->items, .count = from->count, .is_borrowed = true} : (FlawList){0};
}

int flaws_own(FlawList *list, Error *error) {
    FlawList copy;
    if (!list->is_borrowed)
        return 0;
    TRY(flaws_copy(&copy, list, 0, error));
    list->items = copy.items;
    list->capacity = copy.capacity;
    list->is_borrowed = false;
    return 0;
}

int flaws_check_room(uint32_t count, Error *error) {
    return count < FLAW_LIMIT ? 0 : FAIL(error, ERANGE, "too many flaws; a medium holds %d", FLAW_LIMIT);
}

int flaws_add(FlawList *list, const Flaw *flaw, Error *error) {
    TRY(flaws_own(list, error));
    if (list->count == list->capacity) {
        const uint32_t capacity = list->capacity + list->capacity / 2 + 1;
        Flaw *items = realloc(list->items, capacity * sizeof *items);
        if (!items)
            return FAIL_MEMORY(error);
        list->items = items;
        list->capacity = capacity;
    }
    list->items[list->count++] = *flaw;
    return 0;
}

static int compare(const void *left, const void *right) {
    const Flaw *a = left;
    const Flaw *b = right;
    const uint64_t keys[][2] = {{a->bit, b->bit},   {a->bits, b->bits},   {a->kind, b->kind},  {a->chance, b->chance},
                                {a->seed, b->seed}, {a->after, b->after}, {a->times, b->times}};
    for (size_t i = 0; i < COUNT(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

static uint64_t hash_of(const Flaw *flaw) {
    uint64_t hash = seeded(flaw->seed, (uint64_t)flaw->bit << 32 | flaw->bits);
    hash = seeded(hash, (uint64_t)flaw->kind << 32 | flaw->chance);
    return seeded(hash, (uint64_t)flaw->after << 32 | flaw->times);
}

// The slot of an equal item, or the free one where it belongs.
static uint32_t *slot_of(const FlawList *list, const Flaw *flaw) {
    for (uint64_t at = hash_of(flaw);; at++) {
        uint32_t *slot = &list->slots[at % list->slot_count];
        if (!*slot || compare(&list->items[*slot - 1], flaw) == 0)
            return slot;
    }
}

// The items have moved.
static void lose_order(FlawList *list) {
    free(list->slots);
    list->slots = NULL;
    list->indexed = 0;
    list->slot_count = 0;
}

// The table is never more than half full. False if memory is short.
static bool update_index(FlawList *list) {
    if (2 * list->count > list->slot_count) {
        lose_order(list);
        list->slots = calloc(4 * (size_t)list->count, sizeof *list->slots);
        if (!list->slots)
            return false;
        list->slot_count = 4 * list->count;
    }
    for (; list->indexed < list->count; list->indexed++)
        *slot_of(list, &list->items[list->indexed]) = list->indexed + 1;
    return true;
}

Flaw *flaws_find(FlawList *list, const Flaw *flaw) {
    if (list->count > SHORT_LIST && update_index(list)) {
        const uint32_t slot = *slot_of(list, flaw);
        return slot ? &list->items[slot - 1] : NULL;
    }
    for (uint32_t i = 0; i < list->count; i++)
        if (compare(&list->items[i], flaw) == 0)
            return &list->items[i];
    return NULL;
}

uint32_t flaws_remove(FlawList *list, FlawTest *test, void *context) {
    assert(!list->is_borrowed);
    uint32_t removed = 0;
    // A test may look at the list, so each item is in it at least once at every moment, unless it has been removed.
    for (uint32_t i = 0; i < list->count; i++) {
        if (test(&list->items[i], context))
            removed++;
        else if (removed)
            list->items[i - removed] = list->items[i];
    }
    if (removed) {
        list->count -= removed;
        list->saved = 0;
        lose_order(list);
    }
    return removed;
}

int flaws_copy(FlawList *to, const FlawList *from, uint32_t first, Error *error) {
    const uint32_t count = from->count - first;
    *to = (FlawList){0};
    if (!count)
        return 0;
    Flaw *items = malloc(count * sizeof *items);
    if (!items)
        return FAIL_MEMORY(error);
    memcpy(items, from->items + first, count * sizeof *items);
    *to = (FlawList){.items = items, .count = count, .capacity = count};
    return 0;
}

void flaws_sort(FlawList *list) {
    if (!list->count)
        return;
    assert(!list->is_borrowed);
    qsort(list->items, list->count, sizeof *list->items, compare);
    list->saved = 0;
    lose_order(list);
}

void flaws_free(FlawList *list) {
    if (!list->is_borrowed)
        free(list->items);
    free(list->slots);
    *list = (FlawList){0};
}
