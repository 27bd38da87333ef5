// What has come of a pool: what its result still lacks, what it has won, and whether its readings are of one disk.
#include "exchange/recovery/pool.h"

// Whether a stretch with no ID has the mark of a data field, as another sector has it. Gaps can be wide too.
static bool hides_a_sector(const Reading *reading, const Copy *before, uint32_t cells) {
    enum { MARK = 2 * BYTE_CELLS };
    const uint64_t mark = code_word(&reading->cells, (uint64_t)before->at + before->data_mark) >> (WORD_CELLS - MARK);
    for (uint32_t at = before->data_end; at + MARK < cells; at += WORD_CELLS - MARK) {
        const uint64_t word = code_word(&reading->cells, (uint64_t)before->at + at);
        for (unsigned shift = 1; shift <= WORD_CELLS - MARK; shift++)
            if ((uint32_t)(word >> shift) == mark)
                return true;
    }
    return false;
}

Lack pool_lack(const Pool *pool) {
    const Reading *result = &pool->result;
    if (!reading_ids(result))
        return LACK_IDS;
    Lack lack = LACK_NOTHING;
    for (size_t i = 0; i < result->count; i++) {
        const Copy *copy = &result->copies[i];
        if (copy_wants_better(copy) && copy->verdict != DATA_MISSING)
            return LACK_SECTORS;
        const uint32_t to_next = cells_ahead(result, copy->at + 1, result->copies[(i + 1) % result->count].at);
        const bool has_room = copy->verdict != DATA_MISSING && to_next > 2 * copy->data_end;
        if (!copy->id_ok || copy_wants_better(copy) || (has_room && hides_a_sector(result, copy, to_next)))
            lack = LACK_PERHAPS;
        else if (has_room)
            lack = MAX(lack, LACK_UNLIKELY);
    }
    return lack;
}

void pool_count(const Pool *pool, Winnings *winnings) {
    if (!winnings->disputed)
        winnings->first_disputed = pool->first_disputed;
    winnings->disputed += pool->disputed;
    winnings->unplaced += pool->unplaced;
    for (size_t i = 0; pool->count > 1 && i < pool->result.count; i++) {
        const Copy *copy = &pool->result.copies[i];
        if (!copy->id_ok)
            continue;
        const Copy *old = pool_match(pool, &pool->best, (Witness){&pool->result, copy});
        const DataVerdict before = old ? old->verdict : DATA_MISSING;
        if (before > DATA_CORRECTED)
            winnings->won[copy->way] += copy_is_readable(copy);
        else if (!copy_is_readable(copy))
            winnings->doubted++;
        else
            winnings->cleaned += copy->verdict < before;
    }
}

// A wrong correction changes a few bytes. Another disk's sector has other bytes throughout.
static bool is_unlike(Witness own, Witness other) {
    if (own.copy->verdict == DATA_OK || own.copy->size != other.copy->size)
        return true;
    uint32_t different = 0;
    for (uint32_t i = 0; i < own.copy->size; i++)
        different += copy_data(own.reading, own.copy)[i] != copy_data(other.reading, other.copy)[i];
    return !own.copy->stray && different > own.copy->size / 4;
}

void pool_compare(const Pool *pool, Agreement *agreement) {
    const Reading *first = &pool->best;
    for (size_t i = 0; i < first->count; i++) {
        const Witness own = {first, &first->copies[i]};
        if (!copy_is_readable(own.copy))
            continue;
        Witnesses all;
        pool_gather(pool, own, &all);
        bool same = false;
        bool different = false;
        for (size_t w = 0; w < all.count; w++) {
            const Witness other = all.items[w];
            if (other.reading == &pool->readings[0] || !copy_is_readable(other.copy))
                continue;
            if (same_data(own, other))
                same = true;
            else if (other.copy->verdict == DATA_OK && witness_is_credible(other, &all))
                different |= is_unlike(own, other);
        }
        if (different && !same && !agreement->different++)
            agreement->first_different = own.copy->id;
        agreement->same += same;
    }
}
