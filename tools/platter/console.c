#include "tools/platter/tool.h"

#include "os/process.h"
#include <unistd.h>

static int shown = -1; // percent

static int step(void *doing, uint64_t done, uint64_t total, Error *error) {
    const int percent = (int)(MIN(done, total) * 100 / total);
    if (percent != shown && isatty(STDERR_FILENO)) {
        shown = percent;
        fprintf(stderr, "\r%s: %d%%\033[K", (const char *)doing, percent);
    }
    return process_interrupted() ? FAIL(error, EINTR, "interrupted") : 0;
}

Progress console_progress(const char *doing) {
    return (Progress){step, (void *)doing};
}

void console_clear(void) {
    if (shown >= 0)
        fputs("\r\033[K", stderr);
    shown = -1;
}

void console_warn(const Text *lines) {
    console_clear();
    for (const char *line = text_string(lines); *line;) {
        line += strspn(line, "# ");
        const size_t length = strcspn(line, "\n");
        fprintf(stderr, "platter: %.*s\n", (int)length, line);
        line += length + (line[length] != '\0');
    }
}
