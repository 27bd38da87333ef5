#include "exchange/recovery/pool.h"

#include "exchange/recovery/graft.h"

void pool_clear(Pool *pool) {
    while (pool->count)
        reading_free(&pool->readings[--pool->count]);
    reading_free(&pool->best);
    reading_free(&pool->result);
    pool->added = 0;
    pool->twin_count = 0;
    pool->disputed = 0;
    pool->unplaced = 0;
    pool->voted_on = 0;
}

static bool is_twin(const Pool *pool, Chs id) {
    for (size_t i = 0; i < pool->twin_count; i++)
        if (same_id(pool->twins[i], id))
            return true;
    return pool->twin_count == TWIN_LIMIT;
}

int pool_add(Pool *pool, Reading *reading, Error *error) {
    if (pool->count == POOL_LIMIT) {
        TRY(pool_mend(pool, error));
        while (pool->count > POOL_LIMIT / 2)
            reading_free(&pool->readings[--pool->count]);
    }
    for (size_t i = 0; i < reading->count; i++) {
        const Copy *copy = &reading->copies[i];
        if (copy->id_ok && !reading_find(reading, copy->id) && !is_twin(pool, copy->id))
            pool->twins[pool->twin_count++] = copy->id;
    }
    pool->readings[pool->count++] = *reading;
    pool->added++;
    *reading = (Reading){0};
    return 0;
}

// Two places that are nearer than this cannot be those of two sectors.
static uint32_t reach_of(const Copy *copy) {
    return MAX(copy->data_end / 2, 64U * BYTE_CELLS);
}

const Copy *pool_match(const Pool *pool, const Reading *reading, Witness witness) {
    const Copy *copy = witness.copy;
    if (!is_twin(pool, copy->id))
        return reading_find(reading, copy->id);
    const Whereabouts where = reading_locate(reading, witness);
    const Copy *found = reading_find_near(reading, copy->id, where.by_earlier, reach_of(copy));
    return found ? found : reading_find_near(reading, copy->id, where.by_later, reach_of(copy));
}

void pool_gather(const Pool *pool, Witness sector, Witnesses *all) {
    all->count = 0;
    for (size_t i = 0; i < pool->count; i++) {
        const Copy *copy = pool_match(pool, &pool->readings[i], sector);
        if (copy)
            all->items[all->count++] = (Witness){&pool->readings[i], copy};
    }
}

// ---- The best reading ----

// A reading of another track, after a seek that went wrong, counts for least.
static uint64_t score_of(const Reading *reading) {
    enum { FIELD = 14 };
    const uint64_t belongs = reading_belongs(reading);
    uint64_t clean = 0;
    uint64_t corrected = 0;
    for (size_t i = 0; i < reading->count; i++) {
        clean += reading->copies[i].verdict == DATA_OK;
        corrected += reading->copies[i].verdict == DATA_CORRECTED;
    }
    return belongs << 3 * FIELD | clean << 2 * FIELD | corrected << FIELD | reading_ids(reading);
}

static bool is_better(const Pool *pool, const Reading *reading, const Reading *than) {
    if (!than->cells.length)
        return true;
    const uint64_t score = score_of(reading);
    if (score != score_of(than) || reading_clean_sectors(reading))
        return score > score_of(than);
    // Where no layout helps, the code does. A reading must be clearly better, since write splices vary.
    const Code code = code_of(pool->scanner->medium->geometry.encoding);
    const uint64_t strain = code_strain(code, &reading->cells);
    return strain + strain / 8 + 1 < code_strain(code, &than->cells);
}

static const Reading *find_better(const Pool *pool, const Reading *than, bool as_read) {
    const Reading *best = than;
    for (size_t i = 0; i < pool->count; i++)
        if ((!as_read || pool->readings[i].way == WAY_READ) && is_better(pool, &pool->readings[i], best))
            best = &pool->readings[i];
    return best;
}

static int choose_base(Pool *pool, Error *error) {
    const Reading *best = NULL;
    if (!pool->best.cells.length) {
        best = pool->first_stays ? &pool->readings[0] : find_better(pool, &pool->best, true);
        if (best == &pool->best)
            best = &pool->readings[0];
        TRY(reading_copy(&pool->best, best, error));
        TRY(reading_copy(&pool->result, best, error));
    }
    best = find_better(pool, &pool->result, false);
    if (best == &pool->result)
        return 0;
    if (reading_belongs(best) && reading_ids(&pool->result) && !reading_belongs(&pool->result))
        return reading_copy(&pool->result, best, error);
    // Cells that show no sector give way only to cells that do, unless the capture is all there is. And a track that
    // has sectors of its own is not replaced, since that could lose one.
    if (pool->first_stays &&
        (!reading_ids(best) ? track_has_flux(&pool->result.cells) : reading_ids(&pool->result) != 0))
        return 0;
    if (pool->mends && reading_clean_sectors(&pool->result) && reading_ids(&pool->result) > reading_ids(best) / 2)
        return 0;
    return reading_copy(&pool->result, best, error);
}

// ---- Mending ----

// Whether a copy is of the track that the result is of.
static bool is_of_track(const Reading *result, const Copy *copy) {
    if (!copy->id_ok || copy->belongs)
        return copy->id_ok;
    for (size_t i = 0; i < result->count; i++) {
        const Copy *own = &result->copies[i];
        if (own->id_ok && own->id.cylinder == copy->id.cylinder && own->id.head == copy->id.head)
            return true;
    }
    return false;
}

// The places at which a sector's ID might go. Cells may have been lost or gained on either side of it.
static size_t list_places(const Reading *reading, Witness witness, uint32_t places[3]) {
    enum { NEAR = 16 * BYTE_CELLS };
    const Whereabouts where = reading_locate(reading, witness);
    size_t count = 0;
    for (size_t i = 0; i < reading->count && !count; i++) {
        const Copy *bad = &reading->copies[i];
        const uint32_t apart =
            MIN(cells_apart(reading, bad->at, where.by_earlier), cells_apart(reading, bad->at, where.by_later));
        if (!bad->id_ok && apart < NEAR)
            places[count++] = bad->at;
    }
    places[count++] = where.by_earlier;
    if (where.by_later != where.by_earlier)
        places[count++] = where.by_later;
    return count;
}

// An ID alone would adopt whatever data follow, and no check would tell if those were another sector's.
static bool is_sure_of_place(const Reading *reading, Witness witness) {
    const Whereabouts where = reading_locate(reading, witness);
    return where.anchored && cells_apart(reading, where.by_earlier, where.by_later) < reach_of(witness.copy) / 2;
}

static int restore_sector(Pool *pool, Witness found, bool *done, Error *error) {
    Witnesses all;
    pool_gather(pool, found, &all);
    const Choice choice = witnesses_choose(&all);
    Graft wish = {.from = choice.best.copy ? choice.best : found, .may_grow = true};
    uint32_t places[3];
    const size_t count = list_places(&pool->result, wish.from, places);
    *done = false;
    wish.part = PART_BOTH;
    for (size_t i = 0; i < count && !*done && choice.best.copy; i++) {
        wish.at = places[i];
        TRY(graft(&pool->result, &wish, pool->scanner, done, error));
    }
    wish.part = PART_ID;
    for (size_t i = 0; i < count && !*done && is_sure_of_place(&pool->result, wish.from); i++) {
        wish.at = places[i];
        TRY(graft(&pool->result, &wish, pool->scanner, done, error));
    }
    pool->unplaced += !*done && choice.best.copy && copy_is_readable(choice.best.copy);
    return 0;
}

static bool comes_first_in(const Pool *pool, size_t reading, Witness witness) {
    for (size_t earlier = 0; earlier < reading; earlier++)
        if (pool_match(pool, &pool->readings[earlier], witness))
            return false;
    return true;
}

// Brings back the sectors whose IDs the result lacks. Each that is placed can show another its place.
static int restore_sectors(Pool *pool, Error *error) {
    enum { ROUNDS = 3 };
    bool again = true;
    for (unsigned round = 0; round < ROUNDS && again; round++) {
        bool any = false;
        pool->unplaced = 0;
        for (size_t r = 0; r < pool->count; r++) {
            for (size_t i = 0; i < pool->readings[r].count; i++) {
                const Witness witness = {&pool->readings[r], &pool->readings[r].copies[i]};
                if (!is_of_track(&pool->result, witness.copy) || pool_match(pool, &pool->result, witness) ||
                    !comes_first_in(pool, r, witness))
                    continue;
                bool done = false;
                TRY(restore_sector(pool, witness, &done, error));
                any |= done;
            }
        }
        again = any && pool->unplaced;
    }
    return 0;
}

// What no reading has was voted, or comes from one that has been let go.
static bool is_among(Witness own, const Witnesses *all) {
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i].copy->verdict == own.copy->verdict && same_data(all->items[i], own))
            return true;
    return false;
}

static bool should_replace(const Pool *pool, Witness own, const Choice *choice, const Witnesses *all) {
    const Copy *best = choice->best.copy;
    if (!best || (best->verdict == own.copy->verdict && same_data(choice->best, own)))
        return false;
    // With no clean sector, the layout may be wrong about what is bad.
    if (!copy_is_readable(own.copy))
        return best->verdict < own.copy->verdict && (copy_is_readable(best) || reading_clean_sectors(&pool->result));
    if (best->verdict < own.copy->verdict)
        return true;
    if (pool->first_stays && own.copy->verdict == DATA_OK && reading_find(&pool->best, own.copy->id))
        return false;
    return !choice->disputed && is_among(own, all);
}

static int mend_sector(Pool *pool, size_t i, Error *error) {
    const Witness own = {&pool->result, &pool->result.copies[i]};
    Witnesses all;
    pool_gather(pool, own, &all);
    const Choice choice = witnesses_choose(&all);
    if (choice.disputed && own.copy->verdict >= choice.best.copy->verdict && !pool->disputed++)
        pool->first_disputed = own.copy->id;
    if (!should_replace(pool, own, &choice, &all))
        return 0;
    const bool was_readable = copy_is_readable(own.copy);
    const Graft wish = {.from = choice.best, .part = PART_DATA, .at = own.copy->at, .may_grow = true};
    bool done = false;
    TRY(graft(&pool->result, &wish, pool->scanner, &done, error));
    pool->unplaced += !done && copy_is_readable(choice.best.copy) && !was_readable;
    return 0;
}

int pool_mend(Pool *pool, Error *error) {
    if (!pool->count)
        return 0;
    TRY(choose_base(pool, error));
    if (!pool->mends || pool->count == 1)
        return 0;
    TRY(restore_sectors(pool, error));
    pool->disputed = 0;
    for (size_t i = 0; i < pool->result.count; i++)
        if (pool->result.copies[i].id_ok)
            TRY(mend_sector(pool, i, error));
    return 0;
}

// ---- Voting ----

// If the data after it are good, no cells were lost between it and the next ID, so its place is measured from there.
static int lend_id(Pool *pool, Witness own, Reading *reading, Error *error) {
    if (pool_match(pool, reading, own) || !is_sure_of_place(reading, own))
        return 0;
    Graft wish = {.from = own, .part = PART_ID, .at = reading_locate(reading, own).by_later};
    Copy lent = *own.copy;
    lent.way = reading->way;
    wish.from.copy = &lent;
    bool done = false;
    return graft(reading, &wish, pool->scanner, &done, error);
}

// It changes when a vote could come out otherwise: when a sector gets a voter with fewer faults than it had.
static uint64_t describe_voters(const Pool *pool) {
    uint64_t sum = 1;
    for (size_t i = 0; i < pool->result.count; i++) {
        const Witness own = {&pool->result, &pool->result.copies[i]};
        if (!copy_wants_better(own.copy))
            continue;
        Witnesses all;
        pool_gather(pool, own, &all);
        for (size_t a = 0; a < all.count; a++) {
            bool is_best = all.items[a].copy->verdict != DATA_MISSING;
            for (size_t b = 0; b < a && is_best; b++)
                is_best = all.items[b].reading->source != all.items[a].reading->source ||
                          all.items[b].copy->verdict == DATA_MISSING ||
                          all.items[b].copy->faults > all.items[a].copy->faults;
            sum += is_best;
        }
    }
    return sum;
}

int pool_vote(Pool *pool, Error *error) {
    if (!pool->mends || pool->count < 2)
        return 0;
    for (size_t i = 0; i < pool->result.count; i++)
        for (size_t r = 0; r < pool->count && copy_wants_better(&pool->result.copies[i]); r++)
            if (pool->readings[r].way == WAY_READ)
                TRY(lend_id(pool, (Witness){&pool->result, &pool->result.copies[i]}, &pool->readings[r], error));
    TRY(pool_mend(pool, error));
    if (describe_voters(pool) == pool->voted_on)
        return 0;
    for (size_t i = 0; i < pool->result.count; i++)
        if (copy_wants_better(&pool->result.copies[i]))
            TRY(vote_on(pool, i, error));
    pool->voted_on = describe_voters(pool);
    return 0;
}
