// platter cat and platter put.
#include "tools/platter/tool.h"

#include "os/path.h"
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum { CHUNK = 1 << 16 };

// How a file is read. Reads end at the edges of sectors, so that one which fails takes no good sector's bytes with it.
typedef struct Steps {
    size_t sector; // 0 for a file that has none
    size_t size;
} Steps;

size_t read_sector_size(const char *database, const char *path) {
    static const char key[] = "\nsector_size=";
    Text text = {0};
    Error ignored;
    const char *line = read_tree_text(database, path, &text, &ignored) ? NULL : strstr(text_string(&text), key);
    const size_t size = line ? strtoul(line + strlen(key), NULL, 10) : 0;
    text_free(&text);
    return size <= CHUNK ? size : 0;
}

static bool flaws_count_readings(const char *database, const char *path) {
    Text text = {0};
    Error ignored;
    const char *flaws = read_tree_text(database, path, &text, &ignored) ? "" : text_string(&text);
    const bool any = strstr(flaws, "kind=weak") || strstr(flaws, "after=") || strstr(flaws, "times=");
    text_free(&text);
    return any;
}

static Steps steps_of(const Job *job) {
    const char *path = job->words[0];
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    const bool is_disk = strcmp(name, "disk.img") == 0;
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s", (int)(name - path), path);
    Steps steps = {.size = CHUNK};
    if (is_disk || strcmp(name, "sectors.img") == 0)
        steps.sector = read_sector_size(job->database, path_with(folder, is_disk ? "format" : "info").text);
    if (!steps.sector)
        return steps;
    steps.size -= CHUNK % steps.sector;
    // A read that fails is repeated by sectors, which such a flaw would notice.
    if (is_disk && flaws_count_readings(job->database, path_with(folder, "defects").text))
        steps.size = steps.sector;
    return steps;
}

static int copy_out(Job *job, Stream *stream, uint64_t left) {
    static uint8_t data[CHUNK];
    Steps steps = steps_of(job);
    while (left) {
        const size_t lead = steps.sector ? stream->offset % steps.sector : 0;
        size_t done = 0;
        const int code = stream_read(stream, data, (size_t)MIN(steps.size - lead, left), &done, &job->error);
        if (code == EIO && steps.sector && steps.size > steps.sector) {
            steps.size = steps.sector;
            continue;
        }
        if (code || !done)
            return code;
        TRY(output_write(stdout, data, done, &job->error));
        left -= done;
    }
    return 0;
}

static int by_name(const void *one, const void *other) {
    return strcmp(((const Entry *)one)->name, ((const Entry *)other)->name);
}

static int list_folder(Job *job, Stream *stream) {
    if (job->keys.count)
        return FAIL(&job->error, EISDIR, "%s is a folder; leave offset and count out", job->words[0]);
    Text entries = {0};
    const int code = stream_list(stream, &entries, &job->error);
    const size_t count = code ? 0 : entries.length / sizeof(Entry);
    if (count)
        qsort(entries.data, count, sizeof(Entry), by_name);
    for (size_t i = 0; i < count; i++)
        puts(((const Entry *)entries.data)[i].name);
    text_free(&entries);
    return code;
}

int verb_cat(Job *job) {
    const char *offset_word = options_text(&job->keys, "offset");
    const char *count_word = options_text(&job->keys, "count");
    uint64_t offset = 0;
    uint64_t count = UINT64_MAX;
    TRY(options_end(&job->keys));
    if (offset_word)
        TRY(parse_size(offset_word, "offset", &offset, &job->error));
    if (count_word)
        TRY(parse_size(count_word, "count", &count, &job->error));
    Stream stream;
    int code = stream_open(&stream, job->database, job->words[0], O_RDONLY, &job->error);
    stream.offset = offset;
    if (!code)
        code = stream.is_folder ? list_folder(job, &stream) : copy_out(job, &stream, count);
    job->unreadable = code == EIO;
    return stream_close(&stream, code, &job->error);
}

int verb_put(Job *job) {
    static uint8_t data[CHUNK];
    Stream stream;
    int code = stream_open(&stream, job->database, job->words[0], O_WRONLY | (job->flag ? 0 : O_TRUNC), &job->error);
    for (size_t count; !code && (count = fread(data, 1, sizeof data, stdin));)
        code = stream_write(&stream, data, count, &job->error);
    if (!code && ferror(stdin))
        code = FAIL(&job->error, EREMOTEIO, "cannot read standard input: %s", strerror(errno));
    job->unreadable = code == EIO;
    return stream_close(&stream, code, &job->error);
}
