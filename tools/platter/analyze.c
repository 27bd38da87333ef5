// platter analyze.
#include "tools/platter/tool.h"

#include "layouts/analysis/report.h"

static int analyze_disk(Job *job, Disk *disk, void *context) {
    (void)context;
    const Progress progress = console_progress(job->words[0]);
    Text text = {0};
    bool is_checked = false;
    const int code = analysis_report(disk_medium(disk), &progress, &text, &is_checked, &job->error);
    console_clear();
    if (!code)
        fputs(text_string(&text), stdout);
    if (!code && !is_checked)
        fprintf(stderr, "platter: the layout of %s is not settled; the comments say why\n", job->words[0]);
    job->unreadable = !is_checked;
    text_free(&text);
    return code;
}

int verb_analyze(Job *job) {
    return with_disk(job, job->words[0], analyze_disk, NULL);
}
