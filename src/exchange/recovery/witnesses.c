// Which copy of a sector to believe. Whoever picks among many copies the one that passes gives chance many tries, so a
// pass counts for less the weaker the check is, and the more was tried to get it.
#include "exchange/recovery/pool.h"

// Under a short check, only so many other settings of the loop that give new bytes have a say.
enum { SHORT_CHECK_GUESSES = 3 };

static bool has_data(Witness witness) {
    return witness.copy->verdict != DATA_MISSING;
}

// Another turn gave the same bytes.
static bool is_repeated(Witness witness, const Witnesses *all) {
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i].reading->source != witness.reading->source && same_raw(all->items[i], witness))
            return true;
    return false;
}

static bool is_new(const Witnesses *all, size_t i) {
    for (size_t earlier = 0; earlier < i; earlier++)
        if (same_raw(all->items[earlier], all->items[i]))
            return false;
    return true;
}

// How many guesses that kept the code had failed before this one was made.
static size_t guesses_before(Witness witness, const Witnesses *all) {
    size_t guesses = 0;
    for (size_t i = 0; i < all->count && !same_raw(all->items[i], witness); i++) {
        const Copy *copy = all->items[i].copy;
        guesses += copy->way != WAY_READ && has_data(all->items[i]) && !copy->faults && is_new(all, i);
    }
    return guesses;
}

static bool clean_is_credible(Witness witness, const Witnesses *all) {
    if (witness.copy->way == WAY_READ || witness.copy->check == CHECK_LONG || is_repeated(witness, all))
        return true;
    return witness.copy->check == CHECK_SHORT && !witness.copy->faults &&
           guesses_before(witness, all) < SHORT_CHECK_GUESSES;
}

// Another copy has, as read, the bytes that the correction gave.
static bool is_seconded(Witness witness, const Witnesses *all) {
    enum { CONTEXT = 2 };
    const Copy *copy = witness.copy;
    const uint32_t first = copy->burst - MIN(copy->burst, (uint32_t)CONTEXT);
    const uint32_t end = MIN(copy->size, copy->burst_end + CONTEXT);
    for (size_t i = 0; i < all->count; i++) {
        const Witness other = all->items[i];
        if (!has_data(other) || other.copy->size != copy->size || same_raw(other, witness))
            continue;
        if (copy_is_readable(other.copy) && same_data(other, witness))
            return true;
        if (copy->burst < copy->size && memcmp(copy_raw(other.reading, other.copy) + first,
                                               copy_data(witness.reading, copy) + first, end - first) == 0)
            return true;
    }
    return false;
}

// A copy with other bytes keeps the code as well as this one does.
static bool is_rivalled(Witness witness, const Witnesses *all) {
    for (size_t i = 0; i < all->count; i++) {
        const Witness other = all->items[i];
        if (has_data(other) && other.copy->faults <= witness.copy->faults && !same_raw(other, witness))
            return true;
    }
    return false;
}

// A code that is given more than it can correct may blame a place where nothing is wrong.
static bool correction_is_credible(Witness witness, const Witnesses *all) {
    if (is_seconded(witness, all))
        return true;
    if (witness.copy->stray)
        return false;
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i].copy->blemished && same_raw(all->items[i], witness))
            return true;
    if (witness.copy->blemished || is_repeated(witness, all))
        return true;
    return witness.copy->way == WAY_READ && !is_rivalled(witness, all);
}

bool witness_is_credible(Witness witness, const Witnesses *all) {
    if (witness.copy->verdict == DATA_OK)
        return clean_is_credible(witness, all);
    return witness.copy->verdict == DATA_CORRECTED && correction_is_credible(witness, all);
}

typedef enum Rank { RANK_MISSING, RANK_INCREDIBLE, RANK_BAD, RANK_CORRECTED, RANK_CLEAN } Rank;

static Rank rank_of(Witness witness, const Witnesses *all) {
    if (!copy_is_readable(witness.copy))
        return has_data(witness) ? RANK_BAD : RANK_MISSING;
    if (!witness_is_credible(witness, all))
        return RANK_INCREDIBLE;
    return witness.copy->verdict == DATA_OK ? RANK_CLEAN : RANK_CORRECTED;
}

// How many turns give the data of copy i, with its rank.
static size_t support_of(const Witnesses *all, const Rank *ranks, size_t i) {
    uint32_t sources[POOL_LIMIT];
    size_t count = 0;
    for (size_t other = 0; other < all->count; other++) {
        if (ranks[other] != ranks[i] || !same_data(all->items[other], all->items[i]))
            continue;
        sources[count] = all->items[other].reading->source;
        size_t known = 0;
        while (sources[known] != sources[count])
            known++;
        count += known == count;
    }
    return count;
}

// Above 0 if a has the better claim. Both have one rank.
static int compare_claims(const Copy *a, size_t a_support, const Copy *b, size_t b_support) {
    if (a_support != b_support)
        return a_support > b_support ? 1 : -1;
    return (a->faults == 0) - (b->faults == 0);
}

static Choice best_of_rank(const Witnesses *all, const Rank *ranks, Rank rank) {
    Choice choice = {0};
    size_t most = 0;
    for (size_t i = 0; i < all->count; i++) {
        const Witness witness = all->items[i];
        if (ranks[i] != rank)
            continue;
        const size_t support = rank == RANK_BAD ? 1 : support_of(all, ranks, i);
        const int order = choice.best.copy ? compare_claims(witness.copy, support, choice.best.copy, most) : 1;
        if (order > 0) {
            choice = (Choice){.best = witness};
            most = support;
        } else if (order == 0 && rank != RANK_BAD && !same_data(witness, choice.best)) {
            choice.disputed = true;
        } else if (order == 0 && witness.copy->faults < choice.best.copy->faults) {
            choice.best = witness;
        }
    }
    return choice;
}

Choice witnesses_choose(const Witnesses *all) {
    Rank ranks[POOL_LIMIT];
    for (size_t i = 0; i < all->count; i++)
        ranks[i] = rank_of(all->items[i], all);
    const Choice clean = best_of_rank(all, ranks, RANK_CLEAN);
    if (clean.best.copy)
        return clean;
    const Choice corrected = best_of_rank(all, ranks, RANK_CORRECTED);
    if (corrected.best.copy && !corrected.disputed)
        return corrected;
    // A sector that is known to be bad is better than one that may be wrong.
    const Choice bad = best_of_rank(all, ranks, RANK_BAD);
    if (bad.best.copy)
        return bad;
    return corrected.best.copy ? corrected : best_of_rank(all, ranks, RANK_INCREDIBLE);
}
