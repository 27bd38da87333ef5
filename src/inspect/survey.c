#include "inspect/survey.h"

#include <stdlib.h>

enum {
    // The Disk is held for one batch at a time.
    BATCH_TRACKS = 16,
    BATCH_BYTES = 1 << 20,
    // A look goes round again for what changed meanwhile, but must end under a writer that never does.
    PASS_LIMIT = 3,
};

// Tracks that have changed, copied out of the Disk.
typedef struct Batch {
    Medium *copies;
    uint32_t places[BATCH_TRACKS];
    uint32_t count;
    uint32_t end;    // the place after the last that was considered
    bool is_current; // a pass began, and nothing had changed since the last
} Batch;

void survey_free(Survey *survey) {
    if (!survey)
        return;
    for (uint32_t place = 0; survey->findings && place < survey->tracks; place++)
        finding_drop(survey->findings[place]);
    free(survey->findings);
    text_free(&survey->product);
    free(survey);
}

static bool is_same(const Finding *finding, const Text *text) {
    if (!finding)
        return !text->length;
    return finding->size == text->length && memcmp(finding->data, text_string(text), text->length) == 0;
}

uint64_t survey_sum_lines(const void *text, size_t size) {
    const uint64_t fnv_prime = UINT64_C(0x100000001b3);
    const uint8_t *bytes = text;
    uint64_t sum = 0;
    uint64_t line = 0;
    for (size_t i = 0; i < size; i++) {
        line = (line ^ bytes[i]) * fnv_prime;
        if (bytes[i] == '\n') {
            sum += seeded(line, 0);
            line = 0;
        }
    }
    return sum;
}

static uint64_t sum_of(const Finding *finding) {
    return finding ? survey_sum_lines(finding->data, finding->size) : 0;
}

static int keep_finding(Survey *survey, const SurveyKind *kind, uint32_t place, const Text *text, Error *error) {
    if (is_same(survey_finding(survey, place), text))
        return 0;
    if (!survey->findings)
        survey->findings = calloc(survey->tracks, sizeof(Finding *));
    if (!survey->findings)
        return FAIL_MEMORY(error);
    Finding *finding = text->length ? finding_take(text) : NULL;
    if (text->length && !finding)
        return FAIL_MEMORY(error);
    Finding *old = survey->findings[place];
    survey->sight.size += text->length - (old ? old->size : 0);
    survey->sight.edition += kind->of_lines ? sum_of(finding) - sum_of(old) : 1;
    finding_drop(old);
    survey->findings[place] = finding;
    return 0;
}

static bool adds_nothing(const SurveyKind *kind, const Survey *survey, const Medium *medium, uint32_t place) {
    return (kind->of_flaws && !medium->flaws[place].count) || (kind->needs_layout && !survey->layout.type);
}

// The Disk has been entered.
static int gather(Survey *survey, const SurveyKind *kind, Disk *disk, Batch *batch, Error *error) {
    Medium *medium = disk_medium(disk);
    const uint32_t most = (uint32_t)MIN(MAX(BATCH_BYTES / medium->blank.capacity, 1U), (size_t)BATCH_TRACKS);
    TRY(medium_load_flaws(medium, error));
    if (!kind->of_lines && layout_fingerprint(&survey->layout) != layout_fingerprint(disk_layout(disk)))
        survey->sight.edition++;
    survey->layout = *disk_layout(disk);
    if (survey->cursor == 0) {
        survey->passing_at = medium->latest.edition;
        batch->is_current = survey->passing_at == survey->passed_at;
    }
    batch->end = batch->is_current ? survey->tracks : survey->cursor;
    for (; batch->end < survey->tracks && batch->count < most; batch->end++) {
        const uint32_t place = batch->end;
        if (medium_history(medium, place).edition <= survey->passed_at)
            continue;
        if (adds_nothing(kind, survey, medium, place)) {
            TRY(keep_finding(survey, kind, place, &(Text){0}, error));
            continue;
        }
        if (!batch->copies)
            batch->copies = medium_create(&medium->geometry, NULL);
        if (!batch->copies)
            return FAIL_MEMORY(error);
        TRY(medium_copy_track(batch->copies, medium, place, kind->of_flaws, error));
        batch->places[batch->count++] = place;
    }
    return 0;
}

static int describe_batch(Survey *survey, const SurveyKind *kind, const Batch *batch, Text *text, Error *error) {
    for (uint32_t i = 0; i < batch->count; i++) {
        const uint32_t place = batch->places[i];
        const uint32_t heads = batch->copies->geometry.heads;
        text_clear(text);
        TRY(kind->describe(batch->copies, &survey->layout, place / heads, place % heads, text, error));
        TRY(text_check(text, error));
        TRY(keep_finding(survey, kind, place, text, error));
        medium_drop_track(batch->copies, place);
    }
    return 0;
}

// To the end of the present pass.
static int finish_pass(Survey *survey, const SurveyKind *kind, const Looker *looker, Batch *batch, Text *text,
                       Error *error) {
    do {
        *batch = (Batch){.copies = batch->copies};
        TRY(progress_step(looker->progress, survey->cursor, survey->tracks, error));
        TRY(looker_enter(looker, error));
        const int code = gather(survey, kind, looker->disk, batch, error);
        looker_leave(looker);
        TRY(code);
        TRY(describe_batch(survey, kind, batch, text, error));
        survey->cursor = batch->end % survey->tracks;
    } while (survey->cursor);
    survey->passed_at = survey->passing_at;
    return 0;
}

int survey_update(Survey **survey, const SurveyKind *kind, const Looker *looker, Error *error) {
    if (!*survey)
        *survey = calloc(1, sizeof **survey);
    if (!*survey)
        return FAIL_MEMORY(error);
    (*survey)->tracks = geometry_tracks(disk_geometry(looker->disk));
    Batch batch = {0};
    Text text = {0};
    int code = 0;
    for (unsigned pass = 0; pass < PASS_LIMIT && !code && !batch.is_current; pass++)
        code = finish_pass(*survey, kind, looker, &batch, &text, error);
    (*survey)->is_current = batch.is_current;
    medium_destroy(batch.copies);
    text_free(&text);
    return code;
}

void survey_print(const Survey *survey, Text *out) {
    for (uint32_t place = 0; out && place < survey->tracks; place++) {
        const Finding *finding = survey_finding(survey, place);
        if (finding)
            text_append(out, finding->data, finding->size);
    }
}
