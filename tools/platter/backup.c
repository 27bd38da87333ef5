// platter backup.
#include "tools/platter/tool.h"

#include "os/path.h"
#include "os/process.h"

int verb_backup(Job *job) {
    char copy[PATH_MAX];
    const Progress progress = console_progress("copying");
    TRY(path_resolve(job->words[0], copy, &job->error));
    if (path_facts(copy).is_folder)
        return FAIL(&job->error, EISDIR,
                    "%s is a folder, not a file; name one for the copy, and unmount a database to restore it", copy);
    process_catch_interrupts();
    return back_up(job->database, copy, &progress, &job->error);
}
