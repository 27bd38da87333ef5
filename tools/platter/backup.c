// platter backup.
#include "tools/platter/tool.h"

#include "os/path.h"
#include "os/process.h"

int verb_backup(Job *job) {
    char copy[PATH_MAX];
    const Progress progress = console_progress("copying");
    TRY(path_resolve(job->words[0], copy, &job->error));
    process_catch_interrupts();
    return lab_backup(job->database, copy, &progress, &job->error);
}
