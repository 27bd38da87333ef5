#include "controller/split.h"

#include "controller/internal.h"

// Asking about a call costs little beside a read of this length.
enum { WORTH_ASKING = 64 << 10 };

typedef enum Sequel { SEQUEL_NONE, SEQUEL_KNOWN, SEQUEL_LIKELY, SEQUEL_UNLIKELY } Sequel;

// Whether more of the call follows; and if that is known, where the call ends.
static Sequel find_sequel(const Piece *piece, uint64_t *end) {
    const Call *call = piece->call;
    uint64_t rest = 0;
    *end = piece->offset + piece->count;
    if (!call || *end == piece->limit)
        return SEQUEL_NONE;
    if (!call->rest)
        return call->is_long ? SEQUEL_LIKELY : SEQUEL_NONE;
    if (!call->rest(call, &rest))
        return call->is_long ? SEQUEL_LIKELY : SEQUEL_UNLIKELY;
    *end += MIN(rest, piece->limit - *end);
    return rest ? SEQUEL_KNOWN : SEQUEL_NONE;
}

static bool goes_on(Sequel sequel) {
    return sequel == SEQUEL_KNOWN || sequel == SEQUEL_LIKELY;
}

static uint32_t sector_size(const Piece *piece) {
    return controller_layout(piece->controller, piece->unit)->sector_size;
}

static uint64_t medium_changes(const Piece *piece) {
    const Disk *disk = piece->controller->disks[piece->unit];
    return disk ? disk_changes(disk) : 0;
}

static bool continues(const Split *split, const Piece *piece, bool writing) {
    return split->open && split->writing == writing && split->offset == piece->offset;
}

static void leave_open(Split *split, const Piece *piece, uint64_t offset, bool writing) {
    split->open = true;
    split->writing = writing;
    split->offset = offset;
    split->changes = medium_changes(piece);
}

int split_end(Split *split, Error *error) {
    const int code = split->writing ? split->owed.code : 0;
    if (code)
        *error = split->owed;
    split->owed.code = 0;
    split->open = false;
    split->used = 0;
    split->counted = false;
    text_clear(&split->held);
    return code;
}

void split_free(Split *split) {
    text_free(&split->held);
}

static int check_whole_sectors(const Piece *piece, bool is_later, Sequel sequel, uint64_t call_end, Error *error) {
    const uint32_t size = sector_size(piece);
    const bool starts_within = !is_later && piece->offset % size;
    const bool ends_within = sequel != SEQUEL_LIKELY && call_end % size;
    if (piece->whole_sectors && (starts_within || ends_within))
        return FAIL(error, EINVAL, "with -o aligned, O_DIRECT moves whole sectors; use multiples of %u bytes", size);
    return 0;
}

// ---- Reading ----

// Whether a sector soon after the piece may be unreadable.
static bool doubts_ahead(const Piece *piece) {
    const Layout *layout = controller_layout(piece->controller, piece->unit);
    const Stats *stats = &piece->controller->stats[piece->unit];
    Medium *medium = piece->controller->disks[piece->unit]->medium;
    if (stats->uncorrectable || stats->not_found || !medium->flaws)
        return true;
    if (!medium->flaw_count)
        return false;
    const uint64_t track_size = (uint64_t)layout->sectors * layout->sector_size;
    const uint64_t last = (MIN(piece->offset + WHOLE_READ_LIMIT, piece->limit) - 1) / track_size;
    for (uint64_t track = (piece->offset + piece->count) / track_size; track <= last; track++) {
        const Chs at = layout_locate(layout, track * layout->sectors);
        if (medium->flaws[medium_place(medium, at.cylinder, at.head)].count)
            return true;
    }
    return false;
}

// How far to read now: all of a call that must fail whole, and otherwise the sector at a cut.
static uint64_t reading_end(const Piece *piece, Sequel sequel, uint64_t call_end) {
    const uint32_t size = sector_size(piece);
    const uint64_t end = piece->offset + piece->count;
    if (sequel == SEQUEL_KNOWN && call_end - piece->offset <= WHOLE_READ_LIMIT)
        return call_end;
    return goes_on(sequel) ? (end + size - 1) / size * size : end;
}

// Reads from `done` bytes into the piece, and holds what lies beyond it.
static int read_on(Split *split, const Piece *piece, size_t done, uint64_t until, Error *error) {
    const uint64_t from = piece->offset + done;
    const size_t wanted = piece->count - done;
    text_clear(&split->held);
    split->used = 0;
    if (until == from + wanted)
        return controller_read(piece->controller, piece->unit, from, piece->data + done, wanted, error);
    uint8_t *room = text_extend(&split->held, (size_t)(until - from));
    if (!room)
        return FAIL_MEMORY(error);
    TRY(controller_read(piece->controller, piece->unit, from, room, split->held.length, error));
    memcpy(piece->data + done, room, wanted);
    split->used = wanted;
    return 0;
}

static size_t take_held(Split *split, const Piece *piece) {
    const size_t count = MIN(piece->count, split->held.length - split->used);
    if (count)
        memcpy(piece->data, split->held.data + split->used, count);
    split->used += count;
    return count;
}

int split_read(Split *split, const Piece *piece, Error *error) {
    const uint64_t end = piece->offset + piece->count;
    const bool is_later = continues(split, piece, false);
    if (is_later && split->changes == medium_changes(piece) && split->owed.code) {
        *error = split->owed;
        split_end(split, error);
        return error->code;
    }
    if (!is_later || split->changes != medium_changes(piece))
        TRY(split_end(split, error));
    const size_t done = take_held(split, piece);
    bool more = split->used < split->held.length || (piece->call && piece->call->is_long);
    int code = 0;
    if (done < piece->count) {
        uint64_t call_end = end;
        const bool matters = end % sector_size(piece) || piece->count >= WORTH_ASKING || doubts_ahead(piece);
        const Sequel sequel = matters ? find_sequel(piece, &call_end) : SEQUEL_NONE;
        if (matters)
            more = goes_on(sequel);
        code = check_whole_sectors(piece, is_later, sequel, call_end, error);
        if (!code)
            code = read_on(split, piece, done, reading_end(piece, sequel, call_end), error);
    }
    if (code || !more)
        split_end(split, error);
    // The kernel turns the failure of a later piece into a short read, and the caller then asks again from here.
    if (code == EIO && is_later) {
        split->owed = *error;
        leave_open(split, piece, piece->offset, false);
    } else if (!code && more) {
        leave_open(split, piece, end, false);
    }
    return code;
}

// ---- Writing ----

// Writes the held beginning of the sector in which `end` lies, or which it ends. If the call goes on, that is only in
// case it stops short: and then, if the old sector does not read, the rest of it had better come.
static int write_held(Split *split, const Piece *piece, uint64_t end, Sequel sequel, Error *error) {
    const bool more = goes_on(sequel);
    Stats *stats = &piece->controller->stats[piece->unit];
    const Stats before = *stats;
    const size_t count = split->held.length;
    TRY(text_check(&split->held, error));
    // A cut of the power would count the sector twice, and could leave it half new with a good check.
    if (sequel == SEQUEL_KNOWN && machine_counts_sectors(piece->controller->machine, piece->unit)) {
        error_set(&split->owed, EIO, "a write stopped short in mid-sector while a cut was armed; write it again");
        leave_open(split, piece, end, true);
        return 0;
    }
    split->owed.code = 0;
    const int code =
        controller_write(piece->controller, piece->unit, end - count, (const uint8_t *)split->held.data, count, error);
    if (!code && split->counted)
        stats->sectors_written--;
    const bool is_lost =
        turns_is_void(piece->controller) || !machine_has_power(piece->controller->machine, piece->unit);
    if (!more || (code && (code != EIO || is_lost))) {
        split_end(split, error);
        return code;
    }
    const Stats after = *stats;
    *stats = before;
    stats->sectors_written = after.sectors_written;
    stats->seeks = after.seeks;
    split->counted |= !code;
    if (code)
        split->owed = *error;
    leave_open(split, piece, end, true);
    return 0;
}

int split_write(Split *split, Piece *piece, Error *error) {
    const uint32_t size = sector_size(piece);
    const uint64_t end = piece->offset + piece->count;
    uint64_t call_end = end;
    const Sequel sequel = end % size ? find_sequel(piece, &call_end) : SEQUEL_NONE;
    const bool is_later = continues(split, piece, true);
    TRY(check_whole_sectors(piece, is_later, sequel, call_end, error));
    size_t done = 0;
    // Others may have written meanwhile, unless the sector could not be: what is held is then all there is of it.
    if (is_later && (split->changes == medium_changes(piece) || split->owed.code)) {
        done = MIN(piece->count, size - split->held.length);
        text_append(&split->held, piece->data, done);
        TRY(write_held(split, piece, piece->offset + done, split->held.length < size ? sequel : SEQUEL_NONE, error));
        if (done == piece->count)
            return 0;
    }
    TRY(split_end(split, error));
    const bool begins_last_sector = end % size <= piece->count - done;
    const size_t tail = begins_last_sector ? end % size : 0;
    TRY(controller_write(piece->controller, piece->unit, piece->offset + done, piece->data + done,
                         piece->count - done - tail, error));
    if (!tail)
        return 0;
    text_append(&split->held, piece->data + piece->count - tail, tail);
    const int code = write_held(split, piece, end, sequel, error);
    // If the call does go on, its caller will begin the next with this sector, and then supply all of it.
    if (code == EIO && sequel == SEQUEL_UNLIKELY && tail < piece->count) {
        piece->count -= tail;
        return 0;
    }
    return code;
}
