#include "layouts/rules.h"

static bool votes(const TrackNote *note) {
    return note->has_ids && note->is_usual;
}

// ---- Cylinders ----

// That the IDs on cylinder `first` + n x `step` say n + `offset`.
typedef struct Stepping {
    uint32_t step, first;
    uint32_t offset; // in as many bits as an ID has
    uint32_t support;
} Stepping;

typedef struct Poll {
    const Geometry *geometry;
    const TrackNote *notes;
    uint32_t mask; // of an ID's cylinder
} Poll;

static uint32_t offset_at(const Poll *poll, Stepping stepping, uint32_t place) {
    const uint32_t counted = (place / poll->geometry->heads - stepping.first) / stepping.step;
    return (poll->notes[place].named.cylinder - counted) & poll->mask;
}

static bool is_on_step(const Poll *poll, Stepping stepping, uint32_t place) {
    return place / poll->geometry->heads % stepping.step == stepping.first;
}

// A head between two wide tracks may read either. That supports double stepping, but only two cylinders show it.
static uint32_t support_of(const Poll *poll, Stepping stepping) {
    const uint32_t heads = poll->geometry->heads;
    uint32_t support = 0;
    uint32_t cylinders = 0;
    for (uint32_t place = stepping.first * heads, last = UINT32_MAX; place < geometry_tracks(poll->geometry); place++) {
        const uint32_t beyond = (offset_at(poll, stepping, place) - stepping.offset) & poll->mask;
        const bool on_step = is_on_step(poll, stepping, place);
        if (!votes(&poll->notes[place]) || beyond > !on_step)
            continue;
        support++;
        cylinders += on_step && place / heads != last;
        last = on_step ? place / heads : last;
    }
    return cylinders >= stepping.step ? support : 0;
}

// Boyer and Moore's vote.
static Stepping vote_on_offset(const Poll *poll, Stepping stepping) {
    uint32_t lead = 0;
    for (uint32_t place = 0; place < geometry_tracks(poll->geometry); place++) {
        if (!votes(&poll->notes[place]) || !is_on_step(poll, stepping, place))
            continue;
        if (!lead)
            stepping.offset = offset_at(poll, stepping, place);
        lead += stepping.offset == offset_at(poll, stepping, place) ? 1 : -1;
    }
    stepping.support = support_of(poll, stepping);
    return stepping;
}

// An offset below 0 means that the disk starts on a later cylinder.
static void adopt_stepping(Description *description, const Poll *poll, Stepping stepping) {
    const uint32_t before = (0U - stepping.offset) & poll->mask;
    const uint32_t first = stepping.first + before * stepping.step;
    const bool starts_later = stepping.offset && before <= poll->mask / 2 && first < poll->geometry->cylinders;
    if (!starts_later && stepping.offset > INT16_MAX)
        return;
    description->step = (uint8_t)stepping.step;
    description->first_cylinder = (uint16_t)(starts_later ? first : stepping.first);
    description->zones[0].cylinder_offset = (int16_t)(starts_later ? 0 : stepping.offset);
}

static void fit_cylinders(Description *description, const Geometry *geometry, const TrackNote *notes) {
    static const Stepping ways[] = {{.step = 1}, {.step = 2}, {.step = 2, .first = 1}};
    const Zone *zone = description->zones;
    const Poll poll = {geometry, notes, (1U << zone->scheme.values[SAYS_CYLINDER].count) - 1};
    if ((zone->given & GIVEN_OFFSET) || description->first_cylinder || description->cylinders)
        return;
    uint32_t voters = 0;
    for (uint32_t place = 0; place < geometry_tracks(geometry); place++)
        voters += votes(&notes[place]);
    Stepping best = {.step = MAX(description->step, 1U)};
    best.support = MAX(support_of(&poll, best), voters / 2);
    for (size_t i = 0; i < COUNT(ways); i++) {
        const Stepping way = vote_on_offset(&poll, ways[i]);
        if (way.support > best.support && (!description->step || description->step == way.step))
            best = way;
    }
    adopt_stepping(description, &poll, best);
}

// ---- Heads ----

// What most of a head's IDs say, or UNSET.
static uint32_t said_by_head(const Geometry *geometry, const TrackNote *notes, uint32_t head) {
    uint32_t tracks_saying[UINT8_MAX + 1] = {0};
    uint32_t voters = 0;
    for (uint32_t place = head; place < geometry_tracks(geometry); place += geometry->heads) {
        voters += votes(&notes[place]);
        tracks_saying[notes[place].named.head & UINT8_MAX] += votes(&notes[place]);
    }
    for (uint32_t said = 0; said <= UINT8_MAX; said++)
        if (2 * tracks_saying[said] > voters)
            return said;
    return UNSET;
}

// That the IDs of head h say ((h ^ flip) + offset) & mask, with the bits of `always` set.
typedef struct HeadRule {
    uint32_t flip, offset, mask, always;
} HeadRule;

static uint32_t head_by(HeadRule rule, uint32_t head) {
    return (((head ^ rule.flip) + rule.offset) & rule.mask) | rule.always;
}

static bool holds(HeadRule rule, const uint32_t *said, uint32_t heads) {
    for (uint32_t head = 0; head < heads; head++)
        if (said[head] != UNSET && said[head] != head_by(rule, head))
            return false;
    return true;
}

static void fit_heads(Description *description, const Geometry *geometry, const TrackNote *notes) {
    const uint32_t all = (1U << description->zones[0].scheme.values[SAYS_HEAD].count) - 1;
    uint32_t said[HEAD_LIMIT] = {0};
    uint32_t offset = 0;
    uint32_t head = 0;
    uint32_t twin = 0;
    if (description->id_head_count || !all || rules_find_twin_head(geometry, notes, &head, &twin))
        return;
    for (head = 0; head < geometry->heads; head++) {
        said[head] = said_by_head(geometry, notes, head);
        offset = said[head] == UNSET ? offset : said[head] - head;
    }
    const HeadRule rules[] = {{.mask = all},
                              {.mask = 7},
                              {.mask = 3},
                              {.mask = 1},
                              {.mask = 0},
                              {.flip = 1, .mask = all},
                              {.offset = offset, .mask = all},
                              {.always = said[0] & all}};
    size_t chosen = 0;
    while (chosen < COUNT(rules) && !holds(rules[chosen], said, geometry->heads))
        chosen++;
    if (chosen == 0 || chosen == COUNT(rules))
        return;
    description->id_head_count = (uint8_t)geometry->heads;
    for (head = 0; head < geometry->heads; head++)
        description->id_heads[head] = (uint8_t)head_by(rules[chosen], head);
}

// Tracks that are the same everywhere, as a formatter leaves them, show nothing.
static bool are_twins(const Geometry *geometry, const TrackNote *notes, uint32_t head, uint32_t twin) {
    uint32_t last = 0;
    bool varies = false;
    for (const TrackNote *cylinder = notes; cylinder < notes + geometry_tracks(geometry); cylinder += geometry->heads) {
        if (!cylinder[head].hash || !cylinder[twin].hash)
            continue;
        if (cylinder[head].hash != cylinder[twin].hash || cylinder[head].named.head != cylinder[twin].named.head)
            return false;
        varies |= last && last != cylinder[head].hash;
        last = cylinder[head].hash;
    }
    return varies;
}

bool rules_find_twin_head(const Geometry *geometry, const TrackNote *notes, uint32_t *head, uint32_t *twin) {
    for (*head = 1; *head < geometry->heads; ++*head)
        for (*twin = 0; *twin < *head; ++*twin)
            if (are_twins(geometry, notes, *head, *twin))
                return true;
    return false;
}

// ---- Blocks ----

// The first track with IDs gives the offset, since slipping only adds up from there.
static void fit_blocks(Description *description, const Geometry *geometry, const TrackNote *notes) {
    Zone *zone = description->zones;
    uint32_t first = 0;
    while (first < geometry_tracks(geometry) && !votes(&notes[first]))
        first++;
    if (first == geometry_tracks(geometry) || description->step > 1 || description->first_cylinder)
        return;
    const int64_t offset = (int64_t)notes[first].highest.cylinder - first / geometry->heads;
    if (!(zone->given & GIVEN_OFFSET) && offset > 0 && offset <= INT16_MAX)
        zone->cylinder_offset = (int16_t)offset;
    uint32_t slip = 0;
    uint32_t spares = 0;
    uint32_t last = first;
    for (uint32_t place = first; place < geometry_tracks(geometry); place++) {
        const Chs named = notes[place].named;
        const uint32_t behind = place - ((named.cylinder - zone->cylinder_offset) * geometry->heads + named.head);
        if (!votes(&notes[place]))
            continue;
        slip = behind <= SLIP_LIMIT ? MAX(slip, behind) : slip;
        spares += notes[place].spares;
        last = place;
    }
    if (!description->slip && spares)
        description->slip = (uint8_t)slip;
    const uint32_t room = (last / geometry->heads + 1) * geometry->heads * zone->sectors;
    if (!description->blocks && spares && spares < room)
        description->blocks = room - spares;
}

void rules_fit(Description *description, const Geometry *geometry, const TrackNote *notes) {
    if (scheme_has(&description->zones[0].scheme, SAYS_BLOCK)) {
        fit_blocks(description, geometry, notes);
        return;
    }
    fit_cylinders(description, geometry, notes);
    fit_heads(description, geometry, notes);
}
