// platter import. The medium is made in a lab of its own, and handed to the database's writer only when it is whole.
#include "tools/platter/tool.h"

#include "lab/bundle.h"
#include <fcntl.h>

// Where the medium is made.
typedef struct Scratch {
    Lab *lab;
    LabObject *medium;
    Text remarks;
} Scratch;

static int create_disk(void *context, const Geometry *geometry, Disk **disk, Error *error) {
    static const char name[] = "imported";
    Scratch *scratch = context;
    TRY(lab_add_medium(scratch->lab, name, geometry, error));
    TRY(lab_get_medium(scratch->lab, name, &scratch->medium, error));
    *disk = lab_disk(scratch->medium);
    return 0;
}

static int load(Job *job, Scratch *scratch) {
    const Progress progress = console_progress("importing");
    Import import = {.keys = &job->keys,
                     .progress = &progress,
                     .create = create_disk,
                     .context = scratch,
                     .remarks = &scratch->remarks};
    TRY(open_import(job->words[1], &import, &job->error));
    const int code = file_type_load(&import, job->words[1], &job->error);
    if (code)
        error_prefix(&job->error, "%s: ", job->words[1]);
    else
        console_warn(&import.warnings);
    job->unreadable |= !code && import.partial;
    text_free(&import.warnings);
    fclose(import.file);
    return code;
}

static int deliver(Job *job, Disk *disk) {
    Stream stream;
    int code = stream_open(&stream, job->database, ".import", O_WRONLY | O_CREAT, &job->error);
    if (!code)
        code = bundle_send(disk, job->words[0], NULL, stream_write, &stream, &job->error);
    return stream_close(&stream, code, &job->error);
}

static int import(Job *job, Scratch *scratch) {
    TRY(load(job, scratch));
    TRY(deliver(job, lab_disk(scratch->medium)));
    Text keys = {0};
    disk_print(lab_disk(scratch->medium), ' ', &keys);
    text_drop_last(&keys);
    console_clear();
    printf("medium %s %s\n%s", job->words[0], text_string(&keys), text_string(&scratch->remarks));
    text_free(&keys);
    return 0;
}

int verb_import(Job *job) {
    Scratch scratch = {0};
    TRY(check_name_is_free(job->database, job->words[0], &job->error));
    TRY(lab_open(&(LabConfig){.mode = LAB_SNAPSHOT, .media_only = true}, &scratch.lab, &job->error));
    const int code = import(job, &scratch);
    Error ignored;
    text_free(&scratch.remarks);
    lab_put(scratch.medium);
    lab_close(scratch.lab, &ignored);
    return code;
}
