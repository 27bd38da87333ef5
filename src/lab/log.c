// The last refusals, for `errors`.
#include "lab/internal.h"

#include "os/errno_name.h"
#include <stdio.h>

void lab_log(Lab *lab, const char *path, const Error *error) {
    mutex_lock(&lab->registry_lock);
    snprintf(lab->log[lab->logged++ % LOG_LINES], sizeof lab->log[0], "%s: %s: %s", path, errno_name(error->code),
             error->text);
    touch(NULL);
    mutex_unlock(&lab->registry_lock);
}

void lab_print_log(Lab *lab, Text *out) {
    mutex_lock(&lab->registry_lock);
    for (uint64_t i = lab->logged - MIN(lab->logged, (uint64_t)LOG_LINES); i < lab->logged; i++)
        text_printf(out, "%s\n", lab->log[i % LOG_LINES]);
    mutex_unlock(&lab->registry_lock);
}

void lab_clear_log(Lab *lab) {
    mutex_lock(&lab->registry_lock);
    lab->logged = 0;
    touch(NULL);
    mutex_unlock(&lab->registry_lock);
}
