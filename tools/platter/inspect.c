// platter ls and platter check.
#include "tool.h"

#include "image.h"
#include <ctype.h>
#include <inttypes.h>
#include <strings.h>

typedef int (*Visit)(Job *job, LabMedium *medium, Error *error);

// Goes on after a failure, which is printed, and returns how many there were.
static unsigned each_medium(Job *job, Lab *lab, Visit visit) {
    unsigned failures = 0;
    LabMedium *medium;
    for (uint32_t serial = 0; (medium = (LabMedium *)lab_next(lab, LAB_MEDIUM, serial)); lab_put_medium(medium)) {
        Error error;
        serial = medium->object.serial;
        if (lab_lock_medium(medium, &error))
            continue;
        const int code = visit(job, medium, &error);
        lab_unlock_medium(medium);
        console_clear();
        if (code)
            fprintf(stderr, "platter: medium %s: %s\n", medium->object.name, error.text);
        failures += code != 0;
    }
    return failures;
}

static int list_medium(Job *job, LabMedium *medium, Error *error) {
    (void)job;
    Text line = {0};
    lab_print_medium(medium, ' ', &line);
    const int code = medium_load_flaws(medium->medium, error);
    printf("medium %s %sflaws=%u\n", medium->object.name, text_string(&line), medium->medium->flaw_count);
    text_free(&line);
    return code;
}

static void list_controller(const LabController *controller) {
    const Machine *machine = controller->host->machine;
    printf("controller %s chip=%s retries=%u", controller->object.name, machine_chip_name(machine),
           controller->host->retries);
    for (unsigned i = 0; i < machine->keys.count; i++) {
        const char *key = machine->keys.pairs[i].key;
        if (strcasecmp(key, "chip") == 0 || strcasecmp(key, "retries") == 0)
            continue;
        for (putchar(' '); *key; key++)
            putchar(tolower((uint8_t)*key));
        printf("=%s", machine->keys.pairs[i].value);
    }
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++)
        if (controller->media[unit])
            printf(" drive%u=%s", unit, controller->media[unit]->object.name);
    putchar('\n');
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
    const unsigned failures = each_medium(job, lab, list_medium);
    LabController *controller;
    for (uint32_t serial = 0; (controller = (LabController *)lab_next(lab, LAB_CONTROLLER, serial));
         lab_put_controller(controller)) {
        serial = controller->object.serial;
        list_controller(controller);
    }
    return finish(job, lab, 0, failures);
}

static int check_medium(Job *job, LabMedium *medium, Error *error) {
    const Progress progress = console_progress(medium->object.name);
    const Layout *layout = &medium->scheme.layout;
    ImageJob image = {.progress = &progress};
    if (medium->scheme.chip)
        TRY(image_save(&image, medium->medium, &medium->scheme, error));
    // The tracks outside the layout have rows too.
    const Geometry *geometry = &medium->medium->geometry;
    for (uint32_t place = 0; place < geometry_tracks(geometry); place++) {
        CachedTrack *cached = NULL;
        if (place / geometry->heads >= layout->cylinders || place % geometry->heads >= layout->heads)
            TRY(medium_track(medium->medium, place, &cached, error));
    }
    console_clear();
    printf("medium %s sectors=%" PRIu64 " corrected=%" PRIu64 " unreadable=%" PRIu64 "\n", medium->object.name,
           layout_total(layout), image.corrected, image.unreadable);
    job->unreadable |= image.unreadable != 0;
    return 0;
}

int verb_check(Job *job) {
    Lab *lab = NULL;
    TRY(open_for_reading(job, &lab));
    const int code = lab_check(lab, &job->error);
    const unsigned failures = code ? 0 : each_medium(job, lab, check_medium);
    if (!code && !failures)
        printf("database ok\n");
    return finish(job, lab, code, failures);
}
