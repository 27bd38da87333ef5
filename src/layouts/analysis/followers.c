#include "layouts/analysis/followers.h"

enum {
    VOTER_LIMIT = 32,
    NEAR_LIMIT = 24, // anchors after one ID
    // A field that was written later lies a few bytes from where its fellows do.
    VOTE_SLACK = 8,
    SELECT_SLACK = 24,
};

typedef struct Poll {
    const Anchors *anchors;
    const Specimen *specimen;
    Spot voters[VOTER_LIMIT];
    size_t count;
} Poll;

// The first few anchors after a spot, up to `limit` cells on. Returns how many.
static size_t list_near(const Anchors *anchors, const Specimen *specimen, Spot id, uint32_t limit, Spot *near) {
    const size_t first = anchors->starts[id.strip];
    const size_t on_strip = anchors->starts[id.strip + 1] - first;
    const size_t next = anchors_after(anchors, id) - first;
    size_t count = 0;
    for (; count < MIN(on_strip - 1, (size_t)NEAR_LIMIT); count++) {
        near[count] = anchors->spots[first + (next + count) % on_strip];
        if (specimen_distance(specimen, id, near[count]) > limit)
            break;
    }
    return count;
}

// The one nearest to where the follower should be, and within `slack` bytes of that.
static bool find_nearest(const Anchors *anchors, const Specimen *specimen, Spot id, Follower follower, uint32_t slack,
                         Spot *found) {
    Spot near[NEAR_LIMIT];
    uint32_t best = slack * (uint32_t)specimen_byte_cells(specimen);
    const size_t count = list_near(anchors, specimen, id, follower.distance + best, near);
    bool any = false;
    for (size_t i = 0; i < count; i++) {
        const uint32_t distance = specimen_distance(specimen, id, near[i]);
        const uint32_t off = MAX(distance, follower.distance) - MIN(distance, follower.distance);
        if (off > best || !anchors_match(specimen, near[i], follower.likeness))
            continue;
        best = off;
        *found = near[i];
        any = true;
    }
    return any;
}

static size_t count_votes(const Poll *poll, Follower follower, uint32_t slack) {
    size_t votes = 0;
    Spot spot;
    for (size_t i = 0; i < poll->count; i++)
        votes += find_nearest(poll->anchors, poll->specimen, poll->voters[i], follower, slack, &spot);
    return votes;
}

// By its cells, or where those are data already, by its preamble. False if most IDs have neither.
static bool propose(const Poll *poll, Spot id, Spot spot, Follower *follower) {
    enum { BEFORE = 4, SEEN = 24, CLOSE_SLACK = 2 };
    const Specimen *specimen = poll->specimen;
    const uint8_t count = (uint8_t)specimen_byte_cells(specimen);
    *follower = (Follower){.likeness = {.cells = (uint32_t)specimen_cells(specimen, spot, 0, count), .count = count},
                           .distance = specimen_distance(specimen, id, spot)};
    if (2 * count_votes(poll, *follower, VOTE_SLACK) > poll->count) {
        follower->breaks_code =
            specimen->encoding == ENCODING_MFM && cells_break_mfm(specimen_cells(specimen, spot, -BEFORE, SEEN));
        return true;
    }
    follower->likeness = (Likeness){.least_run = (uint16_t)(spot.run * 3 / 4)};
    return spot.run && 2 * count_votes(poll, *follower, CLOSE_SLACK) > poll->count;
}

// Whether one of those that have been found stands for this spot already.
static bool is_found(const Poll *poll, Spot id, Spot spot, const Follower *found, size_t count) {
    for (const Follower *each = found; each < found + count; each++) {
        Spot nearest = {0};
        if (find_nearest(poll->anchors, poll->specimen, id, *each, VOTE_SLACK, &nearest) && nearest.cell == spot.cell)
            return true;
    }
    return false;
}

// It takes the place of the furthest if there is no room.
static void insert(Follower *found, size_t *count, Follower follower) {
    if (*count == FOLLOWER_LIMIT && found[*count - 1].distance < follower.distance)
        return;
    size_t at = MIN(*count, (size_t)FOLLOWER_LIMIT - 1);
    *count = at + 1;
    for (; at > 0 && found[at - 1].distance > follower.distance; at--)
        found[at] = found[at - 1];
    found[at] = follower;
}

size_t followers_find(const Anchors *anchors, const Specimen *specimen, const Stream *ids, uint32_t from,
                      uint32_t limit, Follower found[FOLLOWER_LIMIT]) {
    enum { PROPOSERS = 6 };
    Poll poll = {.anchors = anchors, .specimen = specimen, .count = MIN(ids->count, (size_t)VOTER_LIMIT)};
    for (size_t i = 0; i < poll.count; i++)
        poll.voters[i] = ids->spots[i * ids->count / poll.count];
    size_t count = 0;
    for (size_t i = 0; i < MIN(poll.count, (size_t)PROPOSERS); i++) {
        const Spot id = poll.voters[i * poll.count / MIN(poll.count, (size_t)PROPOSERS)];
        Spot near[NEAR_LIMIT];
        const size_t near_count = list_near(anchors, specimen, id, limit, near);
        for (const Spot *spot = near; spot < near + near_count; spot++) {
            Follower follower;
            if (specimen_distance(specimen, id, *spot) >= from && !is_found(&poll, id, *spot, found, count) &&
                propose(&poll, id, *spot, &follower))
                insert(found, &count, follower);
        }
    }
    return count;
}

void followers_select(const Anchors *anchors, const Specimen *specimen, const Stream *ids, Follower follower,
                      Stream *stream) {
    // Deleted data may begin with other cells.
    const Follower any = {.distance = follower.distance};
    stream->count = ids->count;
    for (size_t i = 0; i < ids->count; i++) {
        Spot *spot = &stream->spots[i];
        *spot = ids->spots[i];
        if (!find_nearest(anchors, specimen, ids->spots[i], follower, SELECT_SLACK, spot))
            find_nearest(anchors, specimen, ids->spots[i], any, VOTE_SLACK, spot);
    }
}
