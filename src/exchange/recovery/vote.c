// A vote among the bad copies of a sector. It goes through their cells in blocks, check bytes included, and each block
// of the outcome is one that a copy has. Copies gain and lose cells where they are disturbed, so one that disagrees
// with the outcome so far is moved until it agrees again.
#include "exchange/recovery/graft.h"
#include "exchange/recovery/pool.h"

enum { VOTER_LIMIT = 15, BLOCK = BYTE_CELLS };
// How far a voter may be moved, and how far back it is compared for that; in cells.
enum { REACH = 32 * BYTE_CELLS, MEMORY = 4 * WORD_CELLS, MARGIN = REACH + MEMORY + WORD_CELLS };
// Outcomes that are put to the check. One that is wrong passes 16 check bits once in 65,536 times.
enum { SHORT_CHECK_TRIES = 2, TRIES = 48 };

typedef struct Voter {
    Witness witness;
    Track cells;     // from MARGIN before the data to MARGIN after the check bytes
    int32_t offset;  // by which it has been moved
    bool ambiguous;  // the data repeat where it was moved, so another offset would have done
    uint32_t astray; // blocks for which it has disagreed
} Voter;

typedef struct Vote {
    Voter voters[VOTER_LIMIT];
    size_t count;
    Witness host; // the voter with the fewest faults; the outcome goes into a copy of its reading
    uint32_t length;
    Track outcome; // laid out as a voter's cells are
    // Where the voters leave a choice, an attempt says which way to go:
    uint32_t tie_choices; // a bit for each tie
    uint32_t skip;        // so many of the nearer offsets that would do are passed over
    // What the last attempt met:
    uint32_t ties;
    bool any_ambiguous, hopeless;
} Vote;

static uint64_t cells_of(const Voter *voter, int32_t offset, uint32_t at, unsigned count) {
    return cells_get(voter->cells.cells, (size_t)((int64_t)at + offset), count);
}

// For how many words before `at` a voter at this offset equals the outcome.
static uint32_t words_alike(const Vote *vote, const Voter *voter, int32_t offset, uint32_t at) {
    uint32_t words = 0;
    for (at -= WORD_CELLS; words < MEMORY / WORD_CELLS; at -= WORD_CELLS, words++)
        if (cells_of(voter, offset, at, WORD_CELLS) != cells_get(vote->outcome.cells, at, WORD_CELLS))
            break;
    return words;
}

// Moves it to the offset that agrees for longest, and of those to the nearest. False if none agrees.
static bool realign(Vote *vote, Voter *voter, uint32_t at) {
    uint32_t most = 0;
    uint32_t equals = 0;
    int32_t best = 0;
    for (int32_t step = 0; step <= 4 * REACH; step++) {
        const int32_t offset = voter->offset + (step % 2 ? -(step + 1) / 2 : step / 2);
        const uint32_t words = offset < -REACH || offset > REACH ? 0 : words_alike(vote, voter, offset, at);
        if (words > most) {
            most = words;
            equals = 0;
        }
        if (words && words == most && equals++ <= vote->skip)
            best = offset;
    }
    if (!most)
        return false;
    voter->offset = best;
    voter->ambiguous = equals > 1;
    vote->any_ambiguous |= voter->ambiguous;
    return true;
}

static uint32_t weight_of(Vote *vote, Voter *voter, uint32_t at) {
    enum { RECENT = 32, TOLERATED = 4, PATIENCE = 16, CONTEXT = 8 };
    const uint64_t recent = cells_of(voter, voter->offset, at - RECENT, RECENT);
    const int differing = __builtin_popcountll(recent ^ cells_get(vote->outcome.cells, at - RECENT, RECENT));
    // One reversal in the wrong cell is no slip. After a longer disturbance, the offset has to be proved anew.
    if (differing > TOLERATED || voter->astray) {
        const bool worth_trying = voter->astray < PATIENCE || voter->astray % 4 == 0;
        voter->astray = worth_trying && realign(vote, voter, at) ? 0 : voter->astray + 1;
    }
    const uint64_t word = cells_of(voter, voter->offset, at - CONTEXT, WORD_CELLS);
    const uint64_t faults = code_faults_in(vote->host.copy->code, word);
    const bool breaks_code = faults >> (WORD_CELLS - CONTEXT - BLOCK);
    if (breaks_code)
        return 1;
    if (voter->astray)
        return differing ? 2 : 16;
    uint32_t weight = voter->ambiguous ? 48 : 128;
    // A disturbance may begin before the first cell that shows it.
    if (faults)
        weight -= weight / 4;
    return differing ? weight - weight / 8 : weight;
}

static uint64_t vote_on_block(Vote *vote, uint32_t at) {
    uint64_t blocks[VOTER_LIMIT] = {0};
    uint32_t weights[VOTER_LIMIT] = {0};
    for (size_t v = 0; v < vote->count; v++) {
        Voter *voter = &vote->voters[v];
        const uint32_t weight = weight_of(vote, voter, at);
        blocks[v] = cells_of(voter, voter->offset, at, BLOCK);
        size_t first = 0;
        while (blocks[first] != blocks[v])
            first++;
        weights[first] += weight;
    }
    size_t best = 0;
    size_t second = 0;
    for (size_t v = 1; v < vote->count; v++) {
        if (weights[v] > weights[best]) {
            second = best;
            best = v;
        } else if (second == best || weights[v] > weights[second]) {
            second = v;
        }
    }
    vote->hopeless |= weights[best] == 1;
    if (second == best || 3 * weights[second] < 2 * weights[best])
        return blocks[best];
    const bool other_way = vote->ties < 32 && vote->tie_choices >> vote->ties & 1;
    vote->ties++;
    return blocks[other_way ? second : best];
}

static void hold_vote(Vote *vote) {
    vote->ties = 0;
    vote->any_ambiguous = false;
    vote->hopeless = false;
    for (size_t v = 0; v < vote->count; v++) {
        vote->voters[v].offset = 0;
        vote->voters[v].ambiguous = false;
        vote->voters[v].astray = 0;
    }
    for (uint32_t at = MARGIN; at < MARGIN + vote->length; at += BLOCK)
        cells_put(vote->outcome.cells, at, BLOCK, vote_on_block(vote, at));
}

// ---- The voters ----

static uint32_t faults_of(Witness witness) {
    return witness.copy->verdict == DATA_MISSING ? UINT32_MAX : witness.copy->faults;
}

// One for each turn, in the order of their faults.
static void choose_voters(Vote *vote, const Witnesses *all) {
    bool used[POOL_LIMIT] = {false};
    while (vote->count < VOTER_LIMIT) {
        const Witness *best = NULL;
        for (size_t i = 0; i < all->count; i++)
            if (!used[i] && (!best || faults_of(all->items[i]) < faults_of(*best)))
                best = &all->items[i];
        if (!best)
            return;
        vote->voters[vote->count++].witness = *best;
        for (size_t i = 0; i < all->count; i++)
            used[i] |= all->items[i].reading->source == best->reading->source;
    }
}

// One whose data mark was lost starts where the host's data do.
static int take_cells(const Vote *vote, Witness witness, Track *cells, Error *error) {
    const Copy *copy = witness.copy;
    const uint32_t start = (copy->verdict == DATA_MISSING ? vote->host.copy : copy)->data_start;
    const Track *track = &witness.reading->cells;
    TRY(track_erase(cells, vote->length + 2 * MARGIN, error));
    ring_get(cells->cells, track->cells, track->length, cells_ahead(witness.reading, MARGIN, copy->at + start),
             cells->length);
    return 0;
}

// ---- The check ----

static bool may_stand(Witness outcome, const Copy *own, const Witnesses *all, bool first_attempt) {
    const Copy *copy = outcome.copy;
    if (copy->verdict == DATA_OK)
        return !copy->short_check || !copy->faults;
    return copy->verdict == DATA_CORRECTED && first_attempt && !copy_is_readable(own) && !copy->stray &&
           witness_is_credible(outcome, all);
}

static int check_outcome(Pool *pool, size_t i, const Vote *vote, const Witnesses *all, Reading *trial, bool *done,
                         Error *error) {
    const Witness host = vote->host;
    const Copy *own = &pool->result.copies[i];
    Track field = {0};
    TRY(track_copy(&trial->cells, &host.reading->cells, error));
    TRY(track_erase(&field, vote->length, error));
    cells_copy(field.cells, 0, vote->outcome.cells, MARGIN, vote->length);
    ring_put(trial->cells.cells, trial->cells.length, (host.copy->at + host.copy->data_start) % trial->cells.length,
             field.cells, vote->length);
    track_free(&field);
    TRY(reading_scan(trial, pool->scanner, error));
    const Witness outcome = {trial, reading_find_near(trial, host.copy->id, host.copy->at, 0)};
    if (!outcome.copy || !may_stand(outcome, own, all, !vote->tie_choices && !vote->skip))
        return 0;
    const bool clean = outcome.copy->verdict == DATA_OK;
    const Graft wish = {.from = outcome, .part = PART_DATA, .at = own->at, .may_grow = true};
    TRY(graft(&pool->result, &wish, pool->scanner, done, error));
    *done &= clean;
    return 0;
}

// After the first attempt, those with other offsets and those with other choices at ties take turns.
static int make_attempts(Pool *pool, size_t i, Vote *vote, const Witnesses *all, Reading *trial, Error *error) {
    const unsigned tries = vote->host.copy->short_check ? SHORT_CHECK_TRIES : TRIES;
    const Chs id = pool->result.copies[i].id;
    uint32_t skips = 0;
    uint32_t choices = 0;
    uint32_t ties = 0;
    bool ambiguous = false;
    bool done = false;
    for (unsigned attempt = 0; attempt < tries; attempt++) {
        hold_vote(vote);
        TRY(check_outcome(pool, i, vote, all, trial, &done, error));
        if (!attempt) {
            ties = MIN(vote->ties, 16U);
            ambiguous = vote->any_ambiguous;
        }
        const bool more_choices = choices + 1 < 1U << ties;
        if (done || (!attempt && vote->hopeless) || (!more_choices && !ambiguous) || i >= pool->result.count ||
            !same_id(pool->result.copies[i].id, id))
            break;
        const bool choosing = more_choices && (!ambiguous || attempt % 2 == 0);
        vote->tie_choices = choosing ? ++choices : 0;
        vote->skip = choosing ? 0 : ++skips;
    }
    return 0;
}

static int organise(Pool *pool, size_t i, Vote *vote, Reading *trial, Error *error) {
    Witnesses all;
    pool_gather(pool, (Witness){&pool->result, &pool->result.copies[i]}, &all);
    choose_voters(vote, &all);
    vote->host = vote->voters[0].witness;
    if (vote->count < 2 || vote->host.copy->verdict == DATA_MISSING)
        return 0;
    // An RLL word runs on past the last check byte.
    vote->length = vote->host.copy->data_end - vote->host.copy->data_start + BLOCK;
    if (vote->length > vote->host.reading->cells.length)
        return 0;
    for (size_t v = 0; v < vote->count; v++)
        TRY(take_cells(vote, vote->voters[v].witness, &vote->voters[v].cells, error));
    TRY(take_cells(vote, vote->host, &vote->outcome, error));
    trial->source = vote->host.reading->source;
    return make_attempts(pool, i, vote, &all, trial, error);
}

int vote_on(Pool *pool, size_t i, Error *error) {
    Vote vote = {0};
    Reading trial = {.way = WAY_VOTED};
    const int code = organise(pool, i, &vote, &trial, error);
    for (size_t v = 0; v < vote.count; v++)
        track_free(&vote.voters[v].cells);
    track_free(&vote.outcome);
    reading_free(&trial);
    return code;
}
