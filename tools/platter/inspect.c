// platter ls and platter check.
#include "tools/platter/tool.h"

#include "exchange/image.h"
#include "inspect/defects.h"
#include <inttypes.h>

typedef int (*Visit)(Job *job, const LabObject *object, Error *error);

// Goes on after a failure, which is printed, and returns how many there were.
static unsigned visit_each(Job *job, Lab *lab, LabKind kind, Visit visit) {
    unsigned failures = 0;
    for (LabObject *each = NULL; (each = lab_next(lab, kind, each));) {
        Error error;
        if (lab_enter(each, &error))
            continue;
        const int code = visit(job, each, &error);
        lab_leave(each);
        console_clear();
        if (code)
            fprintf(stderr, "platter: %s %s: %s\n", kind == LAB_MEDIUM ? "medium" : "controller", lab_name(each),
                    error.text);
        failures += code != 0;
    }
    return failures;
}

static int list_medium(Job *job, const LabObject *medium, Error *error) {
    (void)job;
    Text keys = {0};
    uint32_t flaws = 0;
    disk_print(lab_disk(medium), ' ', &keys);
    const int code = defects_count(lab_disk(medium), &flaws, error);
    printf("medium %s %sflaws=%u\n", lab_name(medium), text_string(&keys), flaws);
    text_free(&keys);
    return code;
}

static int list_controller(Job *job, const LabObject *controller, Error *error) {
    (void)job;
    Text keys = {0};
    controller_print_keys(lab_controller(controller), &keys);
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++) {
        const LabObject *medium = lab_medium_in(controller, unit);
        if (medium)
            text_printf(&keys, " drive%u=%s", unit, lab_name(medium));
    }
    printf("controller %s %s\n", lab_name(controller), text_string(&keys));
    const int code = text_check(&keys, error);
    text_free(&keys);
    return code;
}

static int finish(Job *job, Lab *lab, int code, unsigned failures) {
    Error ignored;
    lab_close(lab, &ignored);
    if (!code && failures)
        return FAIL(&job->error, EUCLEAN, "%u of the media in %s could not be read from the host", failures,
                    job->database);
    return code;
}

int verb_ls(Job *job) {
    Lab *lab = NULL;
    TRY(open_for_reading(job, &lab));
    unsigned failures = visit_each(job, lab, LAB_MEDIUM, list_medium);
    failures += visit_each(job, lab, LAB_CONTROLLER, list_controller);
    return finish(job, lab, 0, failures);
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
    if (counts->left_out)
        fprintf(stderr, "platter: %s: %" PRIu64 " %s a good ID but no place in its layout; see its damage\n", name,
                counts->left_out, counts->left_out == 1 ? "sector has" : "sectors have");
    job->unreadable |= counts->unreadable || counts->miscorrected || counts->left_out;
}

static int check_medium(Job *job, const LabObject *medium, Error *error) {
    const Progress progress = console_progress(lab_name(medium));
    const bool has_layout = disk_layout(lab_disk(medium))->type != NULL;
    SectorCounts counts;
    Text remarks = {0};
    const int code = image_check(lab_disk(medium), &progress, &counts, &remarks, error);
    if (!code)
        report_counts(job, lab_name(medium), &counts);
    if (!code && !has_layout)
        fprintf(stderr, "platter: %s has no layout; %s\n", lab_name(medium),
                counts.total ? "it was checked with the one that its tracks have"
                             : "none was found on its tracks, so nothing was checked");
    console_warn(&remarks);
    text_free(&remarks);
    return code;
}

int verb_check(Job *job) {
    Lab *lab = NULL;
    TRY(open_for_reading(job, &lab));
    const int code = lab_check(lab, &job->error);
    const unsigned failures = code ? 0 : visit_each(job, lab, LAB_MEDIUM, check_medium);
    if (!code && !failures)
        printf("database ok\n");
    return finish(job, lab, code, failures);
}
