// QEMU's qtest socket. Without KVM the proxy device has no interrupt, so this drives an input of the IOAPIC.
#pragma once

#include "base/failure.h"

typedef struct Qtest {
    int socket;
    bool is_q35;
    bool raised;
    unsigned input;      // the one that is raised, or would be
    unsigned unanswered; // commands
    char answer[128];    // the line that is arriving
    size_t answer_length;
    bool has_ended;
    Error fault;
} Qtest;

// `line` is the card's interrupt line. The level is set again if it is high: another device on that input may have
// lowered it.
void qtest_interrupt(Qtest *qtest, uint8_t line, bool level);
// As the guest would, through ACPI. QEMU then ends without a word.
void qtest_power_off(Qtest *qtest);

// Takes the answers that have come; or waits a little for all.
void qtest_take_answers(Qtest *qtest);
void qtest_await(Qtest *qtest);
