#include "os/process.h"

#include <dirent.h>
#include <fcntl.h>
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <syslog.h>
#include <unistd.h>

enum { KEPT_BLOCKS = 16, HUGE_BLOCKS = 64, DESCRIPTORS_TRIED = 1 << 16 };

static volatile sig_atomic_t interrupted;

void process_survive_size_limit(void) {
    signal(SIGXFSZ, SIG_IGN);
}

void process_survive_closed_pipe(void) {
    signal(SIGPIPE, SIG_IGN);
}

static void on_signal(int number) {
    (void)number;
    interrupted = 1;
}

void process_catch_interrupts(void) {
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
}

bool process_interrupted(void) {
    return interrupted;
}

void process_wait_until(bool (*is_over)(void *context), void *context, int fd) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    while (!is_over(context))
        ppoll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, NULL, &before);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

#ifdef M_ARENA_MAX
// Taking memory from the host a small page at a time is slow, above all in a virtual machine. So the heap is extended
// at once, and asks for huge pages there. Until it is touched that takes none.
static void grow_heap_in_huge_pages(size_t block) {
    const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    mallopt(M_TOP_PAD, (int)(HUGE_BLOCKS * block));
    char *const before = sbrk(0);
    void *volatile cause = malloc(block);
    free(cause);
    char *const first = before + -(uintptr_t)before % page;
    char *const after = sbrk(0);
    if (after > first)
        madvise(first, (size_t)(after - first), MADV_HUGEPAGE);
}
#endif

void process_keep_memory(size_t block) {
#ifdef M_ARENA_MAX
    mallopt(M_MMAP_THRESHOLD, (int)(2 * block));
    mallopt(M_TRIM_THRESHOLD, (int)(KEPT_BLOCKS * block));
    mallopt(M_ARENA_MAX, 1);
    grow_heap_in_huge_pages(block);
#else
    (void)block;
#endif
}

// They would keep the caller's locks held and its pipes open.
static void close_inherited(int kept) {
    DIR *folder = opendir("/proc/self/fd");
    if (!folder) {
        for (int fd = (int)MIN(sysconf(_SC_OPEN_MAX), DESCRIPTORS_TRIED); fd > STDERR_FILENO; fd--)
            if (fd != kept)
                close(fd);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(folder));) {
        const int fd = (int)strtol(entry->d_name, NULL, 10);
        if (fd > STDERR_FILENO && fd != kept && fd != dirfd(folder))
            close(fd);
    }
    closedir(folder);
}

int daemon_fork(Daemon *daemon, Error *error) {
    enum { READ_END, WRITE_END };
    int ends[2];
    const pid_t child = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0)
        return FAIL(error, ENOMEM, "cannot start the daemon: %s", strerror(errno));
    if (child == 0) {
        close(ends[READ_END]);
        daemon->verdict = ends[WRITE_END];
        close_inherited(daemon->verdict);
        return 0;
    }
    close(ends[WRITE_END]);
    char ready = 0;
    if (read(ends[READ_END], &ready, 1) != 1)
        waitpid(child, NULL, 0);
    _exit(ready ? EXIT_SUCCESS : EXIT_FAILURE);
}

void daemon_detach(Daemon *daemon) {
    const int null = open("/dev/null", O_RDWR);
    setsid();
    for (int fd = STDIN_FILENO; null >= 0 && fd <= STDERR_FILENO; fd++)
        dup2(null, fd);
    if (null > STDERR_FILENO)
        close(null);
    if (chdir("/") != 0 || write(daemon->verdict, "y", 1) != 1)
        daemon_log("cannot detach", strerror(errno));
    close(daemon->verdict);
}

void daemon_log(const char *subject, const char *text) {
    syslog(LOG_ERR, "%s: %s", subject, text);
}
