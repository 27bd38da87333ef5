#include "exchange/recovery/graft.h"

// In cells.
enum {
    LEAD = 32 * BYTE_CELLS,     // taken before an ID: more than any preamble
    PREAMBLE = 16 * BYTE_CELLS, // left to the next field where there is a choice
    TAIL = 3 * BYTE_CELLS,      // taken after a field: an RLL word runs on past its last byte
    GUARD = BYTE_CELLS,         // left after the field before, for the same reason
    NEXT_DOOR = 128 * BYTE_CELLS,
    SLIP = 2 * BYTE_CELLS, // a gap absorbs as much
};

// The unused cells around a place.
typedef struct Room {
    bool taken; // the place itself lies in a good field
    uint32_t behind, ahead;
    const Copy *next; // whose field ends it, if any
    bool next_is_data;
} Room;

static void note_field(const Reading *reading, uint32_t place, const Copy *copy, bool is_data, Room *room) {
    const uint32_t first = is_data ? copy->data_mark : 0;
    const uint32_t cells = (is_data ? copy->data_end : copy->id_end) - first;
    const uint32_t ahead = cells_ahead(reading, place, copy->at + first);
    if (ahead + cells > reading->cells.length) {
        room->taken = true;
        return;
    }
    room->behind = MIN(room->behind, reading->cells.length - ahead - cells);
    if (ahead < room->ahead) {
        room->ahead = ahead;
        room->next = copy;
        room->next_is_data = is_data;
    }
}

static Room find_room(const Reading *reading, uint32_t place, const Copy *mended) {
    Room room = {.behind = reading->cells.length, .ahead = reading->cells.length};
    for (size_t i = 0; i < reading->count; i++) {
        const Copy *copy = &reading->copies[i];
        if (copy->id_ok)
            note_field(reading, place, copy, false, &room);
        if (copy != mended && copy_is_readable(copy))
            note_field(reading, place, copy, true, &room);
    }
    return room;
}

// So many cells are taken from the donor, in place of so many of the reading's own.
typedef struct Splice {
    uint32_t from, to; // the first cell in each
    uint32_t taken, replaced;
} Splice;

// How far the donor has it from `from` to the field that ends the room, or 0 if it lacks that field.
static uint32_t distance_in_donor(const Reading *donor, uint32_t from, const Room *room) {
    const Copy *next = room->next ? reading_find(donor, room->next->id) : NULL;
    if (!next || (room->next_is_data && next->verdict == DATA_MISSING))
        return 0;
    return cells_ahead(donor, from, next->at + (room->next_is_data ? next->data_mark : 0));
}

// For a field of `size` cells. False if it does not fit.
static bool plan_end(const Graft *wish, const Room *room, uint32_t size, Splice *splice) {
    const uint32_t distance = distance_in_donor(wish->from.reading, splice->from, room);
    const bool crowded = room->ahead < size + PREAMBLE || distance < size + NEXT_DOOR;
    if (distance && distance < size)
        return false;
    if (wish->may_grow && distance && crowded && (distance > room->ahead + SLIP || size > room->ahead)) {
        splice->taken = distance;
        splice->replaced = room->ahead;
        return true;
    }
    if (wish->may_grow && !distance && room->ahead < size + TAIL && room->ahead > size - size / 8) {
        splice->taken = size + TAIL;
        splice->replaced = room->ahead - MIN(room->ahead, (uint32_t)PREAMBLE);
        return true;
    }
    splice->taken = splice->replaced = MIN(size + TAIL, room->ahead);
    return size <= room->ahead;
}

static bool plan(const Reading *reading, const Graft *wish, const Copy *mended, Splice *splice) {
    const Copy *copy = wish->from.copy;
    const Reading *donor = wish->from.reading;
    const uint32_t first = wish->part == PART_DATA ? MAX(copy->data_mark, copy->id_end) : 0;
    const uint32_t end = wish->part == PART_ID ? copy->id_end : copy->data_end;
    splice->from = (copy->at + first) % donor->cells.length;
    splice->to = (wish->at + first) % reading->cells.length;
    const Room room = find_room(reading, splice->to, mended);
    if (room.taken || end <= first || !plan_end(wish, &room, end - first, splice))
        return false;
    const uint32_t wanted = wish->part == PART_DATA ? first : LEAD;
    const uint32_t lead = MIN(wanted, room.behind - MIN(room.behind, (uint32_t)GUARD));
    splice->from = cells_ahead(donor, lead, splice->from);
    splice->to = cells_ahead(reading, lead, splice->to);
    splice->taken += lead;
    splice->replaced += lead;
    return splice->replaced <= reading->cells.length && splice->taken <= donor->cells.length &&
           reading->cells.length + splice->taken - splice->replaced <= TRACK_CELLS_LIMIT;
}

static int join(const Track *own, const Track *donor, const Splice *splice, Track *buffer, Track *joined,
                Error *error) {
    const uint32_t kept = own->length - splice->replaced;
    const uint32_t length = kept + splice->taken;
    TRY(track_erase(buffer, length, error));
    TRY(track_erase(joined, length, error));
    ring_get(buffer->cells, donor->cells, donor->length, splice->from, splice->taken);
    ring_put(joined->cells, length, splice->to, buffer->cells, splice->taken);
    ring_get(buffer->cells, own->cells, own->length, (splice->to + splice->replaced) % own->length, kept);
    ring_put(joined->cells, length, (splice->to + splice->taken) % length, buffer->cells, kept);
    return 0;
}

static bool reads_as_well(Witness now, Witness before) {
    return !copy_is_readable(before.copy) || (now.copy->verdict <= before.copy->verdict && same_data(now, before));
}

// It also hands each copy's way on.
static bool is_success(Reading *trial, const Reading *old, const Graft *wish, const Copy *mended) {
    const uint32_t reach = trial->cells.length - old->cells.length + SLIP;
    for (size_t i = 0; i < old->count; i++) {
        const Copy *before = &old->copies[i];
        if (!before->id_ok || before == mended)
            continue;
        const Copy *now = reading_find_near(trial, before->id, before->at, reach);
        if (!now || !reads_as_well((Witness){trial, now}, (Witness){old, before}))
            return false;
        trial->copies[now - trial->copies].way = before->way;
    }
    const Copy *wanted = wish->from.copy;
    const Copy *now = reading_find_near(trial, wanted->id, wish->at, reach);
    if (!now || (!mended && reading_ids(trial) < reading_ids(old) + 1))
        return false;
    trial->copies[now - trial->copies].way = wanted->way;
    return wish->part == PART_ID || (now->verdict == wanted->verdict && same_data((Witness){trial, now}, wish->from));
}

int graft(Reading *reading, const Graft *wish, Scanner *scanner, bool *done, Error *error) {
    const Copy *mended = wish->part == PART_DATA ? reading_find_near(reading, wish->from.copy->id, wish->at, 0) : NULL;
    Splice splice;
    *done = false;
    if (!plan(reading, wish, mended, &splice))
        return 0;
    Reading trial = {.way = reading->way, .source = reading->source};
    Track buffer = {0};
    int code = join(&reading->cells, &wish->from.reading->cells, &splice, &buffer, &trial.cells, error);
    track_free(&buffer);
    if (!code)
        code = reading_scan(&trial, scanner, error);
    *done = !code && is_success(&trial, reading, wish, mended);
    if (*done) {
        const Reading old = *reading;
        *reading = trial;
        trial = old;
    }
    reading_free(&trial);
    return code;
}
