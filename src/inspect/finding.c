#include "inspect/finding.h"

#include <stdatomic.h>
#include <stdlib.h>

static Finding *by_hash[1 << 14];
// This layer has no threads' locks. It is held only for a search of one short list.
static atomic_flag is_held = ATOMIC_FLAG_INIT;

static void hold(void) {
    while (atomic_flag_test_and_set(&is_held))
        continue;
}

static uint64_t hash_of(const uint8_t *data, size_t size) {
    uint64_t hash = size;
    size_t at = 0;
    for (; at + 8 <= size; at += 8)
        hash = seeded(hash, load_be64(data + at));
    return seeded(hash, load_be(data + at, (unsigned)(size - at)));
}

static bool is_equal(const Finding *a, const Finding *b) {
    return a->hash == b->hash && a->size == b->size && memcmp(a->data, b->data, a->size) == 0;
}

Finding *finding_take(const Text *text) {
    Finding *made = malloc(sizeof *made + text->length);
    if (!made)
        return NULL;
    *made = (Finding){.size = text->length};
    memcpy(made->data, text_string(text), text->length);
    made->hash = hash_of(made->data, made->size);
    hold();
    Finding **link = &by_hash[made->hash % COUNT(by_hash)];
    while (*link && !is_equal(*link, made))
        link = &(*link)->next;
    if (!*link)
        *link = made;
    Finding *finding = *link;
    finding->users++;
    atomic_flag_clear(&is_held);
    if (finding != made)
        free(made);
    return finding;
}

void finding_drop(Finding *finding) {
    if (!finding)
        return;
    hold();
    const bool is_last = --finding->users == 0;
    Finding **link = &by_hash[finding->hash % COUNT(by_hash)];
    while (*link != finding)
        link = &(*link)->next;
    if (is_last)
        *link = finding->next;
    atomic_flag_clear(&is_held);
    if (is_last)
        free(finding);
}
