// platter cat and platter put.
#include "tools/platter/tool.h"

#include <fcntl.h>
#include <unistd.h>

// After an unreadable sector, reading goes on in the smallest sectors, so that all before it comes out.
enum { CHUNK = 1 << 16 };

int verb_cat(Job *job) {
    static uint8_t data[CHUNK];
    Stream stream;
    int code = stream_open(&stream, job->database, job->words[0], O_RDONLY, &job->error);
    for (size_t size = CHUNK, done = 1; !code && done;) {
        code = stream_read(&stream, data, size, &done, &job->error);
        if (code == EIO && size > 128) {
            size = 128;
            done = 1;
            code = 0;
        } else if (!code) {
            code = output_write(stdout, data, done, &job->error);
        }
    }
    job->unreadable = code == EIO;
    return stream_close(&stream, code, &job->error);
}

int verb_put(Job *job) {
    static uint8_t data[CHUNK];
    Stream stream;
    int code = stream_open(&stream, job->database, job->words[0], O_WRONLY | (job->append ? 0 : O_TRUNC), &job->error);
    for (size_t count; !code && (count = fread(data, 1, sizeof data, stdin));)
        code = stream_write(&stream, data, count, &job->error);
    if (!code && ferror(stdin))
        code = FAIL(&job->error, EREMOTEIO, "cannot read standard input: %s", strerror(errno));
    job->unreadable = code == EIO;
    return stream_close(&stream, code, &job->error);
}
