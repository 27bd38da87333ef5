// The threads that take the kernel's requests.
//
// A program that reads or writes in small pieces sends the next within microseconds of the reply, sooner than a thread
// can fall asleep and be woken. So the thread that has replied watches for a moment, while the others are left asleep.
// Whenever a thread is busy with a request, the next one wakes another: none ever waits behind one that is slow.
#include "fs/fuse/binding.h"

#include "os/clock.h"
#include "os/process.h"
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

// Each caller that waits for a busy controller has a thread.
enum { THREAD_LIMIT = 4096, IDLE_THREADS = 10 };

#define WATCH (40 * MICROSECOND)
// After a watch in vain, twice as many requests as before go without one, up to so many.
enum { LONGEST_REST = 256 };

typedef struct Loop {
    struct fuse_session *session;
    int device, events, ending; // /dev/fuse; an epoll of the other two; an eventfd
    Mutex lock;                 // for `threads` and `result`
    Condition all_gone;
    unsigned threads;
    atomic_uint idle;
    int result;

    atomic_bool is_watched; // whoever sets it has these two:
    unsigned rest, next_rest;
} Loop;

// Threads let go of it only as they end.
static Loop loop;

// Lets the next request wake one thread, or none.
static void arm(bool is_armed) {
    struct epoll_event event = {.events = EPOLLONESHOT | (is_armed ? EPOLLIN : 0), .data.fd = loop.device};
    epoll_ctl(loop.events, EPOLL_CTL_MOD, loop.device, &event);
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
        result = receive(request);
        arm(true);
    }
    return result;
}

static int watch_for_request(struct fuse_buf *request) {
    if (atomic_exchange(&loop.is_watched, true))
        return -EAGAIN;
    int result = -EAGAIN;
    if (loop.rest) {
        loop.rest--;
    } else {
        arm(false);
        for (const Time end = wall_clock() + WATCH; result == -EAGAIN && wall_clock() < end;)
            result = receive(request);
        arm(true);
        loop.rest = result == -EAGAIN ? loop.next_rest : 0;
        loop.next_rest = result == -EAGAIN ? MIN(2 * loop.next_rest + 1, (unsigned)LONGEST_REST) : 0;
    }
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
        fuse_session_process_buf(loop.session, request);
        if (loop.idle >= IDLE_THREADS)
            return 0;
        loop.idle++;
        result = watch_for_request(request);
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

static bool listen_to(int fd, uint32_t events) {
    return epoll_ctl(loop.events, EPOLL_CTL_ADD, fd, &(struct epoll_event){.events = events, .data.fd = fd}) == 0;
}

static int run(Error *error) {
    if (loop.events < 0 || loop.ending < 0 || fcntl(loop.device, F_SETFL, O_NONBLOCK) != 0 ||
        !listen_to(loop.device, EPOLLIN | EPOLLONESHOT) || !listen_to(loop.ending, EPOLLIN))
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
    loop.ending = eventfd(0, EFD_CLOEXEC);
    mutex_init(&loop.lock, RANK_LEAF, 0);
    condition_init(&loop.all_gone);
    const int code = run(error);
    close(loop.events);
    close(loop.ending);
    return code;
}
