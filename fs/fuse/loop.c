// The threads that take the kernel's requests.
//
// A program that reads or writes in small pieces sends the next within microseconds of the reply, sooner than a thread
// can fall asleep and be woken. So the thread that has replied watches for a moment, while the others are left asleep.
// For that the device is taken out of their sight, as the kernel would otherwise wake one at every request. While the
// requests are brief and come one at a time, it stays out. Should one turn out slow, a timer puts it back. At all other
// times a request that finds a thread busy wakes another, so none waits much over a tick behind one that is slow.
#include "fs/fuse/binding.h"

#include "os/clock.h"
#include "os/process.h"
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <unistd.h>

// Each caller that waits for a busy controller has a thread.
enum { THREAD_LIMIT = 4096, IDLE_THREADS = 10 };

#define WATCH (40 * MICROSECOND)
#define BRIEF (200 * MICROSECOND)
#define TICK MILLISECOND
// After a watch in vain, twice as many requests as before go without one, up to so many.
enum { LONGEST_REST = 256 };

typedef struct Loop {
    struct fuse_session *session;
    int device, timer, ending; // /dev/fuse; a timerfd; an eventfd
    int events;                // an epoll of those
    atomic_uint idle;

    Mutex lock;
    Condition all_gone;
    unsigned threads;
    int result;
    bool is_hidden; // the device is not among the events. Then a thread is watching, or the timer is ticking
    bool is_ticking;
    Time kept_hidden; // when a thread last began a request and left it so

    atomic_bool is_watched; // whoever sets it has these two:
    unsigned rest, next_rest;
} Loop;

// Threads let go of it only as they end.
static Loop loop;

static bool listen_to(int operation, int fd, uint32_t events) {
    return epoll_ctl(loop.events, operation, fd, &(struct epoll_event){.events = events, .data.fd = fd}) == 0;
}

// Lets the next request wake one thread.
static bool arm(int operation) {
    return listen_to(operation, loop.device, EPOLLIN | EPOLLONESHOT);
}

// The next three are for under the lock.

static void set_ticking(bool is_ticking) {
    const struct timespec tick = {.tv_nsec = is_ticking ? (long)TICK : 0};
    if (is_ticking != loop.is_ticking)
        timerfd_settime(loop.timer, 0, &(struct itimerspec){.it_interval = tick, .it_value = tick}, NULL);
    loop.is_ticking = is_ticking;
}

static void hide_device(void) {
    if (!loop.is_hidden)
        loop.is_hidden = listen_to(EPOLL_CTL_DEL, loop.device, 0);
}

// If the kernel has no memory for that, each tick tries again.
static void show_device(void) {
    if (loop.is_hidden)
        loop.is_hidden = !arm(EPOLL_CTL_ADD);
    set_ticking(loop.is_hidden);
}

// Returns whether a request may have been kept waiting.
static bool take_tick(void) {
    uint64_t ticks = 0;
    if (read(loop.timer, &ticks, sizeof ticks) < 0)
        return false;
    mutex_lock(&loop.lock);
    const bool is_slow = wall_clock() - loop.kept_hidden > BRIEF;
    if (is_slow)
        show_device();
    mutex_unlock(&loop.lock);
    return is_slow;
}

// As fuse_session_receive_buf(): above 0 for a request, and 0 at the end.
static int receive(struct fuse_buf *request) {
    const int result = fuse_session_exited(loop.session) ? 0 : fuse_session_receive_buf(loop.session, request);
    return result == -EINTR ? -EAGAIN : result;
}

static int wait_for_request(struct fuse_buf *request) {
    int result = -EAGAIN;
    while (result == -EAGAIN) {
        struct epoll_event event;
        const int count = epoll_wait(loop.events, &event, 1, -1);
        if (count < 0 && errno != EINTR)
            return -errno;
        if (count > 0 && event.data.fd == loop.timer && !take_tick())
            continue;
        result = receive(request);
        arm(EPOLL_CTL_MOD);
    }
    return result;
}

// Sets `is_alone` if one came, and was not already waiting.
static int watch(struct fuse_buf *request, bool *is_alone) {
    mutex_lock(&loop.lock);
    hide_device();
    mutex_unlock(&loop.lock);
    int result = receive(request);
    const bool was_waiting = result != -EAGAIN;
    for (const Time end = wall_clock() + WATCH; result == -EAGAIN && wall_clock() < end;)
        result = receive(request);
    *is_alone = result > 0 && !was_waiting;
    loop.rest = result == -EAGAIN ? loop.next_rest : 0;
    loop.next_rest = result == -EAGAIN ? MIN(2 * loop.next_rest + 1, (unsigned)LONGEST_REST) : 0;
    return result;
}

static void end_watch(bool may_stay_hidden) {
    mutex_lock(&loop.lock);
    if (may_stay_hidden && loop.is_hidden && loop.idle == loop.threads) {
        loop.kept_hidden = wall_clock();
        set_ticking(true);
    } else {
        show_device();
    }
    mutex_unlock(&loop.lock);
}

static int watch_for_request(struct fuse_buf *request, bool was_brief) {
    if (atomic_exchange(&loop.is_watched, true))
        return -EAGAIN;
    int result = -EAGAIN;
    bool is_alone = false;
    if (loop.rest)
        loop.rest--;
    else
        result = watch(request, &is_alone);
    end_watch(is_alone && was_brief);
    loop.is_watched = false;
    return result;
}

static void *work(void *unused);

// Returns whether there is now one more.
static bool add_thread(void) {
    Thread thread;
    Error ignored; // those that there are go on
    mutex_lock(&loop.lock);
    loop.idle++;
    const bool is_added = loop.threads < THREAD_LIMIT && !thread_start(&thread, work, NULL, &ignored);
    if (is_added) {
        loop.threads++;
        thread_detach(&thread);
    } else {
        loop.idle--;
    }
    mutex_unlock(&loop.lock);
    return is_added;
}

// Wakes every thread, and keeps them from sleeping again.
static void end_all(void) {
    fuse_session_exit(loop.session);
    eventfd_write(loop.ending, 1);
}

// Takes requests until the end, and returns what receive() has said of that; or until it is one too many.
static int take_requests(struct fuse_buf *request) {
    for (int result = wait_for_request(request);;) {
        if (result <= 0) {
            end_all();
            return result;
        }
        if (--loop.idle == 0)
            add_thread();
        const Time start = wall_clock();
        fuse_session_process_buf(loop.session, request);
        if (loop.idle >= IDLE_THREADS) {
            end_watch(false);
            return 0;
        }
        loop.idle++;
        result = watch_for_request(request, wall_clock() - start < BRIEF);
        if (result == -EAGAIN)
            result = wait_for_request(request);
    }
}

static void *work(void *unused) {
    (void)unused;
    struct fuse_buf request = {0};
    const int result = take_requests(&request);
    free(request.mem);
    mutex_lock(&loop.lock);
    if (result)
        loop.result = result;
    if (--loop.threads == 0)
        condition_signal(&loop.all_gone);
    mutex_unlock(&loop.lock);
    return NULL;
}

static bool has_ended(void *session) {
    return fuse_session_exited(session);
}

// This thread alone takes signals, and libfuse's handler only notes them.
static void wait_for_end(void) {
    process_wait_until(has_ended, loop.session, loop.ending);
    end_all();
    mutex_lock(&loop.lock);
    while (loop.threads)
        condition_wait(&loop.all_gone, &loop.lock, NEVER);
    mutex_unlock(&loop.lock);
}

static int run(Error *error) {
    if (loop.events < 0 || loop.timer < 0 || loop.ending < 0 || fcntl(loop.device, F_SETFL, O_NONBLOCK) != 0 ||
        !arm(EPOLL_CTL_ADD) || !listen_to(EPOLL_CTL_ADD, loop.timer, EPOLLIN | EPOLLET) ||
        !listen_to(EPOLL_CTL_ADD, loop.ending, EPOLLIN))
        return FAIL(error, EREMOTEIO, "the host does not let the daemon wait for requests (%s)", strerror(errno));
    if (!add_thread())
        return FAIL(error, ENOMEM, "the host cannot start a thread");
    wait_for_end();
    return loop.result ? FAIL(error, EREMOTEIO, "the mount was cut off (%s)", strerror(-loop.result)) : 0;
}

int binding_serve(Binding *binding, Error *error) {
    loop.session = binding->session;
    loop.device = fuse_session_fd(binding->session);
    loop.events = epoll_create1(EPOLL_CLOEXEC);
    loop.timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
    loop.ending = eventfd(0, EFD_CLOEXEC);
    mutex_init(&loop.lock, RANK_LEAF, 0);
    condition_init(&loop.all_gone);
    const int code = run(error);
    close(loop.events);
    close(loop.timer);
    close(loop.ending);
    return code;
}
