// platter create and platter copy.
#include "tools/platter/tool.h"

#include "lab/bundle.h"
#include "os/path.h"
#include <fcntl.h>

int verb_create(Job *job) {
    Lab *lab = NULL;
    if (!lab_is_missing(job->database))
        return FAIL(&job->error, EEXIST, "%s exists already; remove it, or choose another name", job->database);
    TRY(lab_open(&(LabConfig){.database = job->database, .mode = LAB_WRITE, .empty = job->flag}, &lab, &job->error));
    return lab_close(lab, &job->error);
}

typedef struct Copy {
    char other[PATH_MAX];
    const char *name; // there
} Copy;

static int send_copy(Job *job, Disk *disk, void *context) {
    const Copy *copy = context;
    const Progress progress = console_progress("copying");
    Stream stream;
    int code = stream_open(&stream, copy->other, ".import", O_WRONLY | O_CREAT, &job->error);
    if (!code)
        code = bundle_send(disk, copy->name, &progress, stream_write, &stream, &job->error);
    return stream_close(&stream, code, &job->error);
}

int verb_copy(Job *job) {
    Copy copy = {.name = job->words[2] ? job->words[2] : job->words[0]};
    TRY(path_resolve(job->words[1], copy.other, &job->error));
    TRY(check_name_is_free(copy.other, copy.name, &job->error));
    TRY(settle_writer(job->database, &job->error));
    return with_disk(job, job->words[0], send_copy, &copy);
}
