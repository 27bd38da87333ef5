#include "os/keeper.h"

#include "base/text.h"
#include "os/clock.h"
#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define PAUSE (2 * MILLISECOND)
// What a command has left may finish for a moment, is then asked to end, and is then killed.
#define ASK_AFTER (100 * MILLISECOND)
#define KILL_AFTER (2 * SECOND)
#define GIVE_UP_AFTER (10 * SECOND)
#define SERVER_PATIENCE (30 * SECOND)

enum { READ_END, WRITE_END };
enum { CANNOT_EXECUTE = 126, NOT_FOUND = 127 };

static struct {
    sigset_t passed_on; // with SIGCHLD
    sigset_t callers_mask;
    bool ignores_term; // the caller had us do so
    pid_t front, callers_group;
    pid_t server, command; // 0 while there is none
    int server_status, command_status;
} keeper;

static volatile sig_atomic_t first_signal;

static int shell_status(int status) {
    return WIFSIGNALED(status) ? STATUS_OF_SIGNAL + WTERMSIG(status) : WEXITSTATUS(status);
}

static bool is_ignored(int number) {
    struct sigaction action;
    return sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

void keeper_hold_signals(void) {
    static const int ending[] = {SIGHUP,  SIGINT,    SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM,
                                 SIGPIPE, SIGVTALRM, SIGPROF, SIGXCPU, SIGABRT, SIGIO,   SIGPWR};
    sigemptyset(&keeper.passed_on);
    for (size_t i = 0; i < COUNT(ending); i++)
        if (!is_ignored(ending[i]))
            sigaddset(&keeper.passed_on, ending[i]);
    keeper.ignores_term = is_ignored(SIGTERM);
    signal(SIGCHLD, SIG_DFL); // ignored, it would leave no status
    sigaddset(&keeper.passed_on, SIGCHLD);
    sigprocmask(SIG_BLOCK, &keeper.passed_on, &keeper.callers_mask);
}

// ---- The front ----

// A signal from the keyboard has gone to the command as well, and the keeper is told so.
static int attend_keeper(pid_t pid) {
    int status = 0;
    while (waitpid(pid, &status, WNOHANG) == 0) {
        siginfo_t info;
        const int number = sigwaitinfo(&keeper.passed_on, &info);
        const bool was_typed = (number == SIGINT || number == SIGQUIT) && info.si_code == SI_KERNEL;
        if (number > 0 && number != SIGCHLD)
            sigqueue(pid, number, (union sigval){.sival_int = was_typed});
    }
    return shell_status(status);
}

// ---- The keeper ----

static void note_signal(int number) {
    if (!first_signal)
        first_signal = number;
}

static void handle_passed_on(void (*handler)(int)) {
    const struct sigaction action = {.sa_handler = handler};
    for (int number = 1; number < NSIG; number++)
        if (number != SIGCHLD && sigismember(&keeper.passed_on, number) == 1)
            sigaction(number, &action, NULL);
}

static void become_keeper(void) {
    sigset_t output;
    // A group that lies outside our namespace could not be joined again.
    if (keeper.callers_group)
        setpgid(0, 0);
    // It may have to complain, though its group does not have the terminal.
    sigemptyset(&output);
    sigaddset(&output, SIGTTOU);
    sigprocmask(SIG_BLOCK, &output, NULL);
    sigaddset(&keeper.passed_on, SIGTERM);
    handle_passed_on(note_signal);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() != keeper.front)
        note_signal(SIGTERM);
    sigprocmask(SIG_UNBLOCK, &keeper.passed_on, NULL);
}

int keeper_fork(bool *is_keeper, int *status, Error *error) {
    keeper.front = getpid();
    keeper.callers_group = getpgrp();
    const pid_t pid = fork();
    if (pid < 0)
        return FAIL(error, EAGAIN, "cannot start a process: %s", strerror(errno));
    *is_keeper = pid == 0;
    if (*is_keeper)
        become_keeper();
    else
        *status = attend_keeper(pid);
    return 0;
}

int keeper_signal(void) {
    return first_signal;
}

// In the child. It returns only if it has failed.
static void become(char *const words[], bool is_command) {
    handle_passed_on(SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (is_command) {
        if (keeper.callers_group)
            setpgid(0, keeper.callers_group);
        if (keeper.ignores_term)
            signal(SIGTERM, SIG_IGN);
        sigprocmask(SIG_SETMASK, &keeper.callers_mask, NULL);
    } else {
        setpgid(0, 0);
        dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    }
    execvp(words[0], words);
}

// Whether the child has sent an errno down this pipe.
static bool read_failure(int fd, int *failure) {
    for (;;) {
        const ssize_t count = read(fd, failure, sizeof *failure);
        if (count >= 0 || errno != EINTR)
            return count > 0;
    }
}

// Returns an errno. A pipe that closes at the exec carries it if there is none.
static int spawn(char *const words[], bool is_command, pid_t *pid) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return errno;
    const pid_t child = fork();
    int failure = child < 0 ? errno : 0;
    if (child == 0) {
        become(words, is_command);
        failure = errno;
        _exit(write(ends[WRITE_END], &failure, sizeof failure) < 0 ? 1 : NOT_FOUND);
    }
    close(ends[WRITE_END]);
    if (child > 0 && read_failure(ends[READ_END], &failure))
        waitpid(child, NULL, 0);
    close(ends[READ_END]);
    *pid = failure ? 0 : child;
    return failure;
}

static void reap(void) {
    int status = 0;
    for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;) {
        if (pid == keeper.server) {
            keeper.server = 0;
            keeper.server_status = shell_status(status);
        } else if (pid == keeper.command) {
            keeper.command = 0;
            keeper.command_status = shell_status(status);
        }
    }
}

int keeper_start_server(char *const words[], Error *error) {
    const int failure = spawn(words, false, &keeper.server);
    return failure ? FAIL(error, ENOEXEC, "cannot run %s: %s", words[0], strerror(failure)) : 0;
}

bool keeper_server_is_alive(void) {
    reap();
    return keeper.server != 0;
}

int keeper_stop_server(void) {
    const Time end = wall_clock() + SERVER_PATIENCE;
    if (keeper_server_is_alive()) {
        kill(keeper.server, SIGTERM);
        kill(keeper.server, SIGCONT);
    }
    for (; keeper_server_is_alive(); wall_sleep(PAUSE))
        if (wall_clock() > end)
            kill(keeper.server, SIGKILL);
    return keeper.server_status;
}

// ---- What a command has left. Orphans become the keeper's children, so it need look no further than those. ----

static bool is_child(pid_t pid) {
    siginfo_t info;
    return waitid(P_PID, (id_t)pid, &info, WEXITED | WNOHANG | WNOWAIT) == 0;
}

static bool is_among(const Text *pids, pid_t pid) {
    for (size_t at = 0; at < pids->length; at += sizeof pid)
        if (memcmp(pids->data + at, &pid, sizeof pid) == 0)
            return true;
    return false;
}

// Returns whether there are any.
static bool press_children(Time waited, Text *asked) {
    bool any = false;
    DIR *folder = opendir("/proc");
    for (const struct dirent *entry; folder && (entry = readdir(folder));) {
        const pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);
        if (pid <= 0 || pid == keeper.server || !is_child(pid))
            continue;
        any = true;
        if (waited >= KILL_AFTER) {
            kill(pid, SIGKILL);
        } else if (waited >= ASK_AFTER && !is_among(asked, pid)) {
            text_append(asked, &pid, sizeof pid);
            kill(pid, SIGTERM);
        }
    }
    if (folder)
        closedir(folder);
    return any;
}

static void end_children(void) {
    const Time start = wall_clock();
    Text asked = {0};
    for (Time waited = 0; waited < GIVE_UP_AFTER && press_children(waited, &asked); waited = wall_clock() - start) {
        wall_sleep(5 * PAUSE);
        reap();
    }
    text_free(&asked);
}

static void attend_command(void) {
    for (reap(); keeper.command && getppid() == keeper.front; reap()) {
        siginfo_t info;
        const int number = sigwaitinfo(&keeper.passed_on, &info);
        const bool was_typed = number > 0 && info.si_code == SI_QUEUE && info.si_value.sival_int;
        if (number > 0 && number != SIGCHLD && !was_typed && getppid() == keeper.front)
            kill(keeper.command, number);
    }
}

int keeper_run(char *const words[], int *status, Error *error) {
    sigprocmask(SIG_BLOCK, &keeper.passed_on, NULL);
    if (first_signal) {
        *status = STATUS_OF_SIGNAL + first_signal;
        return 0;
    }
    const int failure = spawn(words, true, &keeper.command);
    if (failure) {
        *status = failure == ENOENT ? NOT_FOUND : CANNOT_EXECUTE;
        return FAIL(error, ENOEXEC, "cannot run %s: %s", words[0], strerror(failure));
    }
    attend_command();
    end_children();
    *status = keeper.command_status;
    return 0;
}
