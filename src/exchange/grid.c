#include "exchange/grid.h"

#include "layouts/layout.h"
#include "medium/models.h"
#include <inttypes.h>

// The most that an ATA drive has. A table that claims more heads was written through a BIOS that made them up.
enum { DRIVE_HEADS = 16, DRIVE_SECTORS = 63, BIOS_CYLINDERS = 1024, USUAL_SIZE = 512, SHOWN_LIMIT = 5 };

#define TRACK(count, size)                                                                                             \
    { .sectors = (count), .sector_size = (size) }

// MFM, RLL, and MFM outside the PC.
static const Grid ST506_TRACKS[] = {TRACK(17, 512), TRACK(26, 512), TRACK(32, 256)};
// IDE and ESDI.
static const Grid LATER_TRACKS[] = {TRACK(63, 512), TRACK(34, 512), TRACK(35, 512), TRACK(36, 512)};
// Others whose sectors are not of 512 bytes. The first is an 8-inch floppy's.
static const Grid OTHER_TRACKS[] = {TRACK(26, 128), TRACK(16, 256), TRACK(31, 256),
                                    TRACK(33, 256), TRACK(5, 1024), TRACK(8, 1024)};

// Beside those of the models: the PC's 160K, 180K, 320K and 2880K, and two kinds of 800K.
static const Grid FLOPPIES[] = {{40, 1, 8, 512},  {40, 1, 9, 512},  {40, 2, 8, 512},
                                {80, 2, 36, 512}, {80, 2, 10, 512}, {80, 2, 5, 1024}};

// Too rare to be taken for their size alone.
static const Grid RARE_FLOPPIES[] = {{80, 1, 9, 512},  {80, 2, 8, 512},  {80, 2, 16, 256},
                                     {80, 2, 21, 512}, {77, 2, 8, 1024}, {77, 2, 26, 256}};

// The commonest first.
static const uint8_t HEAD_COUNTS[DRIVE_HEADS] = {4, 6, 2, 8, 5, 16, 15, 7, 9, 3, 10, 12, 11, 14, 13, 1};

typedef struct Candidates {
    Grid first[SHOWN_LIMIT];
    size_t count; // of all
} Candidates;

static bool is_among(Grid grid, const Grid *tracks, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (grid.sectors == tracks[i].sectors && grid.sector_size == tracks[i].sector_size)
            return true;
    return false;
}

bool grid_has_hard_disk_track(Grid grid) {
    return is_among(grid, ST506_TRACKS, COUNT(ST506_TRACKS));
}

static int refuse_mismatch(Grid grid, uint64_t size, Error *error) {
    return FAIL(error, EINVAL,
                "its size is %" PRIu64 " bytes, and %u cylinders x %u heads x %u sectors x %u bytes is %" PRIu64
                "; give the right cylinders=, heads=, sectors= and sector_size=%s",
                size, grid.cylinders, grid.heads, grid.sectors, grid.sector_size, grid_bytes(grid),
                size < grid_bytes(grid) ? ", or pad=1 to fill it up with zeros" : "");
}

// ---- One guess ----

static bool take_key(uint32_t *value, uint32_t key) {
    const bool agrees = !key || !*value || *value == key;
    if (key)
        *value = key;
    return agrees;
}

// Puts the keys into a guess, and enough cylinders. False if they contradict it, or the image is not that long.
static bool complete(const GridQuestion *question, Grid *guess, bool may_pad) {
    const Grid keys = question->keys;
    if (!take_key(&guess->cylinders, keys.cylinders) || !take_key(&guess->heads, keys.heads) ||
        !take_key(&guess->sectors, keys.sectors) || !take_key(&guess->sector_size, keys.sector_size))
        return false;
    const uint64_t cylinder = (uint64_t)guess->heads * guess->sectors * guess->sector_size;
    if (!cylinder || guess->heads > HEAD_LIMIT || guess->sectors > SECTORS_LIMIT)
        return false;
    const uint64_t needed = (question->size - 1) / cylinder + 1;
    if (needed > CYLINDER_LIMIT || guess->cylinders > CYLINDER_LIMIT)
        return false;
    if (!guess->cylinders)
        guess->cylinders = (uint32_t)needed;
    if (may_pad)
        return guess->cylinders == needed || (question->may_pad && guess->cylinders > needed);
    return grid_bytes(*guess) == question->size;
}

// Keeps a guess that has the image's very size.
static void consider(const GridQuestion *question, Grid guess, Candidates *found) {
    const uint32_t noted_size = question->keys.sector_size ? 0 : question->clue.grid.sector_size;
    if (!complete(question, &guess, false) || (noted_size && noted_size != guess.sector_size))
        return;
    for (size_t i = 0; i < MIN(found->count, (size_t)SHOWN_LIMIT); i++)
        if (memcmp(&found->first[i], &guess, sizeof guess) == 0)
            return;
    if (found->count < SHOWN_LIMIT)
        found->first[found->count] = guess;
    found->count++;
}

// ---- Many ----

static Candidates known_drives(const GridQuestion *question) {
    Candidates found = {0};
    for (size_t i = 0; i < model_count(); i++) {
        const Model *model = model_at(i);
        const Geometry *drive = &model->geometry;
        consider(question, (Grid){drive->cylinders, drive->heads, model->sectors, model->sector_size}, &found);
        // The track was the controller's affair.
        for (size_t n = 0; drive->interface == INTERFACE_ST506 && n < COUNT(ST506_TRACKS); n++) {
            const Grid track = ST506_TRACKS[n];
            consider(question, (Grid){drive->cylinders, drive->heads, track.sectors, track.sector_size}, &found);
        }
    }
    for (size_t i = 0; i < COUNT(FLOPPIES); i++)
        consider(question, FLOPPIES[i], &found);
    return found;
}

// Those that a PC's BIOS could address come first.
static void with_tracks(const GridQuestion *question, const Grid *tracks, size_t count, Candidates *found) {
    const size_t head_counts = question->keys.heads ? 1 : COUNT(HEAD_COUNTS);
    for (int beyond_bios = 0; beyond_bios < 2; beyond_bios++) {
        for (size_t i = 0; i < count * head_counts; i++) {
            Grid guess = tracks[i / head_counts];
            guess.heads = question->keys.heads ? question->keys.heads : HEAD_COUNTS[i % head_counts];
            if (complete(question, &guess, false) && (guess.cylinders > BIOS_CYLINDERS) == beyond_bios)
                consider(question, guess, found);
        }
    }
}

static uint32_t likely_sector_size(const GridQuestion *question) {
    if (question->keys.sector_size)
        return question->keys.sector_size;
    return question->clue.grid.sector_size ? question->clue.grid.sector_size : USUAL_SIZE;
}

static void with_any_track(const GridQuestion *question, Candidates *found) {
    const Grid keys = question->keys;
    Grid tracks[SECTORS_LIMIT];
    const uint32_t most = keys.sectors || (keys.cylinders && keys.heads) ? SECTORS_LIMIT : DRIVE_SECTORS;
    for (uint32_t i = 0; i < most; i++)
        tracks[i] = (Grid)TRACK(most - i, likely_sector_size(question));
    with_tracks(question, tracks, most, found);
}

// The likeliest kind of track that gives any.
static Candidates by_size(const GridQuestion *question) {
    const Grid keys = question->keys;
    Candidates found = {0};
    for (size_t i = 0; i < COUNT(RARE_FLOPPIES); i++)
        consider(question, RARE_FLOPPIES[i], &found);
    with_tracks(question, ST506_TRACKS, COUNT(ST506_TRACKS), &found);
    if (!found.count)
        with_tracks(question, LATER_TRACKS, COUNT(LATER_TRACKS), &found);
    if (!found.count && keys.cylinders && keys.heads)
        with_tracks(question, OTHER_TRACKS, keys.sectors ? COUNT(OTHER_TRACKS) : 1, &found);
    if (!found.count)
        with_any_track(question, &found);
    return found;
}

static int refuse_in_doubt(const GridQuestion *question, const Candidates *found, Error *error) {
    error_set(error, EINVAL,
              "nothing tells the geometry of its %" PRIu64 " bytes; add the right one of: ", question->size);
    for (size_t i = 0; i < MIN(found->count, (size_t)SHOWN_LIMIT); i++) {
        const Grid grid = found->first[i];
        error_append(error, "%scylinders=%u heads=%u sectors=%u", i ? ", or " : "", grid.cylinders, grid.heads,
                     grid.sectors);
        if (grid.sector_size != USUAL_SIZE)
            error_append(error, " sector_size=%u", grid.sector_size);
    }
    error_append(error, "%s (chip= is optional)", found->count > SHOWN_LIMIT ? ", or the like" : "");
    return EINVAL;
}

static int refuse_size(const GridQuestion *question, Error *error) {
    Grid keys = question->keys;
    keys.sector_size = likely_sector_size(question);
    if (grid_bytes(keys))
        return refuse_mismatch(keys, question->size, error);
    return FAIL(error, EINVAL,
                "its size, %" PRIu64 " bytes, is that of no disk%s; if it has been cut short, give cylinders=, heads= "
                "and sectors=, and pad=1 to fill it up with zeros",
                question->size, keys.cylinders || keys.heads || keys.sectors ? " with these keys" : "");
}

// ---- The decision ----

typedef struct Decision {
    Grid grid;
    const char *from;
} Decision;

static bool decide(Decision *decision, const GridQuestion *question, Grid guess, bool may_pad, const char *from) {
    if (!complete(question, &guess, may_pad))
        return false;
    *decision = (Decision){guess, from};
    return true;
}

static bool decide_if_alone(Decision *decision, const Candidates *found, const char *from) {
    if (found->count == 1)
        *decision = (Decision){found->first[0], from};
    return found->count == 1;
}

static const char KEYS[] = "the keys and its size";
static const char HEADER[] = "its header";

// A disk that a BIOS or Linux addressed by sector number alone reads the same in any grid.
static bool decide_freely(Decision *decision, const GridQuestion *question) {
    static const char from[] = "its size alone";
    const Grid ide = {.heads = DRIVE_HEADS, .sectors = DRIVE_SECTORS, .sector_size = likely_sector_size(question)};
    Candidates found = {0};
    with_tracks(question, &(Grid)TRACK(DRIVE_SECTORS, ide.sector_size), 1, &found);
    if (!found.count)
        with_tracks(question, ST506_TRACKS, COUNT(ST506_TRACKS), &found);
    if (!found.count)
        with_any_track(question, &found);
    return decide(decision, question, found.count ? found.first[0] : ide, !found.count, from);
}

// A grid that has the image's very size comes before one that has to be filled up.
static bool weigh_all(Decision *decision, const GridQuestion *question, const Candidates *known,
                      const Candidates *sized) {
    const Clue *clue = &question->clue;
    const Grid keys = question->keys;
    const bool has_keys = keys.cylinders || keys.heads || keys.sectors;
    const bool is_real = clue->grid.heads && clue->grid.sectors && clue->grid.heads <= DRIVE_HEADS;
    const bool all_keys = keys.cylinders && keys.heads && keys.sectors;
    // All that is in use is there, so nothing is missing but the rest of a cylinder.
    const bool is_whole =
        question->may_pad || (clue->from && !all_keys && question->size % likely_sector_size(question) == 0);
    const char *const header = question->header.sectors ? HEADER : KEYS;
    if (!question->header_is_nominal && decide(decision, question, question->header, false, header))
        return true;
    if (is_real && decide(decision, question, clue->grid, false, all_keys ? KEYS : clue->from))
        return true;
    if (decide_if_alone(decision, known, all_keys ? KEYS : "its size, which is a known drive's") ||
        decide(decision, question, question->header, false, header))
        return true;
    // Tracks of 16 or 32 sectors are what mkfs.fat notes when it knows of no drive.
    const bool is_made_up = clue->grid.sector_size == USUAL_SIZE && clue->grid.sectors % 16 == 0 && !has_keys;
    if (is_real && is_whole && !is_made_up && decide(decision, question, clue->grid, true, clue->from))
        return true;
    if (question->may_pad &&
        decide(decision, question, (Grid){.sector_size = likely_sector_size(question)}, true, KEYS))
        return true;
    if (has_keys && decide_if_alone(decision, sized, KEYS))
        return true;
    const bool is_free = clue->from ? is_whole : question->header.sectors != 0;
    return is_free && !has_keys && decide_freely(decision, question);
}

int grid_decide(const GridQuestion *question, Grid *grid, const char **from, Error *error) {
    const Candidates known = known_drives(question);
    Candidates sized = by_size(question);
    Decision decision;
    if (!weigh_all(&decision, question, &known, &sized)) {
        if (!known.count && !sized.count)
            return refuse_size(question, error);
        // Sectors of the usual size are always among those shown.
        if (sized.count && sized.first[0].sector_size != likely_sector_size(question)) {
            sized.count = MIN(sized.count, (size_t)2);
            with_any_track(question, &sized);
        }
        return refuse_in_doubt(question, known.count ? &known : &sized, error);
    }
    *grid = decision.grid;
    *from = decision.from;
    return 0;
}
