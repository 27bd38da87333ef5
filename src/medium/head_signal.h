// What a head sees as it searches and reads. For head_read.c and head_nrz.c.
#pragma once

#include "medium/head_flaws.h"

// For signal_of(), where there are flaws.
const Track *head_faded_track(const Head *head);

// The track as it reaches the decoder, but for timed dropouts.
static inline const Track *signal_of(const Head *head) {
    return !head->cached ? &head->medium->blank : head->flaws ? head_faded_track(head) : &head->cached->track;
}

static inline bool hidden(const Head *head, Cell from, uint32_t cells) {
    return head->flaws && head_meet_flips(head, from, cells, NULL);
}

static inline bool give_up(Head *head, Cell from, Cell limit) {
    head->at = MAX(from, limit);
    return false;
}
