// The steps of recovery for one track, the cheapest first.
#include "exchange/capture_tracks.h"

#include "base/parse.h"
#include "codes/mfm.h"
#include <inttypes.h>
#include <stdlib.h>

// A decimal fraction, such as 0.35. False if the key is absent.
static bool take_fraction(Options *keys, const char *key, double least, double most, double *value) {
    const char *word = options_text(keys, key);
    if (!word)
        return false;
    const uint32_t scale = 1000000000;
    const bool is_negative = *word == '-';
    uint64_t scaled = 0;
    const bool is_number = parse_decimal(word + (is_negative || *word == '+'), scale, &scaled);
    const double given = (is_negative ? -1.0 : 1.0) * (double)scaled / scale;
    if (!is_number || given < least || given > most)
        options_refuse(keys, EINVAL, "%s is '%.40s'; give a number from %g to %g", key, word, least, most);
    else
        *value = given;
    return true;
}

int recovery_begin(Recovery *recovery, const Capture *capture, const LayoutWish *wish, Error *error) {
    Options *keys = capture->import->keys;
    *recovery = (Recovery){.capture = capture, .wish = wish, .loop = {.gain = USUAL_GAIN}};
    recovery->mends = options_number(keys, "mend", 0, 1, 1);
    if (capture->is_flux) {
        recovery->gain_is_given = take_fraction(keys, "gain", 0.01, 1, &recovery->loop.gain);
        recovery->loop.learns_shift = !take_fraction(keys, "peak_shift", -0.3, 0.4, &recovery->loop.shift);
    }
    TRY(keys->code);
    recovery->pool = calloc(1, sizeof *recovery->pool);
    if (!recovery->pool)
        return FAIL_MEMORY(error);
    recovery->pool->scanner = &recovery->scanner;
    recovery->pool->mends = recovery->mends;
    return 0;
}

void recovery_end(Recovery *recovery) {
    if (recovery->pool)
        pool_clear(recovery->pool);
    free(recovery->pool);
    scanner_close(&recovery->scanner);
    flux_free(&recovery->flux);
    stream_free(&recovery->stream);
}

// ---- Takes ----

int recovery_read(Recovery *recovery, const Take *take, Error *error) {
    Stream *stream = &recovery->stream;
    *stream = (Stream){.cells = stream->cells, .shaky = stream->shaky};
    stream->cells.length = 0;
    stream->shaky.length = 0;
    return recovery->capture->read(recovery->capture, take, &recovery->flux, stream, error);
}

// Each pair of cells becomes one. It does not matter which of the two has the reversals.
static void halve(Stream *stream) {
    Track *track = &stream->cells;
    const uint32_t length = track->length / 2;
    for (uint32_t at = 0; at < length; at += 8) {
        const uint16_t pairs = (uint16_t)cells_get(track->cells, 2 * (size_t)at, 16);
        track->cells[at / 8] = mfm_data_bits(pairs | pairs >> 1);
    }
    if (length)
        cells_fill(track->cells, length, track->length - length, false);
    track->length = length;
    stream->index /= 2;
}

static Code medium_code(const Recovery *recovery) {
    return code_of(recovery->scanner.medium->geometry.encoding);
}

int recovery_cells(Recovery *recovery, const Take *take, double careful_gain, Error *error) {
    TRY(recovery_read(recovery, take, error));
    if (!recovery->capture->is_flux) {
        if (recovery->findings.halves)
            halve(&recovery->stream);
        return 0;
    }
    Loop loop = recovery->loop;
    if (careful_gain == 0 && loop.shift == 0)
        return flux_cells(&recovery->flux, &loop, &recovery->stream, error);
    if (careful_gain > 0 && !recovery->gain_is_given)
        loop.gain = careful_gain;
    TRY(flux_measure(&recovery->flux, medium_code(recovery), &loop, error));
    return flux_cells_carefully(&recovery->flux, &loop, medium_code(recovery), &recovery->stream, error);
}

static int count_clean(Scanner *scanner, uint32_t place, const Track *track, size_t *clean, Error *error) {
    Reading reading = {0};
    scanner->place = place;
    int code = track_copy(&reading.cells, track, error);
    if (!code)
        code = reading_scan(&reading, scanner, error);
    *clean += reading_clean_sectors(&reading);
    reading_free(&reading);
    return code;
}

static int ask_for_layout(Recovery *recovery, const uint32_t *places, const Track *tracks, size_t count, Error *error) {
    Medium *medium = medium_create(&recovery->scanner.medium->geometry, NULL);
    int code = medium ? 0 : FAIL_MEMORY(error);
    for (size_t i = 0; !code && i < count; i++)
        code = medium_put_track(medium, places[i], &tracks[i], error);
    if (!code)
        code = capture_layout_quick(recovery->wish, medium, &recovery->scanner.layout, error);
    medium_destroy(medium);
    return code;
}

int recovery_seek_layout(Recovery *recovery, const uint32_t *places, const Track *tracks, size_t count, size_t *clean,
                         Error *error) {
    Scanner *scanner = &recovery->scanner;
    const Layout before = scanner->layout;
    size_t found = 0;
    TRY(ask_for_layout(recovery, places, tracks, count, error));
    for (size_t i = 0; i < count; i++)
        TRY(count_clean(scanner, places[i], &tracks[i], &found, error));
    if (found <= *clean && before.type)
        scanner->layout = before;
    *clean = MAX(*clean, found);
    return 0;
}

// ---- One track ----

typedef struct Job {
    Recovery *recovery;
    const Take *takes;
    size_t count;
    const Track *own;
} Job;

static int add_own(Pool *pool, const Track *own, Error *error) {
    Reading reading = {0};
    int code = track_copy(&reading.cells, own, error);
    if (!code)
        code = reading_scan(&reading, pool->scanner, error);
    if (!code)
        code = pool_add(pool, &reading, error);
    reading_free(&reading);
    return code;
}

static int gather(const Job *job, Error *error) {
    Recovery *recovery = job->recovery;
    Pool *pool = recovery->pool;
    pool_clear(pool);
    pool->first_stays = job->own != NULL;
    recovery->strained = false;
    if (job->own)
        TRY(add_own(pool, job->own, error));
    for (size_t i = 0; i < job->count; i++) {
        TRY(recovery_cells(recovery, &job->takes[i], 0, error));
        recovery->strained |= recovery->stream.strained;
        if (!recovery->capture->is_flux && recovery->stream.cells.length)
            TRY(medium_check_length(recovery->scanner.medium, recovery->stream.cells.length, error));
        TRY(turns_add(pool, &recovery->turns, &recovery->stream, WAY_READ, (uint32_t)i, error));
    }
    return pool_mend(pool, error);
}

// A track may have a layout of its own, and a capture's sample may have shown none. With a new one it starts again.
static int try_own_layout(const Job *job, bool *found, Error *error) {
    enum { SEARCH_LIMIT = 8 };
    Recovery *recovery = job->recovery;
    const Pool *pool = recovery->pool;
    const Track *cells = &pool->result.cells;
    *found = false;
    if (pool->count < 2 || reading_clean_sectors(&pool->result) || recovery->searches >= SEARCH_LIMIT ||
        code_guess(cells) == CODE_NONE)
        return 0;
    size_t clean = 0;
    TRY(recovery_seek_layout(recovery, &job->takes->place, cells, 1, &clean, error));
    *found = clean != 0;
    recovery->searches += !*found;
    return *found ? gather(job, error) : 0;
}

// Some layouts always have a spare or a wide gap, and some disks many tracks of noise.
static bool is_worth_retuning(Recovery *recovery, Lack lack) {
    enum { PATIENCE = 3, NOW_AND_THEN = 32 };
    const Pool *pool = recovery->pool;
    const Track *cells = &pool->result.cells;
    if (lack == LACK_NOTHING || !cells->length)
        return false;
    // With no clean sector anywhere, the layout may be to blame.
    if (lack != LACK_IDS && !recovery->layout_is_proven && !reading_clean_sectors(&pool->result))
        return recovery->strained;
    if (lack == LACK_SECTORS || (lack != LACK_IDS && reading_clean_sectors(&pool->result) < recovery->most_clean))
        return true;
    if (lack == LACK_UNLIKELY && !recovery->strained)
        return false;
    if (lack == LACK_IDS && (!recovery->strained || code_guess(cells) != CODE_NONE))
        return recovery->strained;
    const uint32_t futile = recovery->futile[lack]++;
    return futile < PATIENCE || futile % NOW_AND_THEN == 0;
}

// A loop with no gain is yet to be measured.
static int retune_take(const Job *job, size_t i, double gain, Loop *loop, Error *error) {
    Recovery *recovery = job->recovery;
    const Code code = medium_code(recovery);
    TRY(recovery_read(recovery, &job->takes[i], error));
    if (loop->gain == 0) {
        *loop = recovery->loop;
        loop->gain = gain;
        TRY(flux_measure(&recovery->flux, code, loop, error));
    }
    loop->gain = gain;
    Error too_long;
    const int refusal = flux_cells_carefully(&recovery->flux, loop, code, &recovery->stream, &too_long);
    if (refusal == ENOMEM)
        return FAIL_MEMORY(error);
    return refusal ? 0
                   : turns_add(recovery->pool, &recovery->turns, &recovery->stream, WAY_RETUNED, (uint32_t)i, error);
}

// A low gain is best under jitter, and a high one where the speed wobbles.
static int retune(const Job *job, Error *error) {
    static const double gains[] = {0.08, 0.8, 0.35, 0.03, 0.17, 1};
    enum { TAKES_AT_FIRST = 8, TAKES_LATER = 3 };
    Recovery *recovery = job->recovery;
    Pool *pool = recovery->pool;
    Loop loops[TAKES_AT_FIRST] = {0};
    for (size_t g = 0; g < (recovery->gain_is_given ? 1 : COUNT(gains)); g++) {
        const double gain = recovery->gain_is_given ? recovery->loop.gain : gains[g];
        for (size_t i = 0; i < MIN(job->count, (size_t)(g ? TAKES_LATER : TAKES_AT_FIRST)); i++) {
            Loop quick = {0};
            TRY(retune_take(job, i, gain, gain > QUICK_GAIN ? &quick : &loops[i], error));
            TRY(pool_mend(pool, error));
            if (pool_lack(pool) == LACK_NOTHING || (pool_lack(pool) == LACK_UNLIKELY && recovery->most_clean &&
                                                    reading_clean_sectors(&pool->result) >= recovery->most_clean))
                return 0;
        }
    }
    return 0;
}

static int improve(const Job *job, Error *error) {
    Recovery *recovery = job->recovery;
    Pool *pool = recovery->pool;
    if (pool_lack(pool) > LACK_UNLIKELY)
        TRY(pool_vote(pool, error));
    const Lack lack = pool_lack(pool);
    const size_t clean = reading_clean_sectors(&pool->result);
    if (!recovery->capture->is_flux || !is_worth_retuning(recovery, lack))
        return 0;
    TRY(retune(job, error));
    TRY(pool_vote(pool, error));
    if (reading_clean_sectors(&pool->result) > clean)
        recovery->futile[lack] = 0;
    return 0;
}

static int recover(const Job *job, Error *error) {
    Recovery *recovery = job->recovery;
    Pool *pool = recovery->pool;
    bool found = false;
    TRY(gather(job, error));
    TRY(try_own_layout(job, &found, error));
    size_t as_read = pool->added;
    TRY(improve(job, error));
    if (!found && pool->added > as_read) {
        TRY(try_own_layout(job, &found, error));
        as_read = found ? pool->added : as_read;
        if (found)
            TRY(improve(job, error));
    }
    recovery->readings += as_read - (job->own != NULL);
    recovery->most_clean = MAX(recovery->most_clean, reading_clean_sectors(&pool->result));
    pool_count(pool, &recovery->winnings);
    return 0;
}

int recovery_track(Recovery *recovery, const Take *takes, size_t count, const Track *own, Error *error) {
    recovery->tracks++;
    recovery->scanner.place = takes->place;
    if (recovery->takes_as_they_are && !own) {
        recovery->readings++;
        TRY(recovery_cells(recovery, takes, 0, error));
        return turns_whole(&recovery->turns, &recovery->stream, &recovery->pool->result.cells, error);
    }
    const Layout usual = recovery->scanner.layout;
    const int code = recover(&(Job){.recovery = recovery, .takes = takes, .count = count, .own = own}, error);
    if (recovery->layout_is_proven)
        recovery->scanner.layout = usual;
    recovery->layout_is_proven |= reading_clean_sectors(&recovery->pool->result) != 0;
    return code;
}

// ---- The report ----

void recovery_report(const Recovery *recovery) {
    Import *import = recovery->capture->import;
    const Winnings *winnings = &recovery->winnings;
    const uint64_t *won = winnings->won;
    const uint64_t total = won[WAY_READ] + won[WAY_VOTED] + won[WAY_RETUNED];
    if (import->merge || recovery->readings > recovery->tracks || total || winnings->cleaned || winnings->doubted)
        text_printf(import->remarks,
                    "# recovery: tracks=%" PRIu64 " readings=%" PRIu64 " won=%" PRIu64 " copied=%" PRIu64
                    " voted=%" PRIu64 " retuned=%" PRIu64 " cleaned=%" PRIu64 " doubted=%" PRIu64 "\n",
                    recovery->tracks, recovery->readings, total, won[WAY_READ], won[WAY_VOTED], won[WAY_RETUNED],
                    winnings->cleaned, winnings->doubted);
    if (recovery->readings > recovery->tracks && !recovery->layout_is_proven)
        text_printf(import->remarks, "# no sector reads, so each track is its one reading that best keeps the code\n");
    if (winnings->disputed)
        text_printf(&import->warnings,
                    "sectors that read with different data in different readings: %" PRIu64
                    ", the first at cylinder %u head %u sector %u; each may be wrong\n",
                    winnings->disputed, winnings->first_disputed.cylinder, winnings->first_disputed.head,
                    winnings->first_disputed.sector);
    if (winnings->unplaced)
        text_printf(&import->warnings, "sectors that read in some reading, but fit nowhere in the best: %" PRIu64 "\n",
                    winnings->unplaced);
    import->partial |= winnings->disputed || winnings->unplaced;
}
