// platter merge. The mended tracks are worked out from the database as it is now, and then handed to its writer.
#include "tools/platter/tool.h"

#include "exchange/merge.h"
#include "lab/bundle.h"
#include "os/process.h"
#include "os/scratch.h"
#include <fcntl.h>

typedef struct Outcome {
    FILE *bundle; // NULL if no track has changed
    uint32_t tracks;
    Text remarks, warnings;
    bool partial;
} Outcome;

static int write_bundle(void *file, const uint8_t *data, size_t count, Error *error) {
    return output_write(file, data, count, error);
}

static int pack(Job *job, const Merge *merge, Outcome *outcome) {
    outcome->tracks = merge->changed_count;
    if (!merge->changed_count)
        return 0;
    outcome->bundle = scratch_file();
    if (!outcome->bundle)
        return FAIL(&job->error, EREMOTEIO, "cannot make a temporary file: %s; set TMPDIR", strerror(errno));
    TRY(bundle_send_revision(merge->disk, merge->mended, merge->changed, merge->new_layout, job->words[0], write_bundle,
                             outcome->bundle, &job->error));
    if (fflush(outcome->bundle) != 0 || fseek(outcome->bundle, 0, SEEK_SET) != 0)
        return FAIL(&job->error, EREMOTEIO, "cannot write a temporary file: %s; set TMPDIR", strerror(errno));
    return 0;
}

static int work_out(Job *job, Disk *disk, void *context) {
    Outcome *outcome = context;
    const Progress progress = console_progress("merging");
    Import import = {.keys = &job->keys, .progress = &progress, .remarks = &outcome->remarks};
    Merge merge = {.disk = disk};
    TRY(open_import(job->words[1], &import, &job->error));
    int code = merge_file(&merge, &import, job->words[1], &job->error);
    if (code)
        error_prefix(&job->error, "%s: ", job->words[1]);
    else
        code = pack(job, &merge, outcome);
    outcome->warnings = import.warnings;
    outcome->partial = import.partial;
    merge_free(&merge);
    fclose(import.file);
    return code;
}

// The writer takes the tracks within the last write. A signal before that stops us with nothing changed, and a later
// one is too late to matter.
static int send_bundle(FILE *bundle, Stream *stream, Error *error) {
    uint8_t part[1 << 16];
    for (;;) {
        size_t count = 0;
        TRY(input_next(bundle, part, sizeof part, &count, error));
        if (!count)
            return 0;
        if (process_interrupted())
            return FAIL(error, EINTR, "interrupted");
        TRY(stream_write(stream, part, count, error));
    }
}

static int deliver(Job *job, FILE *bundle) {
    Stream stream;
    int code = stream_open(&stream, job->database, ".import", O_WRONLY, &job->error);
    process_catch_interrupts();
    if (!code)
        code = send_bundle(bundle, &stream, &job->error);
    // The tracks are durable by now, or were refused, whatever closing says.
    Error ignored;
    stream_close(&stream, code, &ignored);
    return code;
}

int verb_merge(Job *job) {
    Outcome outcome = {0};
    int code = with_disk(job, job->words[0], work_out, &outcome);
    if (!code && outcome.bundle)
        code = deliver(job, outcome.bundle);
    if (!code) {
        console_warn(&outcome.warnings);
        printf("medium %s changed_tracks=%u\n%s", job->words[0], outcome.tracks, text_string(&outcome.remarks));
        job->unreadable = outcome.partial;
    }
    if (outcome.bundle)
        fclose(outcome.bundle);
    text_free(&outcome.remarks);
    text_free(&outcome.warnings);
    return code;
}
