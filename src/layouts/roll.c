#include "layouts/roll.h"

#include "layouts/scan.h"
#include <stdlib.h>

enum { SIGHTING_LIMIT = 2 * SECTORS_LIMIT, GAP_PERIOD = 12 * 16 /* cells */ };

typedef struct Sighting {
    Cell mark;
    Chs id;
    uint32_t size;
    bool id_ok, spare;
} Sighting;

// All that is seen of a track.
typedef struct Call {
    Scan scan;
    Sighting seen[SIGHTING_LIMIT];
    uint32_t count;
    // From the mark of some sector's ID to its parts; 0 if no data was found.
    Cell id_after, data_after, data_start_after, end_after;
} Call;

void score_add(Score *sum, const Score *score) {
    sum->solid += score->solid;
    sum->solid_bytes += score->solid_bytes;
    sum->bytes += score->bytes;
    sum->in_place += score->in_place;
    sum->tracks += score->tracks;
    sum->foreign += score->foreign;
}

bool score_beats(const Score *one, const Score *other) {
    // A sector or two may pass a wrong check by chance, on a disk that is zeros throughout.
    enum { FAR_MORE = 4 };
    if (MAX(one->bytes, other->bytes) > FAR_MORE * MIN(one->bytes, other->bytes))
        return one->bytes > other->bytes;
    return one->solid_bytes != other->solid_bytes ? one->solid_bytes > other->solid_bytes : one->bytes > other->bytes;
}

// ---- Data ----

// A CRC that has come to 0 stays so while zeros follow, and they then pass for its check bytes.
static bool has_zeros_for_crc(Scan *scan) {
    const Sector *sector = &scan->sector;
    if (scan->plan.zone) {
        const FieldRule *rule = scheme_data(&scan->plan.zone->scheme);
        return rule->check.kind == CHECK_KIND_CRC && sector->check_is_zero;
    }
    // RLL is decoded only from a known start.
    const size_t count = (sector->data_end - sector->data_start) / scan->byte_cells;
    const size_t passed = encoding_is_rll(scan->head.encoding) ? 0 : count - MIN(count, (size_t)2);
    if (count < sector->size + 2 || count > sizeof scan->mended)
        return false;
    head_move(&scan->head, sector->data_start + passed * scan->byte_cells);
    head_read(&scan->head, scan->mended + passed, count - passed);
    return !scan->mended[count - 2] && !scan->mended[count - 1];
}

static uint32_t without_last_zeros(const uint8_t *data, uint32_t size) {
    while (size && !data[size - 1])
        size--;
    return size;
}

static void judge_data(Scan *scan, Roll *roll) {
    const Sector *sector = &scan->sector;
    if (sector->data != DATA_OK)
        return;
    const bool proves_nothing = has_zeros_for_crc(scan);
    const uint32_t end = proves_nothing ? without_last_zeros(scan->raw, sector->size) : 0;
    const bool is_inverted = scan->plan.zone && scheme_data(&scan->plan.zone->scheme)->inverted;
    if (end && !is_inverted) {
        roll->padded++;
        roll->padded_end = end;
        return;
    }
    if (!roll->hash)
        roll->hash = crc_update(crc_named(CRC_WD56), sector->id.sector + 1, scan->raw, sector->size);
    roll->other_marks += sector->has_other_mark;
    roll->score.tracks = 1;
    roll->score.solid += !proves_nothing;
    roll->score.solid_bytes += proves_nothing ? 0 : sector->size;
    roll->score.bytes += sector->size;
    // A chip's layout has one size; sectors of another are not its.
    const bool is_of_layout = scan->plan.zone || sector->size == scan->layout->sector_size;
    const bool is_here = sector->spare || scan_id_belongs(scan);
    roll->score.in_place += is_of_layout && is_here && !sector->flagged && !sector->has_other_mark;
}

static void measure(Call *call, const Sector *sector) {
    call->id_after = sector->id_start - sector->id_mark;
    call->data_after = sector->data_mark - sector->id_mark;
    call->data_start_after = sector->data_start - sector->id_mark;
    call->end_after = sector->data_end - sector->id_mark;
}

static void look(Call *call, Roll *roll) {
    Scan *scan = &call->scan;
    const Sector *sector = &scan->sector;
    for (call->count = 0; call->count < SIGHTING_LIMIT && scan_next(scan); call->count++) {
        call->seen[call->count] = (Sighting){.mark = sector->id_mark,
                                             .id = sector->id,
                                             .size = sector->size,
                                             .id_ok = sector->id_ok,
                                             .spare = sector->spare};
        roll->bad_ids += !sector->id_ok;
        if (!sector->id_ok)
            continue;
        roll->spares += sector->spare;
        scan_data(scan);
        if (sector->data != DATA_MISSING)
            measure(call, sector);
        judge_data(scan, roll);
    }
}

// ---- IDs ----

static bool is_sector(const Sighting *sighting) {
    return sighting->id_ok && !sighting->spare;
}

static bool is_same_track(Chs one, Chs other) {
    return one.cylinder == other.cylinder && one.head == other.head;
}

static bool comes_before(Chs one, Chs other) {
    if (one.cylinder != other.cylinder)
        return one.cylinder < other.cylinder;
    return one.head != other.head ? one.head < other.head : one.sector < other.sector;
}

// Boyer and Moore's vote, which finds a majority if there is one.
static Chs most_named(const Call *call) {
    Chs leader = {0};
    uint32_t lead = 0;
    for (const Sighting *each = call->seen; each < call->seen + call->count; each++) {
        if (!is_sector(each))
            continue;
        if (!lead)
            leader = each->id;
        lead += is_same_track(leader, each->id) ? 1 : -1;
    }
    return leader;
}

// Spared blocks push the rest on, so a track may have the blocks of two.
static bool is_near(const Layout *layout, Chs one, Chs other) {
    const uint32_t apart = (one.cylinder - other.cylinder) * layout->heads + one.head - other.head;
    return apart + 1 <= 2;
}

static void enter_ids(const Call *call, Roll *roll) {
    const Zone *zone = call->scan.plan.zone;
    const bool has_blocks = zone && scheme_has(&zone->scheme, SAYS_BLOCK);
    const Chs leader = most_named(call);
    bool taken[SECTORS_LIMIT] = {false};
    roll->named = roll->highest = leader;
    for (const Sighting *each = call->seen; each < call->seen + call->count; each++) {
        if (!is_sector(each))
            continue;
        const bool is_own = has_blocks ? is_near(call->scan.layout, leader, each->id) : is_same_track(leader, each->id);
        if (!is_own || each->id.sector >= SECTORS_LIMIT || taken[each->id.sector]) {
            roll->score.foreign++;
            continue;
        }
        taken[each->id.sector] = true;
        roll->entries[roll->count++] = (RollEntry){.number = (uint16_t)each->id.sector, .size = (uint16_t)each->size};
        roll->named = comes_before(each->id, roll->named) ? each->id : roll->named;
        roll->highest = comes_before(roll->highest, each->id) ? each->id : roll->highest;
    }
}

// ---- Holes ----

static int compare_cells(const void *one, const void *other) {
    return (*(const Cell *)one > *(const Cell *)other) - (*(const Cell *)one < *(const Cell *)other);
}

// From one ID to the next. Lost ones make some distances longer, so it is among the shorter.
static Cell pitch_of(const Cell *marks, uint32_t count) {
    Cell distances[SIGHTING_LIMIT];
    for (uint32_t i = 1; i < count; i++)
        distances[i - 1] = marks[i] - marks[i - 1];
    qsort(distances, count - 1, sizeof *distances, compare_cells);
    return distances[(count - 1) / 4];
}

// Flux must come back before `until`: a formatter may stop after its last sector, and leave the rest blank.
static bool is_scratched(Head *head, Cell at, Cell until) {
    enum { ID_CELLS = 96 };
    bool has_no_flux = false;
    for (Cell cell = at; cell < at + ID_CELLS; cell += 16)
        has_no_flux |= !hunt_peek(head, cell);
    return head->encoding != ENCODING_NRZ && has_no_flux && hunt_peek(head, until);
}

// A gap repeats every few bytes, in any code. This counts the probes of [from, to) at which the cells do not.
static unsigned count_unlike(Head *head, Cell from, Cell to, Cell stride) {
    unsigned unlike = 0;
    for (Cell cell = from; cell < to; cell += stride)
        unlike += hunt_peek(head, cell) != hunt_peek(head, cell + GAP_PERIOD);
    return unlike;
}

static bool is_filler(Head *head, Cell at, Cell pitch) {
    enum { STRIDE = 64, AT_SPLICES = 2 * (GAP_PERIOD / STRIDE + 1) };
    return count_unlike(head, at, at + pitch / 2, STRIDE) <= AT_SPLICES;
}

// Something is where the ID would be, and a gap is where the sector would end. What an older format left has no such
// gap.
static bool has_ruins(Call *call, Cell at, Cell pitch) {
    enum { WORD = 16, LAG = 3 * WORD, PROBES = 24 };
    Head *head = &call->scan.head;
    // Data that lags lies a sector further on than it belongs.
    const Cell start = call->data_start_after % pitch;
    const Cell end = (call->end_after - 1) % pitch + 1;
    if (!call->end_after || count_unlike(head, at + call->id_after, at + start + WORD, WORD) < 2)
        return false;
    for (Cell cell = at + end; cell < at + end + (Cell)PROBES * WORD; cell += WORD)
        if (hunt_peek(head, cell) == hunt_peek(head, cell + LAG) &&
            hunt_peek(head, cell + WORD) == hunt_peek(head, cell + WORD + LAG))
            return true;
    return false;
}

static bool shows_a_sector(Call *call, Cell at, Cell until, Cell pitch) {
    const Cell slack = pitch / 16;
    for (const Sighting *each = call->seen; each < call->seen + call->count; each++)
        if (!each->id_ok && each->mark + slack - at <= 2 * slack)
            return true;
    const Cell data = at + call->data_after;
    if (call->scan.plan.zone && call->data_after && reader_sees_data(&call->scan.reader, data - slack, data + slack))
        return true;
    return is_scratched(&call->scan.head, at, until) || has_ruins(call, at, pitch);
}

static bool note_hole(Call *call, Cell at, Cell until, Cell pitch, Roll *roll) {
    const bool is_sure = shows_a_sector(call, at, until, pitch);
    const bool is_likely = is_sure || !is_filler(&call->scan.head, at, pitch);
    roll->sure_holes += is_sure;
    roll->likely_holes += is_likely;
    return is_likely;
}

static uint32_t room_between(Cell from, Cell to, Cell pitch) {
    return (uint32_t)MAX((to - from + pitch / 8) / pitch, (Cell)1) - 1;
}

// Whether the flux fails where no formatter would stop: within the last sector that is left, or on past index into the
// first one's place.
static bool ends_in_a_scratch(Call *call, Cell last, const Roll *roll) {
    enum { WORD = 16 };
    Head *head = &call->scan.head;
    if (call->end_after && !hunt_peek(head, last + call->end_after - WORD))
        return true;
    return roll->holes_at_index && !hunt_peek(head, head->length);
}

static void find_holes(Call *call, const Cell *marks, uint32_t count, Roll *roll) {
    Head *head = &call->scan.head;
    const Cell pitch = pitch_of(marks, count);
    for (uint32_t i = 1; i < count; i++)
        for (uint32_t n = 1; n <= room_between(marks[i - 1], marks[i], pitch); n++)
            note_hole(call, marks[i - 1] + n * pitch, marks[i], pitch, roll);
    const Cell before_index = 2 * (Cell)head->length - pitch / 16;
    // Round index, they are counted from the nearest ID on their own side.
    uint32_t room = room_between(marks[count - 1], marks[0] + head->length, pitch);
    for (Cell at = marks[0] - pitch; room && at >= head->length; at -= pitch, room--)
        roll->holes_at_index += note_hole(call, at, marks[0], pitch, roll);
    const bool is_scratch = room && ends_in_a_scratch(call, marks[count - 1], roll);
    for (Cell at = marks[count - 1] + pitch; room; at += pitch, room--)
        if (!note_hole(call, at, MAX(before_index, at + pitch * 7 / 8), pitch, roll))
            roll->likely_holes += is_scratch;
}

// Sectors of several sizes have no one pitch.
static void count_holes(Call *call, Roll *roll) {
    enum { FEWEST_IDS = 3, SHORTEST_PITCH = 128 /* cells */ };
    Cell marks[SIGHTING_LIMIT];
    uint32_t count = 0;
    for (const Sighting *each = call->seen; each < call->seen + call->count; each++) {
        if (each->id_ok && each->size != roll->entries[0].size)
            return;
        if (each->id_ok)
            marks[count++] = each->mark;
    }
    if (count >= FEWEST_IDS && pitch_of(marks, count) >= SHORTEST_PITCH)
        find_holes(call, marks, count, roll);
}

static int begin_scan(Scan *scan, Medium *medium, const Layout *layout, uint32_t place, Error *error) {
    const uint32_t heads = medium->geometry.heads;
    TRY(scan_begin(scan, medium, layout, place / heads, place % heads, HEAD_RECORDED, error));
    scan->needs_no_correction = true;
    return 0;
}

int roll_has_good_id(Medium *medium, const Layout *layout, uint32_t place, bool *has, Error *error) {
    Scan scan;
    *has = false;
    TRY(begin_scan(&scan, medium, layout, place, error));
    for (uint32_t seen = 0; !*has && seen < SIGHTING_LIMIT && scan_next(&scan); seen++)
        *has = scan.sector.id_ok;
    return 0;
}

int roll_call(Medium *medium, const Layout *layout, uint32_t place, Roll *roll, Error *error) {
    Call call;
    *roll = (Roll){0};
    call.data_after = call.end_after = 0;
    call.id_after = call.data_start_after = 0;
    TRY(begin_scan(&call.scan, medium, layout, place, error));
    look(&call, roll);
    enter_ids(&call, roll);
    if (roll->count)
        count_holes(&call, roll);
    return 0;
}
