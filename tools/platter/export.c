// platter export. Files are written under another name, and renamed when they are whole.
#include "tools/platter/tool.h"

#include "exchange/file_type.h"
#include "os/new_file.h"
#include "os/process.h"
#include <assert.h>
#include <inttypes.h>

// The file itself, and one beside it.
enum { FILE_LIMIT = 2 };

typedef struct Outputs {
    const Job *job;
    const FileType *type;
    NewFile files[FILE_LIMIT];
    size_t count;
    SectorCounts counts;
    Text remarks;
} Outputs;

// One that we wrote, or an empty one. A rescue's mapfile may be the only record of it.
static bool may_replace_mapfile(const char *path) {
    static const char ours[] = "# Mapfile. Created by platter export";
    const PathFacts facts = path_facts(path);
    // What is no plain file is refused as that.
    if (facts.failure || !facts.is_file || !facts.size)
        return true;
    char start[sizeof ours - 1];
    FILE *file = fopen(path, "rbe");
    const bool is_ours = file && fread(start, sizeof start, 1, file) == 1 && memcmp(start, ours, sizeof start) == 0;
    if (file)
        fclose(file);
    return is_ours;
}

static int open_output(void *context, const char *suffix, FILE **stream, Error *error) {
    Outputs *outputs = context;
    assert(outputs->count < FILE_LIMIT);
    NewFile *file = &outputs->files[outputs->count++];
    const Path path = path_with(outputs->job->words[1], suffix);
    char database[PATH_MAX];
    TRY(database_behind(outputs->job->database, database, error));
    if (path_same_file(path_facts(path.text), path_facts(database)))
        return FAIL(error, EINVAL, "%s is the database itself; name another file", path.text);
    if (*suffix && !may_replace_mapfile(path.text))
        return FAIL(error, EEXIST,
                    "%s is another program's, and our mapfile would replace it; move it, or name another image",
                    path.text);
    TRY(new_file_begin(file, path.text, error));
    *stream = file->stream;
    return 0;
}

static int save(Job *job, Disk *disk, void *context) {
    Outputs *outputs = context;
    const Progress progress = console_progress("exporting");
    Export export = {.disk = disk,
                     .name = job->words[0],
                     .keys = &job->keys,
                     .progress = &progress,
                     .open = open_output,
                     .context = outputs};
    const int code = outputs->type->save(&export, &job->error);
    outputs->counts = export.counts;
    outputs->remarks = export.remarks;
    TRY(code);
    for (size_t i = 0; i < outputs->count; i++)
        TRY(new_file_seal(&outputs->files[i], &job->error));
    // The mapfile first: an image is never there without its warnings.
    for (size_t i = outputs->count; i-- > 0;)
        TRY(new_file_publish(&outputs->files[i], &job->error));
    return 0;
}

int verb_export(Job *job) {
    Outputs outputs = {.job = job};
    TRY(file_type_to_save(job->words[1], &outputs.type, &job->error));
    process_catch_interrupts();
    const int code = with_disk(job, job->words[0], save, &outputs);
    for (size_t i = 0; i < outputs.count; i++)
        new_file_drop(&outputs.files[i]);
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
