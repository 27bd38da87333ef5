#include "medium/flaw.h"

#include <stdlib.h>

const char *const FLAW_KINDS[] = {"flip", "dropout", "weak", "soft", "note", NULL};

int flaws_add(FlawList *list, const Flaw *flaw, Error *error) {
    if (list->count == list->capacity) {
        const uint32_t capacity = list->capacity + list->capacity / 2 + 1;
        Flaw *items = realloc(list->items, capacity * sizeof *items);
        if (!items)
            return FAIL_MEMORY(error);
        list->items = items;
        list->capacity = capacity;
    }
    list->items[list->count++] = *flaw;
    list->untidy = true;
    return 0;
}

int flaws_copy(FlawList *to, const FlawList *from, Error *error) {
    *to = (FlawList){0};
    if (!from->count)
        return 0;
    Flaw *items = malloc(from->count * sizeof *items);
    if (!items)
        return FAIL_MEMORY(error);
    memcpy(items, from->items, from->count * sizeof *items);
    *to = (FlawList){items, from->count, from->count, from->untidy};
    return 0;
}

static int compare(const void *left, const void *right) {
    const Flaw *a = left, *b = right;
    const uint64_t keys[][2] = {
        {a->bit, b->bit}, {a->bits, b->bits}, {a->kind, b->kind}, {a->chance, b->chance}, {a->seed, b->seed}};
    for (size_t i = 0; i < COUNT(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

void flaws_tidy(FlawList *list) {
    if (!list->untidy || !list->count)
        return;
    qsort(list->items, list->count, sizeof *list->items, compare);
    uint32_t last = 0;
    for (uint32_t i = 1; i < list->count; i++) {
        if (compare(&list->items[last], &list->items[i]) != 0)
            list->items[++last] = list->items[i];
        else if (list->items[i].draws < list->items[last].draws)
            list->items[last] = list->items[i];
    }
    list->count = last + 1;
    list->untidy = false;
}

void flaws_free(FlawList *list) {
    free(list->items);
    *list = (FlawList){0};
}

static bool flips_at_draw(const Flaw *flaw, uint64_t n) {
    if (flaw->kind == FLAW_WEAK)
        return seeded(flaw->seed, n) % CERTAIN < flaw->chance;
    return flaw->kind == FLAW_FLIP || flaw->kind == FLAW_SOFT;
}

bool flaw_flips_in(Flaw *flaw, uint64_t turn) {
    if (flaw->kind == FLAW_WEAK && flaw->drawn_in != turn + 1) {
        flaw->drawn_in = turn + 1;
        flaw->draws++;
    }
    return flips_at_draw(flaw, flaw->draws - 1);
}

bool flaw_flips_next(const Flaw *flaw) {
    return flips_at_draw(flaw, flaw->draws);
}
