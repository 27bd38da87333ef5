// platter ls and platter check.
#include "tools/platter/tool.h"

#include "exchange/image.h"
#include "inspect/defects.h"
#include "tools/platter/json.h"
#include <inttypes.h>

// With --json it adds its members to `json`, which is otherwise NULL.
typedef int (*Visit)(Job *job, const LabObject *object, Text *json, Error *error);

static int visit_one(Job *job, const LabObject *object, Visit visit, Text *json, Error *error) {
    if (!json)
        return visit(job, object, NULL, error);
    text_printf(json, "{\"name\": ");
    json_string(json, lab_name(object), strlen(lab_name(object)));
    const int code = visit(job, object, json, error);
    if (code)
        json_add_string(json, "error", error->text);
    text_printf(json, "}");
    return code;
}

// Goes on after a failure, which is printed, and returns how many there were.
static unsigned visit_each(Job *job, Lab *lab, LabKind kind, Visit visit, Text *json) {
    unsigned failures = 0;
    const char *separator = "";
    for (LabObject *each = NULL; (each = lab_next(lab, kind, each));) {
        Error error;
        if (lab_enter(each, &error))
            continue;
        text_printf(json, "%s\n  ", separator);
        separator = ",";
        const int code = visit_one(job, each, visit, job->flag ? json : NULL, &error);
        lab_leave(each);
        console_clear();
        if (code)
            fprintf(stderr, "platter: %s %s: %s\n", kind == LAB_MEDIUM ? "medium" : "controller", lab_name(each),
                    error.text);
        failures += code != 0;
    }
    return failures;
}

static int list_medium(Job *job, const LabObject *medium, Text *json, Error *error) {
    (void)job;
    Text keys = {0};
    uint32_t flaws = 0;
    disk_print(lab_disk(medium), json ? '\n' : ' ', &keys);
    int code = defects_count(lab_disk(medium), &flaws, error);
    if (!code)
        code = text_check(&keys, error);
    if (json)
        json_add_pairs(json, text_string(&keys), '\n');
    else
        printf("medium %s %sflaws=%u\n", lab_name(medium), text_string(&keys), flaws);
    if (json && !code)
        json_add_number(json, "flaws", flaws);
    text_free(&keys);
    return code;
}

static int list_controller(Job *job, const LabObject *controller, Text *json, Error *error) {
    (void)job;
    Text keys = {0};
    controller_print_keys(lab_controller(controller), &keys);
    if (json)
        json_add_pairs(json, text_string(&keys), ' ');
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++) {
        const LabObject *medium = lab_medium_in(controller, unit);
        char drive[16];
        snprintf(drive, sizeof drive, "drive%u", unit);
        if (medium && json)
            json_add_string(json, drive, lab_name(medium));
        else if (medium)
            text_printf(&keys, " %s=%s", drive, lab_name(medium));
    }
    if (!json)
        printf("controller %s %s\n", lab_name(controller), text_string(&keys));
    const int code = text_check(&keys, error);
    text_free(&keys);
    return code;
}

static int finish(Job *job, Lab *lab, Text *json, int code, unsigned failures) {
    Error ignored;
    lab_close(lab, &ignored);
    if (job->flag && !json->failed)
        fputs(text_string(json), stdout);
    if (!code)
        code = text_check(json, &job->error);
    text_free(json);
    if (!code && failures)
        return FAIL(&job->error, EUCLEAN, "%u of the media in %s could not be read from the host", failures,
                    job->database);
    return code;
}

int verb_ls(Job *job) {
    Lab *lab = NULL;
    Text json = {0};
    TRY(open_catalogue(job->database, &lab, &job->error));
    text_printf(&json, "{\"media\": [");
    unsigned failures = visit_each(job, lab, LAB_MEDIUM, list_medium, &json);
    text_printf(&json, "\n], \"controllers\": [");
    failures += visit_each(job, lab, LAB_CONTROLLER, list_controller, &json);
    text_printf(&json, "\n]}\n");
    return finish(job, lab, &json, 0, failures);
}

static void note_counts(Job *job, const char *name, const SectorCounts *counts) {
    console_clear();
    if (counts->left_out)
        fprintf(stderr, "platter: %s: %" PRIu64 " %s a good ID but no place in its layout; see its damage\n", name,
                counts->left_out, counts->left_out == 1 ? "sector has" : "sectors have");
    job->unreadable |= sector_counts_are_amiss(counts);
}

static void add_counts(Job *job, const char *name, const SectorCounts *counts, Text *json) {
    json_add_number(json, "sectors", counts->total);
    json_add_number(json, "corrected", counts->corrected);
    json_add_number(json, "unreadable", counts->unreadable);
    json_add_number(json, "miscorrected", counts->miscorrected);
    json_add_number(json, "left_out", counts->left_out);
    note_counts(job, name, counts);
}

void report_counts(Job *job, const char *name, const SectorCounts *counts) {
    console_clear();
    printf("medium %s sectors=%" PRIu64 " corrected=%" PRIu64 " unreadable=%" PRIu64, name, counts->total,
           counts->corrected, counts->unreadable);
    if (counts->miscorrected)
        printf(" miscorrected=%" PRIu64, counts->miscorrected);
    if (counts->left_out)
        printf(" left_out=%" PRIu64, counts->left_out);
    printf("\n");
    fflush(stdout);
    note_counts(job, name, counts);
}

static int check_medium(Job *job, const LabObject *medium, Text *json, Error *error) {
    const Progress progress = console_progress(lab_name(medium));
    const bool has_layout = disk_layout(lab_disk(medium))->type != NULL;
    SectorCounts counts;
    Text remarks = {0};
    const int code = image_check(lab_disk(medium), &progress, &counts, &remarks, error);
    if (!code && json)
        add_counts(job, lab_name(medium), &counts, json);
    else if (!code)
        report_counts(job, lab_name(medium), &counts);
    if (!code && !has_layout)
        fprintf(stderr, "platter: %s has no layout; %s\n", lab_name(medium),
                counts.total ? "it was checked with the one that its tracks have"
                             : "no single one was found on its tracks, so nothing was checked");
    console_warn(&remarks);
    text_free(&remarks);
    return code;
}

int verb_check(Job *job) {
    Lab *lab = NULL;
    Text json = {0};
    TRY(open_for_reading(job, &lab));
    int code = lab_check(lab, &job->error);
    text_printf(&json, "{\"media\": [");
    const unsigned failures = code ? 0 : visit_each(job, lab, LAB_MEDIUM, check_medium, &json);
    // A layout need not reach every track, and clones keep tracks that none of them shows.
    const Progress progress = console_progress("database");
    if (!code && !failures)
        code = lab_check_tracks(lab, &progress, &job->error);
    console_clear();
    text_printf(&json, "\n]");
    json_add_string(&json, "database", code || failures ? "failed" : "ok");
    if (code)
        json_add_string(&json, "error", job->error.text);
    text_printf(&json, "}\n");
    if (!code && !failures && !job->flag)
        printf("database ok\n");
    return finish(job, lab, &json, code, failures);
}
