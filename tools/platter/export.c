// platter export.
#include "tools/platter/tool.h"

#include "filing/filing.h"
#include "os/process.h"
#include <inttypes.h>

typedef struct Outputs {
    const FileType *type;
    SectorCounts counts;
    Text remarks;
} Outputs;

static int save(Job *job, Disk *disk, void *context) {
    Outputs *outputs = context;
    const Progress progress = console_progress("exporting");
    char database[PATH_MAX];
    TRY(database_behind(job->database, database, &job->error));
    Export export = {.disk = disk, .name = job->words[0], .keys = &job->keys, .progress = &progress};
    const int code = filing_export(outputs->type, &export, job->words[1], database, &job->error);
    outputs->counts = export.counts;
    outputs->remarks = export.remarks;
    return code;
}

int verb_export(Job *job) {
    Outputs outputs = {0};
    TRY(file_type_to_save(job->words[1], &outputs.type, &job->error));
    process_catch_interrupts();
    const int code = with_disk(job, job->words[0], save, &outputs);
    if (!code)
        console_warn(&outputs.remarks);
    text_free(&outputs.remarks);
    TRY(code);
    const uint64_t unreadable = outputs.counts.unreadable;
    if (outputs.counts.total)
        report_counts(job, job->words[0], &outputs.counts);
    if (unreadable)
        fprintf(stderr, "platter: %" PRIu64 " unreadable %s; see %s.map\n", unreadable,
                unreadable == 1 ? "sector" : "sectors", job->words[1]);
    return 0;
}
