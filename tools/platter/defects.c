// platter defects.
#include "tools/platter/tool.h"

#include "exchange/lists.h"
#include <fcntl.h>
#include <inttypes.h>

static int read_all(const char *path, Text *text, Error *error) {
    FILE *file = stdin;
    if (strcmp(path, "-") != 0)
        TRY(open_input(path, &file, error));
    char part[1 << 16];
    for (size_t count; text->length <= LIST_SIZE_LIMIT && (count = fread(part, 1, sizeof part, file));)
        text_append(text, part, count);
    const bool failed = ferror(file);
    fclose(file);
    if (failed)
        return FAIL(error, EREMOTEIO, "cannot read %s", path);
    if (text->length > LIST_SIZE_LIMIT)
        return FAIL(error, ERANGE, "%s is too long for a defect list; the limit is %d MiB", path,
                    LIST_SIZE_LIMIT >> 20);
    return text_check(text, error);
}

static int convert(Job *job, Disk *disk, void *context) {
    DefectList *list = context;
    Options *keys = &job->keys;
    list->geometry = disk_geometry(disk);
    list->layout = disk_layout(disk);
    list->type = (ListType)options_choice(keys, "type", LIST_TYPES, LIST_UNKNOWN);
    list->kind = options_choice(keys, "kind", FLAW_KINDS, UNSET);
    list->block_size = (uint32_t)options_number(keys, "block_size", 1, 1 << 24, 1024);
    list->label_rate = (uint32_t)options_number(keys, "label_rate", 1000, 100000000, list->geometry->rate);
    list->columns = options_text(keys, "columns");
    TRY(options_end(keys));
    Text text = {0};
    int code = read_all(job->words[1], &text, &job->error);
    if (!code && (code = lists_convert(list, (const uint8_t *)text.data, text.length, &job->error)))
        error_prefix(&job->error, "%s: ", job->words[1]);
    text_free(&text);
    return code;
}

// One open file, so that a refused line takes all the others back.
static int append(Job *job, const Text *lines) {
    char path[NAME_LIMIT + 32];
    Stream stream;
    snprintf(path, sizeof path, "media/%s/defects", job->words[0]);
    int code = stream_open(&stream, job->database, path, O_WRONLY, &job->error);
    if (!code)
        code = stream_write(&stream, (const uint8_t *)lines->data, lines->length, &job->error);
    return stream_close(&stream, code, &job->error);
}

int verb_defects(Job *job) {
    DefectList list = {0};
    int code = with_disk(job, job->words[0], convert, &list);
    if (!code && !(code = append(job, &list.lines))) {
        printf("medium %s flaws=%" PRIu64 " type=%s", job->words[0], list.flaws, LIST_TYPES[list.type]);
        if (list.type == LIST_BADBLOCKS)
            printf(" block_size=%u", list.block_size);
        if (list.type == LIST_DDRESCUE)
            printf(" untried=%" PRIu64, list.untried);
        putchar('\n');
        if (!list.flaws)
            fprintf(stderr, "platter: %s names no flaw\n", job->words[1]);
        if (list.untried)
            fprintf(stderr, "platter: %" PRIu64 " sectors were never tried, and get no flaw\n", list.untried);
    }
    text_free(&list.lines);
    return code;
}
