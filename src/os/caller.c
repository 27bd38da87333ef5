#include "os/caller.h"

#include "os/thread.h"
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

enum {
    STATUS_SIZE = 8192,
    LINE_SIZE = 256,
    // A thread shows no system call until it has gone to sleep, which it is about to do.
    SLEEP_TRIES = 200,
};

static bool read_proc(pid_t thread, const char *name, char *text, size_t size) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", (int)thread, name);
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const ssize_t length = read(fd, text, size - 1);
    close(fd);
    if (length <= 0)
        return false;
    text[length] = '\0';
    return true;
}

// ---- Signals ----

static uint64_t signal_bit(int number) {
    return UINT64_C(1) << (number - 1);
}

static uint64_t signal_set(const char *status, const char *heading) {
    const char *line = strstr(status, heading);
    return line ? strtoull(line + strlen(heading), NULL, 16) : 0;
}

CallerFate caller_fate(pid_t thread) {
    const uint64_t pausing = signal_bit(SIGSTOP) | signal_bit(SIGTSTP) | signal_bit(SIGTTIN) | signal_bit(SIGTTOU);
    const uint64_t harmless = signal_bit(SIGCHLD) | signal_bit(SIGCONT) | signal_bit(SIGURG) | signal_bit(SIGWINCH);
    // A program that catches one of these means to end, or to ask its user.
    const uint64_t ending = signal_bit(SIGINT) | signal_bit(SIGTERM) | signal_bit(SIGQUIT) | signal_bit(SIGHUP);
    char status[STATUS_SIZE];
    if (!read_proc(thread, "status", status, sizeof status))
        return CALLER_ENDS;
    uint64_t pending = signal_set(status, "\nSigPnd:") | signal_set(status, "\nShdPnd:");
    pending &= ~signal_set(status, "\nSigBlk:") & ~signal_set(status, "\nSigIgn:");
    const uint64_t uncaught = pending & ~signal_set(status, "\nSigCgt:");
    if (pending & ending || uncaught & ~pausing & ~harmless)
        return CALLER_ENDS;
    return pending & pausing ? CALLER_PAUSES : CALLER_GOES_ON;
}

// ---- The system call ----

// The arguments that all reads and writes have in the same places.
typedef struct Call {
    long number;
    uint64_t fd, buffer, count, offset;
} Call;

static bool read_call(pid_t thread, Call *call) {
    char line[LINE_SIZE] = "running";
    for (unsigned tries = 0; strncmp(line, "running", strlen("running")) == 0; tries++) {
        if (tries)
            thread_yield();
        if (tries == SLEEP_TRIES || !read_proc(thread, "syscall", line, sizeof line))
            return false;
    }
    char *rest = NULL;
    call->number = strtol(line, &rest, 10);
    call->fd = strtoull(rest, &rest, 16);
    call->buffer = strtoull(rest, &rest, 16);
    call->count = strtoull(rest, &rest, 16);
    call->offset = strtoull(rest, &rest, 16);
    return true;
}

// It moves only when the call has ended.
static bool read_position(pid_t thread, uint64_t fd, uint64_t *position) {
    static const char heading[] = "pos:";
    char name[32];
    char text[LINE_SIZE];
    snprintf(name, sizeof name, "fdinfo/%u", (unsigned)fd);
    if (!read_proc(thread, name, text, sizeof text) || strncmp(text, heading, strlen(heading)) != 0)
        return false;
    *position = strtoull(text + strlen(heading), NULL, 10);
    return true;
}

// Only the list is read, never the buffers.
static bool sum_buffers(pid_t thread, const Call *call, uint64_t *total) {
    struct iovec buffers[IOV_MAX];
    if (call->count > IOV_MAX)
        return false;
    const size_t size = (size_t)call->count * sizeof *buffers;
    const struct iovec ours = {buffers, size};
    const struct iovec theirs = {(void *)(uintptr_t)call->buffer, size}; // NOLINT(performance-no-int-to-ptr)
    if (process_vm_readv(thread, &ours, 1, &theirs, 1, 0) != (ssize_t)size)
        return false;
    *total = 0;
    for (size_t i = 0; i < call->count; i++)
        *total += buffers[i].iov_len;
    return true;
}

bool caller_range(pid_t thread, uint64_t *start, uint64_t *end) {
    static const struct {
        long number;
        bool vectored, placed;
    } kinds[] = {
        {SYS_read, false, false},  {SYS_write, false, false},  {SYS_pread64, false, true}, {SYS_pwrite64, false, true},
        {SYS_readv, true, false},  {SYS_writev, true, false},  {SYS_preadv, true, true},   {SYS_pwritev, true, true},
        {SYS_preadv2, true, true}, {SYS_pwritev2, true, true},
    };
    Call call;
    if (!read_call(thread, &call))
        return false;
    size_t kind = 0;
    while (kind < COUNT(kinds) && kinds[kind].number != call.number)
        kind++;
    // A 32-bit kernel spreads an offset over two registers, in an order that each processor has its own rule for.
    if (kind == COUNT(kinds) || (kinds[kind].placed && sizeof(long) < sizeof(uint64_t)))
        return false;
    uint64_t total = call.count;
    if (kinds[kind].vectored && !sum_buffers(thread, &call, &total))
        return false;
    *start = call.offset;
    const bool placed = kinds[kind].placed && call.offset != UINT64_MAX;
    if (!placed && !read_position(thread, call.fd, start))
        return false;
    *end = *start + total;
    return true;
}

size_t page_size(void) {
    return (size_t)sysconf(_SC_PAGESIZE);
}
