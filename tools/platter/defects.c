// platter defects.
#include "tools/platter/tool.h"

#include "exchange/lists.h"
#include "lab/bundle.h"
#include "os/process.h"
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

enum { BLOCK_SIZE_LIMIT = 1 << 24, SLOWEST_RATE = 1000, FASTEST_RATE = 100000000 };

static int read_all(const char *path, Text *text, Error *error) {
    FILE *file = NULL;
    TRY(open_input(path, &file, error));
    const int code = lists_read(file, path, text, error);
    fclose(file);
    return code;
}

static int convert(Job *job, Disk *disk, void *context) {
    DefectList *list = context;
    Options *keys = &job->keys;
    list->type = (ListType)options_choice(keys, "type", LIST_TYPES, LIST_UNKNOWN);
    list->kind = options_choice(keys, "kind", FLAW_KINDS, UNSET);
    list->block_size = (uint32_t)options_number(keys, "block_size", 1, BLOCK_SIZE_LIMIT, UNSET);
    list->label_rate = (uint32_t)options_number(keys, "label_rate", SLOWEST_RATE, FASTEST_RATE, UNSET);
    list->columns = options_text(keys, "columns");
    TRY(options_end(keys));
    Text text = {0};
    int code = read_all(job->words[1], &text, &job->error);
    if (!code && (code = lists_convert(list, disk, (const uint8_t *)text.data, text.length, &job->error)))
        error_prefix(&job->error, "%s: ", job->words[1]);
    text_free(&text);
    return code;
}

static int write_unless_interrupted(void *stream, const uint8_t *data, size_t count, Error *error) {
    if (process_interrupted())
        return FAIL(error, EINTR, "interrupted");
    return stream_write(stream, data, count, error);
}

static bool daemon_is_gone(int code) {
    return code == ENOTCONN || code == ECONNABORTED;
}

// The writer adds the flaws within the last write. A signal before that stops us with nothing added, and a later one
// is too late to matter, so the exit status is true either way.
static int deliver(Job *job, const Text *lines) {
    Stream stream;
    Error *error = &job->error;
    int code = stream_open(&stream, job->database, ".import", O_WRONLY, error);
    process_catch_interrupts();
    if (!code)
        code = bundle_send_flaws(job->words[0], lines, write_unless_interrupted, &stream, error);
    const bool sent = !code;
    if (sent)
        code = bundle_end_flaws(write_unless_interrupted, &stream, error);
    if (sent && daemon_is_gone(code))
        error_set(error, code,
                  "the daemon ended before it answered, having added all of the list or none; run this again, "
                  "which adds no flaw twice");
    else if (code)
        error_append(error, ". No flaw was added");
    Error ignored; // closing can neither add flaws nor lose those that were synced
    stream_close(&stream, code, &ignored);
    return code;
}

static void print_remarks(const char *path, const Remarks *remarks) {
    Text prefix = {0};
    Text lines = {0};
    text_printf(&prefix, "platter: %s: ", path);
    remarks_print(remarks, text_string(&prefix), &lines);
    fputs(text_string(&lines), stderr);
    text_free(&lines);
    text_free(&prefix);
}

// The flaws have been added, so nothing that goes wrong here may make the exit status say otherwise.
static void report(const Job *job, const DefectList *list) {
    char detail[64] = "";
    if (list->type == LIST_BADBLOCKS)
        snprintf(detail, sizeof detail, " block_size=%u", list->block_size);
    if (list->type == LIST_DDRESCUE)
        snprintf(detail, sizeof detail, " untried=%" PRIu64, list->untried);
    if (list->removals)
        snprintf(detail, sizeof detail, " remove_lines=%u", list->removals);
    process_survive_closed_pipe();
    if (dprintf(STDOUT_FILENO, "medium %s flaws=%u type=%s%s\n", job->words[0], list->flaws, LIST_TYPES[list->type],
                detail) < 0)
        fprintf(stderr, "platter: the flaws were added, but standard output cannot be written: %s\n", strerror(errno));
    if (!list->flaws && !list->removals)
        fprintf(stderr, "platter: %s names no flaw\n", job->words[1]);
    if (list->untried)
        fprintf(stderr, "platter: %" PRIu64 " sectors were never tried, and get no flaw\n", list->untried);
    print_remarks(job->words[1], &list->remarks);
}

int verb_defects(Job *job) {
    DefectList list = {0};
    int code = with_disk(job, job->words[0], convert, &list);
    if (!code)
        code = deliver(job, &list.lines);
    if (!code)
        report(job, &list);
    lists_free(&list);
    return code;
}
