#include "tools/platter/qemu/qtest.h"

#include "tools/platter/qemu/arguments.h"
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>

enum {
    IOAPIC_INPUTS = 24,
    // The i440FX's PCI interrupts go to inputs of the BIOS's choice. The Q35's go to 20 and up, by slot.
    Q35_INPUT = 20 + CARD_SLOT % 4,
    // Its monitor can make port cycles too, and QEMU then cannot answer until we have.
    ANSWER_MILLISECONDS = 200,
    // QEMU is stopped or stuck if it owes more, and its socket must not fill.
    UNANSWERED_LIMIT = 16,
};

static void tell(Qtest *qtest, const char *command) {
    if (send(qtest->socket, command, strlen(command), MSG_NOSIGNAL) > 0)
        qtest->unanswered++;
}

static void set_input(Qtest *qtest, bool level) {
    char command[96];
    snprintf(command, sizeof command, "set_irq_in /machine/%s/ioapic unnamed-gpio-in %u %d\n",
             qtest->is_q35 ? "q35" : "i440fx", qtest->input, level);
    tell(qtest, command);
    qtest->raised = level;
}

void qtest_interrupt(Qtest *qtest, uint8_t line, bool level) {
    const unsigned input = qtest->is_q35 ? Q35_INPUT : line;
    // Line 0 is the timer's, and means that the BIOS has not chosen yet.
    const bool wanted = level && input && input < IOAPIC_INPUTS;
    if (qtest->raised && (!wanted || input != qtest->input))
        set_input(qtest, false);
    qtest->input = input;
    if (wanted && (!qtest->raised || qtest->unanswered < UNANSWERED_LIMIT))
        set_input(qtest, true);
}

void qtest_power_off(Qtest *qtest) {
    // SLP_EN in PM1a_CNT, where SeaBIOS puts that.
    tell(qtest, "outw 0x604 0x2000\n");
}

static void take_line(Qtest *qtest) {
    qtest->answer[qtest->answer_length] = '\0';
    qtest->answer_length = 0;
    qtest->unanswered -= qtest->unanswered > 0;
    if (strncmp(qtest->answer, "OK", strlen("OK")) != 0 && !qtest->fault.code)
        error_set(&qtest->fault, EPROTO, "QEMU cannot raise the interrupt (%s); use the machine pc or q35",
                  qtest->answer);
}

void qtest_take_answers(Qtest *qtest) {
    char bytes[256];
    const ssize_t count = recv(qtest->socket, bytes, sizeof bytes, MSG_DONTWAIT);
    qtest->has_ended |= count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR);
    for (ssize_t i = 0; i < count; i++) {
        if (bytes[i] == '\n')
            take_line(qtest);
        else if (qtest->answer_length < sizeof qtest->answer - 1)
            qtest->answer[qtest->answer_length++] = bytes[i];
    }
}

void qtest_await(Qtest *qtest) {
    struct pollfd readable = {.fd = qtest->socket, .events = POLLIN};
    while (qtest->unanswered && !qtest->has_ended && poll(&readable, 1, ANSWER_MILLISECONDS) > 0)
        qtest_take_answers(qtest);
}
