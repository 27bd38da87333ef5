#include "os/child.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

enum { READ_END, WRITE_END };
enum { CANNOT_RUN = 127, KILLED = 128, OUTPUT_LIMIT = 1 << 20 };

// What is to be the child's, apart from its words.
typedef struct Outfit {
    const int *shared;
    size_t shared_count;
    int output; // in place of all three standard streams; or -1
} Outfit;

static void redirect(int output) {
    const int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    dup2(output, STDOUT_FILENO);
    dup2(null, STDIN_FILENO);
    dup2(null, STDERR_FILENO);
}

// In the child. It returns only if it has failed.
static void become(char *const words[], const Outfit *outfit, pid_t parent) {
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGXFSZ, SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() != parent)
        _exit(CANNOT_RUN);
    if (outfit->output >= 0)
        redirect(outfit->output);
    for (size_t i = 0; i < outfit->shared_count; i++)
        fcntl(outfit->shared[i], F_SETFD, 0);
    execvp(words[0], words);
}

// A pipe that closes at the exec carries the errno if there is none.
static int spawn(char *const words[], const Outfit *outfit, pid_t *pid, Error *error) {
    const pid_t parent = getpid();
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return FAIL(error, EMFILE, "cannot run %s: %s", words[0], strerror(errno));
    *pid = fork();
    int failure = *pid < 0 ? errno : 0;
    if (*pid == 0) {
        become(words, outfit, parent);
        failure = errno;
        _exit(write(ends[WRITE_END], &failure, sizeof failure) < 0 ? 1 : CANNOT_RUN);
    }
    close(ends[WRITE_END]);
    if (*pid > 0 && read(ends[READ_END], &failure, sizeof failure) > 0)
        waitpid(*pid, NULL, 0);
    close(ends[READ_END]);
    if (!failure)
        return 0;
    *pid = 0;
    return FAIL(error, ENOEXEC, "cannot run %s: %s", words[0], strerror(failure));
}

static int shell_status(int status) {
    return WIFSIGNALED(status) ? KILLED + WTERMSIG(status) : WEXITSTATUS(status);
}

int child_start(Child *child, char *const words[], const int shared[], size_t shared_count, Error *error) {
    static const int watched[] = {SIGCHLD, SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT(watched); i++)
        sigaddset(&set, watched[i]);
    signal(SIGCHLD, SIG_DFL); // ignored, it would leave no status
    sigprocmask(SIG_BLOCK, &set, NULL);
    *child = (Child){.signals = signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK)};
    if (child->signals < 0)
        return FAIL(error, EMFILE, "cannot run %s: %s", words[0], strerror(errno));
    return spawn(words, &(Outfit){.shared = shared, .shared_count = shared_count, .output = -1}, &child->pid, error);
}

void child_attend(Child *child) {
    struct signalfd_siginfo caught;
    while (read(child->signals, &caught, sizeof caught) == sizeof caught) {
        // One from the terminal has gone to the child as well.
        if (child->pid && caught.ssi_signo != SIGCHLD && caught.ssi_code != SI_KERNEL)
            kill(child->pid, (int)caught.ssi_signo);
    }
    int status = 0;
    if (!child->pid || waitpid(child->pid, &status, WNOHANG) != child->pid)
        return;
    child->pid = 0;
    child->status = shell_status(status);
    child->killer = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
}

void child_stop(const Child *child, bool at_once) {
    if (child->pid)
        kill(child->pid, at_once ? SIGKILL : SIGTERM);
}

void child_close(Child *child) {
    if (child->signals >= 0)
        close(child->signals);
    child->signals = -1;
}

int child_ask(char *const words[], Text *output, int *status, Error *error) {
    int ends[2];
    pid_t pid = 0;
    signal(SIGCHLD, SIG_DFL);
    if (pipe2(ends, O_CLOEXEC) != 0)
        return FAIL(error, EMFILE, "cannot run %s: %s", words[0], strerror(errno));
    const int code = spawn(words, &(Outfit){.output = ends[WRITE_END]}, &pid, error);
    close(ends[WRITE_END]);
    char part[4096];
    for (ssize_t count; output->length < OUTPUT_LIMIT && (count = read(ends[READ_END], part, sizeof part)) > 0;)
        text_append(output, part, (size_t)count);
    close(ends[READ_END]);
    TRY(code);
    waitpid(pid, status, 0);
    *status = shell_status(*status);
    return text_check(output, error);
}
