// A vote among the bad copies of a sector. It goes through their cells in blocks, check bytes included, and each block
// of the outcome is one that a copy has. Copies gain and lose cells where they are disturbed, so one that disagrees
// with the outcome so far is moved until it agrees again.
#include "exchange/recovery/graft.h"
#include "exchange/recovery/pool.h"

enum { VOTER_LIMIT = 15, BLOCK = BYTE_CELLS };
// How far a voter may be moved, and the longest pattern that counts as repeating; in cells.
enum { REACH = 32 * BYTE_CELLS, PATTERN_LIMIT = 16 * BYTE_CELLS, MARGIN = REACH + 2 * WORD_CELLS };
// Outcomes that are put to the check. One that is wrong passes 16 check bits once in 65,536 times.
enum { SHORT_CHECK_TRIES = 3, TRIES = 48 };

typedef struct Voter {
    Witness witness;
    Track cells;     // from MARGIN before the data to MARGIN after the check bytes
    int32_t offset;  // by which it has been moved
    bool ambiguous;  // the data repeat where it was moved, so another offset would have done
    bool pinned;     // it is moved no more
    uint32_t astray; // blocks for which it has disagreed
} Voter;

// Where the voters leave a choice, an attempt says which way to go.
typedef enum Tactic {
    TACTIC_PLAIN,
    TACTIC_BY_END, // a pattern that fills the sector ends where the check bytes begin, or n repeats before that
    TACTIC_TIES,   // n has a bit for each tie
    TACTIC_SKIP,   // in a pattern, the n nearest offsets are passed over
    TACTICS,
} Tactic;

typedef struct Attempt {
    Tactic tactic;
    uint32_t n;
} Attempt;

// What an attempt met.
typedef struct Course {
    uint32_t ties;
    bool any_ambiguous;
    bool ends_in_pattern;
    bool hopeless; // somewhere every voter broke the code
} Course;

typedef struct Vote {
    Voter voters[VOTER_LIMIT];
    size_t count;
    Witness host; // the voter with the fewest faults; the outcome goes into a copy of its reading
    uint32_t length;
    Track outcome; // laid out as a voter's cells are
    Attempt attempt;
    Course course;
} Vote;

static uint64_t cells_of(const Voter *voter, int32_t offset, uint32_t at, unsigned count) {
    return cells_get(voter->cells.cells, (size_t)((int64_t)at + offset), count);
}

static uint64_t word_before(const Vote *vote, uint32_t at) {
    return cells_get(vote->outcome.cells, at - WORD_CELLS, WORD_CELLS);
}

// After how many cells the outcome repeats itself, just before this place; or 0.
static uint32_t pattern_before(const Vote *vote, uint32_t at) {
    for (uint32_t period = 1; period <= PATTERN_LIMIT; period++)
        if (word_before(vote, at - period) == word_before(vote, at))
            return period;
    return 0;
}

// Moves it to the nearest offset at which it agrees with the outcome's last word. False if there is none yet.
static bool realign(Vote *vote, Voter *voter, uint32_t at) {
    const uint64_t word = word_before(vote, at);
    const uint32_t period = pattern_before(vote, at);
    // A pattern agrees beyond a disturbance as well. That is over only when it agrees on this side too.
    bool is_over = !period;
    for (int32_t back = 0; back <= (int32_t)period && !is_over && voter->offset - back >= -REACH; back++)
        is_over = cells_of(voter, voter->offset - back, at - WORD_CELLS, WORD_CELLS) == word;
    uint32_t skip = period && vote->attempt.tactic == TACTIC_SKIP ? vote->attempt.n : 0;
    for (int32_t step = 0; is_over && step <= 4 * REACH; step++) {
        const int32_t offset = voter->offset + (step % 2 ? -(step + 1) / 2 : step / 2);
        if (offset < -REACH || offset > REACH || cells_of(voter, offset, at - WORD_CELLS, WORD_CELLS) != word || skip--)
            continue;
        voter->offset = offset;
        voter->ambiguous = period != 0;
        vote->course.any_ambiguous |= voter->ambiguous;
        return true;
    }
    return false;
}

// Moves each voter that is unsure of its offset so that the pattern ends with the data.
static void align_by_end(Vote *vote, uint32_t at, uint32_t data_end, uint32_t period) {
    enum { CONTEXT = 8 };
    const uint64_t word = word_before(vote, data_end - (data_end - at + period - 1) / period * period);
    const int32_t back = (int32_t)(vote->attempt.n * period);
    for (Voter *voter = vote->voters; voter < vote->voters + vote->count; voter++) {
        for (int32_t offset = back - REACH; (voter->ambiguous || voter->astray) && offset + (int32_t)period <= REACH;
             offset++) {
            if (cells_of(voter, offset, data_end - WORD_CELLS, WORD_CELLS) != word ||
                cells_of(voter, offset + (int32_t)period, data_end - WORD_CELLS, WORD_CELLS) == word ||
                code_faults_in(vote->host.copy->code, cells_of(voter, offset, data_end - CONTEXT, WORD_CELLS)))
                continue;
            *voter = (Voter){.witness = voter->witness, .cells = voter->cells, .offset = offset - back, .pinned = true};
        }
    }
}

static uint32_t weight_of(Vote *vote, Voter *voter, uint32_t at) {
    enum { RECENT = 32, TOLERATED = 4, PATIENCE = 32, CONTEXT = 8 };
    enum { BREAKS_CODE = 1, ASTRAY = 2, CATCHING_UP = 16, AMBIGUOUS = 48, SURE = 128 };
    const uint64_t recent = cells_of(voter, voter->offset, at - RECENT, RECENT);
    const int differing = __builtin_popcountll(recent ^ cells_get(vote->outcome.cells, at - RECENT, RECENT));
    // One reversal in the wrong cell is no slip. After a longer disturbance, the offset has to be proved anew.
    if (!voter->pinned && (differing > TOLERATED || voter->astray)) {
        const bool worth_trying = voter->astray < PATIENCE || voter->astray % 4 == 0;
        voter->astray = worth_trying && realign(vote, voter, at) ? 0 : voter->astray + 1;
    }
    const uint64_t word = cells_of(voter, voter->offset, at - CONTEXT, WORD_CELLS);
    const uint64_t faults = code_faults_in(vote->host.copy->code, word);
    if (faults >> (WORD_CELLS - CONTEXT - BLOCK))
        return BREAKS_CODE;
    if (voter->astray || (voter->pinned && differing > TOLERATED))
        return differing ? ASTRAY : CATCHING_UP;
    uint32_t weight = voter->ambiguous ? AMBIGUOUS : SURE;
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
    Course *course = &vote->course;
    course->hopeless |= weights[best] == 1;
    if (second == best || 3 * weights[second] < 2 * weights[best])
        return blocks[best];
    const bool other_way =
        vote->attempt.tactic == TACTIC_TIES && course->ties < 32 && vote->attempt.n >> course->ties & 1;
    course->ties++;
    return blocks[other_way ? second : best];
}

static void hold_vote(Vote *vote) {
    const Copy *host = vote->host.copy;
    const uint32_t data_end = MARGIN + host->size * BYTE_CELLS * (host->code == CODE_FM_DOUBLED ? 2 : 1);
    vote->course = (Course){0};
    for (Voter *voter = vote->voters; voter < vote->voters + vote->count; voter++)
        *voter = (Voter){.witness = voter->witness, .cells = voter->cells};
    for (uint32_t at = MARGIN; at < MARGIN + vote->length; at += BLOCK) {
        // From here on, a voter that is ahead may have reached its check bytes.
        const uint32_t period =
            at + REACH == data_end && data_end <= MARGIN + vote->length ? pattern_before(vote, at) : 0;
        vote->course.ends_in_pattern |= period != 0;
        if (period && vote->attempt.tactic == TACTIC_BY_END)
            align_by_end(vote, at, data_end, period);
        cells_put(vote->outcome.cells, at, BLOCK, vote_on_block(vote, at));
    }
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
        return copy->check == CHECK_LONG || !copy->faults;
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
    if (!outcome.copy || !may_stand(outcome, own, all, vote->attempt.tactic == TACTIC_PLAIN))
        return 0;
    const bool clean = outcome.copy->verdict == DATA_OK;
    const Graft wish = {.from = outcome, .part = PART_DATA, .at = own->at, .may_grow = true};
    TRY(graft(&pool->result, &wish, pool->scanner, done, error));
    *done &= clean;
    return 0;
}

// Whether the first attempt left room for this one.
static bool is_worth_making(Attempt attempt, const Course *first) {
    if (attempt.tactic == TACTIC_BY_END)
        return first->ends_in_pattern && first->any_ambiguous && attempt.n < BYTE_CELLS;
    if (attempt.tactic == TACTIC_TIES)
        return attempt.n && (first->ties >= 32 || attempt.n >> first->ties == 0);
    return attempt.n && first->any_ambiguous && !first->ends_in_pattern;
}

static int make_attempts(Pool *pool, size_t i, Vote *vote, const Witnesses *all, Reading *trial, Error *error) {
    unsigned tries = (vote->host.copy->check == CHECK_LONG ? TRIES : SHORT_CHECK_TRIES) - 1;
    const size_t copies = pool->result.count;
    bool done = false;
    hold_vote(vote);
    const Course first = vote->course;
    // One check byte cannot tell guesses apart.
    if (vote->host.copy->check == CHECK_FEEBLE && (first.ties || first.any_ambiguous))
        return 0;
    TRY(check_outcome(pool, i, vote, all, trial, &done, error));
    for (uint32_t n = 0; n < TRIES && !first.hopeless; n++) {
        for (Tactic tactic = TACTIC_BY_END; tactic < TACTICS; tactic++) {
            vote->attempt = (Attempt){.tactic = tactic, .n = n};
            if (done || !tries || pool->result.count != copies)
                return 0;
            if (!is_worth_making(vote->attempt, &first))
                continue;
            tries--;
            hold_vote(vote);
            TRY(check_outcome(pool, i, vote, all, trial, &done, error));
        }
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
