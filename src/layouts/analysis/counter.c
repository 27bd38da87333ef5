// Bit k of n + offset depends on the offset's lower bits, and on its own bit k only in being inverted or not. So the
// bits are sought from the lowest, with two ways to go on from each, of which the wrong one soon finds no column.
#include "layouts/analysis/counter.h"

#include <stdlib.h>

enum { BITS_MOST = 28, STEP_LIMIT = 256 };

typedef struct Hunt {
    const IdTable *table;
    const IdSet *among;
    const uint32_t *expected;
    size_t members;
    bool may_start_anywhere;
    unsigned steps;
    Counter best;
} Hunt;

static size_t words_of(const IdTable *table) {
    return (table->count + 63) / 64;
}

void id_table_index(IdTable *table) {
    memset(table->columns, 0, sizeof table->columns);
    memset(table->is_taken, 0, sizeof table->is_taken);
    for (size_t id = 0; id < table->count; id++)
        for (unsigned column = 0; column < 8 * table->length; column++)
            if (id_bit(table, id, column))
                id_set_add(&table->columns[column], id);
}

size_t id_set_count(const IdSet *set) {
    size_t count = 0;
    for (size_t i = 0; i < COUNT(set->words); i++)
        count += (size_t)__builtin_popcountll(set->words[i]);
    return count;
}

static size_t count_unlike(const IdTable *table, const IdSet *among, const IdSet *one, const IdSet *other) {
    size_t count = 0;
    for (size_t i = 0; i < words_of(table); i++)
        count += (size_t)__builtin_popcountll((one->words[i] ^ other->words[i]) & among->words[i]);
    return count;
}

size_t id_table_ones(const IdTable *table, const IdSet *among, unsigned column) {
    static const IdSet none = {0};
    return count_unlike(table, among, &table->columns[column], &none);
}

// A counter whose bits are all inverted is nearly as simple as one with none.
static int oddity_of(const Counter *counter) {
    const int inverted = __builtin_popcount(counter->inverted);
    return MIN(2 * inverted, 2 * (counter->count - inverted) + 1) + 2 * (counter->offset != 0);
}

static bool beats_best(const Hunt *hunt, const Counter *one) {
    const Counter *other = &hunt->best;
    if (one->is_whole != other->is_whole)
        return one->is_whole;
    if (!one->is_whole && one->count != other->count)
        return one->count > other->count;
    if (one->misses != other->misses)
        return one->misses < other->misses;
    if (oddity_of(one) != oddity_of(other) && (one->count == other->count || !hunt->may_start_anywhere))
        return oddity_of(one) < oddity_of(other);
    return one->count > other->count;
}

typedef struct Match {
    unsigned column;
    size_t misses;
    bool is_inverted;
} Match;

// Of columns that do as well it takes the nearest to the last one, or else the first.
static bool find_column(const Hunt *hunt, const Counter *counter, const IdSet *wanted, size_t ones, Match *match) {
    enum { MISS_SHARE = 8 };
    const IdTable *table = hunt->table;
    const size_t minority = MIN(ones, hunt->members - ones);
    const size_t allowed = minority ? MIN(hunt->members / MISS_SHARE, (minority - 1) / 2) : 0;
    size_t best_cost = SIZE_MAX;
    for (unsigned column = 0; column < 8 * table->length; column++) {
        if (table->is_taken[column] || memchr(counter->columns, (int)column, counter->count))
            continue;
        const size_t unlike = count_unlike(table, hunt->among, &table->columns[column], wanted);
        const size_t misses = MIN(unlike, hunt->members - unlike);
        const int apart = counter->count ? abs((int)column - counter->columns[counter->count - 1]) : 0;
        const size_t cost = misses * COLUMN_LIMIT + (size_t)apart;
        // A bit that never changes can be told only by its place.
        if (misses > allowed || cost >= best_cost || (!minority && apart != 1))
            continue;
        best_cost = cost;
        *match = (Match){.column = column, .misses = misses, .is_inverted = misses != unlike};
    }
    return best_cost != SIZE_MAX;
}

static void go_on(Hunt *hunt, Counter counter) { // NOLINT(misc-no-recursion): no deeper than BITS_MOST
    const unsigned bit = counter.count;
    IdSet wanted = {0};
    size_t ones = 0;
    uint32_t lowest = UINT32_MAX;
    uint32_t highest = 0;
    for (size_t id = 0; id < hunt->table->count; id++) {
        if (!id_set_has(hunt->among, id))
            continue;
        const uint32_t rest = (hunt->expected[id] + counter.offset) >> bit;
        lowest = MIN(lowest, rest);
        highest = MAX(highest, rest);
        ones += rest & 1;
        if (rest & 1)
            id_set_add(&wanted, id);
    }
    counter.is_whole = lowest >= highest;
    if (beats_best(hunt, &counter))
        hunt->best = counter;
    Match match = {0};
    if (counter.is_whole || bit == BITS_MOST || ++hunt->steps > STEP_LIMIT ||
        !find_column(hunt, &counter, &wanted, ones, &match))
        return;
    counter.columns[counter.count++] = (uint8_t)match.column;
    counter.misses += (uint32_t)match.misses;
    counter.inverted |= (uint32_t)match.is_inverted << bit;
    go_on(hunt, counter);
    counter.inverted ^= 1U << bit;
    counter.offset |= 1U << bit;
    go_on(hunt, counter);
}

Counter counter_find(const IdTable *table, const IdSet *among, const uint32_t *expected, bool may_start_anywhere) {
    Hunt hunt = {.may_start_anywhere = may_start_anywhere,
                 .table = table,
                 .among = among,
                 .expected = expected,
                 .members = id_set_count(among)};
    go_on(&hunt, (Counter){0});
    return hunt.best;
}
