// platter qemu: runs QEMU, and serves its guest until either side ends.
#include "tools/platter/tool.h"

#include "os/child.h"
#include "os/clock.h"
#include "tools/platter/qemu/arguments.h"
#include "tools/platter/qemu/proxy.h"
#include "tools/platter/qemu/qtest.h"
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

enum { OUR_END, QEMUS_END };
enum { TICK_MILLISECONDS = 20 };
// QEMU is asked to end in ever plainer words, so long apart.
#define STOP_PATIENCE (2 * SECOND)

typedef enum Source { SOURCE_PROXY, SOURCE_QTEST, SOURCE_CHILD, SOURCE_IRQ, SOURCE_DREQ, SOURCES } Source;
typedef enum Stop { STOP_NONE, STOP_POWER_OFF, STOP_TERMINATE, STOP_KILL } Stop;

typedef struct Guest {
    Cable cable;
    Card card;
    Qtest qtest;
    Child qemu;
    int proxy[2], control[2]; // socket pairs
    int events;
    Error fault; // of the protocol
    Stop stop;
    Time next_stop;
} Guest;

static int source_file(const Guest *guest, Source source) {
    const int files[SOURCES] = {[SOURCE_PROXY] = guest->proxy[OUR_END],
                                [SOURCE_QTEST] = guest->control[OUR_END],
                                [SOURCE_CHILD] = guest->qemu.signals,
                                [SOURCE_IRQ] = guest->cable.files[CABLE_IRQ],
                                [SOURCE_DREQ] = guest->cable.files[CABLE_DREQ]};
    return files[source];
}

static bool watch(const Guest *guest, Source source) {
    struct epoll_event event = {.events = source >= SOURCE_IRQ ? EPOLLPRI : EPOLLIN, .data.u32 = source};
    return epoll_ctl(guest->events, EPOLL_CTL_ADD, source_file(guest, source), &event) == 0;
}

static void unwatch(const Guest *guest, Source source) {
    epoll_ctl(guest->events, EPOLL_CTL_DEL, source_file(guest, source), NULL);
}

static void pass_interrupt(Guest *guest) {
    qtest_interrupt(&guest->qtest, card_interrupt_line(&guest->card), card_interrupts(&guest->card));
}

static void follow_drive(Guest *guest) {
    card_follow_drive(&guest->card);
    if (card_interrupts(&guest->card) != guest->qtest.raised)
        pass_interrupt(guest);
}

static void serve_message(Guest *guest) {
    ProxyReply reply;
    Error error;
    const int code = proxy_serve(guest->proxy[OUR_END], &guest->card, &reply, &error);
    if (code && code != EPIPE)
        guest->fault = error;
    if (code) {
        unwatch(guest, SOURCE_PROXY);
        shutdown(guest->proxy[OUR_END], SHUT_RDWR);
        return;
    }
    if (reply.may_move_pins)
        follow_drive(guest);
    // A guest that has read the status must not be interrupted again for it.
    if (reply.may_move_pins && reply.from_guest && !guest->qtest.raised)
        qtest_await(&guest->qtest);
    if (reply.is_owed)
        proxy_reply(guest->proxy[OUR_END], &reply);
}

static void attend(Guest *guest, Source source) {
    switch (source) {
    case SOURCE_PROXY:
        serve_message(guest);
        break;
    case SOURCE_QTEST:
        qtest_take_answers(&guest->qtest);
        if (guest->qtest.has_ended)
            unwatch(guest, source);
        break;
    case SOURCE_CHILD:
        child_attend(&guest->qemu);
        break;
    default:
        if (source == SOURCE_DREQ)
            cable_pin(&guest->cable, CABLE_DREQ);
        follow_drive(guest);
        if (guest->cable.fault.code)
            unwatch(guest, source);
    }
}

// NULL while all is well.
static const Error *fault_of(const Guest *guest) {
    if (guest->cable.fault.code)
        return &guest->cable.fault;
    if (guest->fault.code)
        return &guest->fault;
    return guest->qtest.fault.code ? &guest->qtest.fault : NULL;
}

static void stop_qemu(Guest *guest) {
    if (guest->stop == STOP_KILL || wall_clock() < guest->next_stop)
        return;
    guest->stop++;
    guest->next_stop = wall_clock() + STOP_PATIENCE;
    if (guest->stop == STOP_POWER_OFF)
        qtest_power_off(&guest->qtest);
    else
        child_stop(&guest->qemu, guest->stop == STOP_KILL);
}

static void serve(Guest *guest) {
    while (guest->qemu.pid) {
        struct epoll_event events[SOURCES];
        const bool ticks = guest->qtest.raised || fault_of(guest);
        const int count = epoll_wait(guest->events, events, SOURCES, ticks ? TICK_MILLISECONDS : -1);
        for (int i = 0; i < count; i++)
            attend(guest, (Source)events[i].data.u32);
        if (count == 0)
            pass_interrupt(guest);
        if (fault_of(guest))
            stop_qemu(guest);
    }
}

static void close_file(int *fd) {
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

static int start(Guest *guest, Arguments *arguments, char *const words[], Error *error) {
    guest->events = epoll_create1(EPOLL_CLOEXEC);
    if (guest->events < 0 || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, guest->proxy) != 0 ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, guest->control) != 0)
        return FAIL(error, EMFILE, "cannot make QEMU's sockets: %s", strerror(errno));
    const int shared[] = {guest->proxy[QEMUS_END], guest->control[QEMUS_END]};
    TRY(arguments_make(arguments, words, shared[0], shared[1], error));
    guest->qtest = (Qtest){.socket = guest->control[OUR_END], .is_q35 = arguments->is_q35};
    guest->card.cable = &guest->cable;
    card_reset(&guest->card);
    if (guest->cable.is_manual)
        fprintf(stderr, "platter: %s is in manual time, so the guest will wait for you\n", guest->cable.folder);
    TRY(child_start(&guest->qemu, arguments->words, shared, COUNT(shared), error));
    close_file(&guest->proxy[QEMUS_END]);
    close_file(&guest->control[QEMUS_END]);
    for (Source source = 0; source < SOURCES; source++) {
        if (!watch(guest, source)) {
            child_stop(&guest->qemu, true);
            return FAIL(error, EMFILE, "cannot watch QEMU and the chip: %s", strerror(errno));
        }
    }
    return 0;
}

static int run_guest(Guest *guest, Job *job) {
    Arguments arguments = {0};
    int code = start(guest, &arguments, job->words + 1, &job->error);
    if (!code)
        serve(guest);
    if (!code && fault_of(guest)) {
        job->error = *fault_of(guest);
        error_append(&job->error, "; QEMU was stopped, and all that its guest was told is written is kept");
        code = job->error.code;
    }
    arguments_free(&arguments);
    ram_clear(&guest->card.ram);
    child_close(&guest->qemu);
    for (size_t end = OUR_END; end <= QEMUS_END; end++) {
        close_file(&guest->proxy[end]);
        close_file(&guest->control[end]);
    }
    close_file(&guest->events);
    return code;
}

int verb_qemu(Job *job) {
    Guest guest = {.qemu.signals = -1, .proxy = {-1, -1}, .control = {-1, -1}, .events = -1};
    Error later;
    int code = cable_open(&guest.cable, job->words[0], &job->error);
    if (!code)
        code = run_guest(&guest, job);
    if (code) {
        cable_close(&guest.cable, &later);
        return code;
    }
    TRY(cable_close(&guest.cable, &job->error));
    if (guest.qemu.killer)
        fprintf(stderr, "platter: QEMU was killed (%s); all that its guest wrote is kept\n",
                strsignal(guest.qemu.killer));
    job->status = guest.qemu.status;
    return 0;
}
