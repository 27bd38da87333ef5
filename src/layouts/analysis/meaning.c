#include "layouts/analysis/meaning.h"

#include "layouts/analysis/numbering.h"
#include "layouts/text/values.h"

typedef struct Study {
    IdTable *table;
    const Specimen *specimen;
    IdSet all;
    Counter counters[ID_VALUES];
    Meaning *meaning;
    Text *evidence;
    uint32_t expected[SPOT_LIMIT];
} Study;

static const Strip *strip_of(const Study *study, size_t id) {
    return &study->specimen->strips[study->table->spots[id].strip];
}

static void take(Study *study, const Counter *counter) {
    for (unsigned i = 0; i < counter->count; i++)
        study->table->is_taken[counter->columns[i]] = true;
}

// Between a column of the table and a bit of the description, either way.
static uint8_t turned(const Study *study, unsigned column) {
    return (uint8_t)(study->meaning->low_bit_first ? column ^ 7 : column);
}

// How many IDs have the rarer value of a bit.
static size_t minority_of(const Study *study, unsigned column) {
    const size_t ones = id_table_ones(study->table, &study->all, column);
    return MIN(ones, study->table->count - ones);
}

static void doubt(Study *study, const char *what) {
    study->meaning->is_settled = false;
    text_printf(study->evidence, "# not settled: %s\n", what);
}

// ---- Cylinder and head ----

// Where only every second cylinder has IDs and their count begins a bit up in its byte, the others were just blank.
static void add_unseen_low_bit(const IdTable *table, Counter *counter, unsigned odd) {
    const unsigned lowest = counter->columns[0];
    if (lowest % 8 != 1 && lowest % 8 != 6)
        return;
    memmove(counter->columns + 1, counter->columns, counter->count++);
    counter->columns[0] = (uint8_t)(lowest ^ 1);
    counter->inverted = counter->inverted << 1 | (id_bit(table, 0, lowest ^ 1) ^ odd);
}

// A disk may have only every second cylinder of its capture.
static Counter find_cylinder(Study *study) {
    const IdTable *table = study->table;
    for (size_t id = 0; id < table->count; id++)
        study->expected[id] = strip_of(study, id)->cylinder;
    Counter best = counter_find(table, &study->all, study->expected, true);
    for (uint32_t odd = 0; odd < 2 && !best.count; odd++) {
        IdSet among = {0};
        for (size_t id = 0; id < table->count; id++) {
            study->expected[id] = strip_of(study, id)->cylinder / 2;
            if (strip_of(study, id)->cylinder % 2 == odd)
                id_set_add(&among, id);
        }
        best = counter_find(table, &among, study->expected, true);
        if (best.count && id_set_count(&among) == table->count)
            add_unseen_low_bit(table, &best, odd);
    }
    return best;
}

// With `per_cylinder` it counts the tracks of the whole disk.
static Counter find_head(Study *study, uint32_t per_cylinder) {
    for (size_t id = 0; id < study->table->count; id++)
        study->expected[id] = strip_of(study, id)->cylinder * per_cylinder + strip_of(study, id)->head;
    return counter_find(study->table, &study->all, study->expected, false);
}

// Whether a bit that has no meaning yet differs from track to track, and not within them.
static bool has_unknown_track_bit(const Study *study) {
    enum { ODD_SHARE = 8 };
    const IdTable *table = study->table;
    for (unsigned column = 0; column < 8 * table->length; column++) {
        size_t within = 0;
        for (size_t id = 1; id < table->count && !table->is_taken[column]; id++)
            within += table->spots[id].strip == table->spots[id - 1].strip &&
                      id_bit(table, id, column) != id_bit(table, id - 1, column);
        if (!table->is_taken[column] && ODD_SHARE * minority_of(study, column) > table->count &&
            ODD_SHARE * within < table->count / ODD_SHARE + 1)
            return true;
    }
    return false;
}

static void place_tracks(Study *study, Reckoning reckoning) {
    Counter *cylinder = &study->counters[SAYS_CYLINDER];
    Counter *head = &study->counters[SAYS_HEAD];
    if (reckoning == BY_DISK)
        return;
    const Counter track = find_head(study, study->specimen->heads);
    *cylinder = find_cylinder(study);
    take(study, cylinder);
    *head = find_head(study, 0);
    take(study, head);
    if (cylinder->is_whole && (head->is_whole || reckoning == BY_CYLINDER))
        return;
    if (track.is_whole && !track.misses && track.count > cylinder->count + head->count) {
        take(study, &track);
        *cylinder = *head = (Counter){0};
        text_printf(study->evidence,
                    "# the IDs count tracks, which a description cannot say; each is taken where it lies\n");
    } else if (has_unknown_track_bit(study)) {
        doubt(study, "the IDs differ from track to track, but not as the cylinders and heads do");
    }
}

// A description inverts a bit by giving the half of a byte that it is in, which the other bits there must then match.
static bool can_be_described(const Study *study, const Counter *counter) {
    for (unsigned i = 0; i < counter->count; i++)
        for (unsigned column = counter->columns[i] & ~3U; column <= (counter->columns[i] | 3U); column++)
            if (counter->inverted >> i & 1 && !study->table->is_taken[column] && minority_of(study, column))
                return false;
    return true;
}

// ---- Size ----

static bool codes_give_sizes(Study *study, const Counter *code) {
    const IdTable *table = study->table;
    uint16_t *sizes = study->meaning->sizes;
    uint16_t any = 0;
    memset(study->meaning->sizes, 0, sizeof study->meaning->sizes);
    for (size_t id = 0; id < table->count; id++) {
        unsigned value = 0;
        for (unsigned i = 0; i < code->count; i++)
            value |= id_bit(table, id, code->columns[i]) << i;
        if (!table->sizes[id])
            continue;
        if (sizes[value] && sizes[value] != table->sizes[id])
            return false;
        any = sizes[value] = table->sizes[id];
    }
    for (unsigned value = 0; value >> code->count == 0; value++)
        sizes[value] = sizes[value] ? sizes[value] : any;
    return true;
}

static bool sizes_differ(const IdTable *table) {
    uint16_t size = 0;
    for (size_t id = 0; id < table->count; id++) {
        if (size && table->sizes[id] && table->sizes[id] != size)
            return true;
        size = MAX(size, table->sizes[id]);
    }
    return false;
}

// The fewest neighbouring bits that tell the sizes apart.
static void find_size(Study *study) {
    enum { BITS_MOST = 3 };
    const IdTable *table = study->table;
    if (!sizes_differ(table))
        return;
    for (unsigned count = 1; count <= BITS_MOST; count++) {
        for (unsigned first = 0; first + count <= 8 * table->length; first++) {
            Counter code = {0};
            while (code.count < count && !table->is_taken[turned(study, first + code.count)]) {
                code.columns[code.count] = turned(study, first + code.count);
                code.count++;
            }
            if (code.count < count || !codes_give_sizes(study, &code))
                continue;
            study->counters[SAYS_SIZE] = code;
            take(study, &code);
            return;
        }
    }
    memset(study->meaning->sizes, 0, sizeof study->meaning->sizes);
    text_printf(study->evidence,
                "# some sectors have another size, which their IDs do not give; they will read as bad\n");
}

// ---- Bits that never change ----

static bool has_byte_to_itself(const Study *study, const Counter *counter, unsigned byte) {
    for (unsigned column = 8 * byte; column < 8 * byte + 8; column++)
        if (study->table->is_taken[column] && !memchr(counter->columns, (int)column, counter->count))
            return false;
    return true;
}

// Takes in the bits above a number, to the end of their byte. Those that are set are taken only for a number that
// begins its byte, as they may be anything else.
static unsigned widen(Study *study, IdValue value, unsigned most, const IdSet *among) {
    Counter *counter = &study->counters[value];
    const unsigned seen = counter->count;
    const size_t members = id_set_count(among);
    if (!seen || !counter->is_whole)
        return 0;
    const bool is_inverted = counter->inverted >> (seen - 1) & 1;
    const unsigned top = turned(study, counter->columns[seen - 1]);
    const bool is_alone = value != SAYS_HEAD && value != SAYS_BLOCK && seen == top % 8 + 1 &&
                          turned(study, counter->columns[0]) == top + 1 - seen &&
                          has_byte_to_itself(study, counter, top / 8);
    for (unsigned bit = top + 1; bit % 8 && counter->count < most; bit++) {
        const unsigned column = turned(study, bit);
        const size_t ones = id_table_ones(study->table, among, column);
        const bool is_blank = ones == (is_inverted ? members : 0);
        if (study->table->is_taken[column] || (ones && ones != members) || (!is_blank && !is_alone))
            break;
        counter->inverted |= (uint32_t)is_inverted << counter->count;
        counter->columns[counter->count++] = (uint8_t)column;
    }
    take(study, counter);
    return counter->count - seen;
}

// ---- The result ----

static void enter_value(Study *study, IdValue value, unsigned widened) {
    const Counter *counter = &study->counters[value];
    Meaning *meaning = study->meaning;
    BitList *list = &meaning->values[value];
    for (unsigned i = counter->count; i-- > 0;) {
        const uint8_t bit = turned(study, counter->columns[i]);
        const uint8_t mask = (uint8_t)(1U << bit % 8);
        list->bits[list->count++] = bit;
        meaning->valued[bit / 8] |= mask;
        meaning->usual[bit / 8] =
            (uint8_t)((meaning->usual[bit / 8] & ~mask) | (counter->inverted >> i & 1 ? mask : 0));
    }
    if (!counter->count || value > SAYS_SIZE)
        return;
    const unsigned seen = counter->count - widened;
    text_printf(study->evidence, "# %s: %u %s seen to change with it", VALUE_NAMES[value], seen,
                seen == 1 ? "bit was" : "bits were");
    if (counter->inverted)
        text_printf(study->evidence, ", %s inverted", counter->inverted + 1 == 1U << counter->count ? "all" : "some");
    if (widened)
        text_printf(study->evidence, "; the %u above never changed, and %s assumed", widened,
                    widened == 1 ? "is" : "are");
    text_printf(study->evidence, "%s\n", counter->misses ? "; a few IDs disagree" : "");
}

static void enter_others(Study *study) {
    Meaning *meaning = study->meaning;
    BitList unknown = {0};
    for (unsigned n = 0; n < 8 * study->table->length; n++) {
        const unsigned bit = n ^ 7;
        const unsigned column = turned(study, bit);
        const uint8_t mask = (uint8_t)(1U << bit % 8);
        if (meaning->valued[bit / 8] & mask)
            continue;
        if (2 * id_table_ones(study->table, &study->all, column) > study->table->count)
            meaning->usual[bit / 8] |= mask;
        if (!minority_of(study, column))
            continue;
        meaning->unknown[bit / 8] |= mask;
        if (unknown.count < VALUE_BIT_LIMIT && !study->table->is_taken[column])
            unknown.bits[unknown.count++] = (uint8_t)bit;
    }
    if (!unknown.count)
        return;
    text_printf(study->evidence, "# these bits of the ID change too, and are ignored; they may be flags: ");
    value_print_bits(&unknown, study->evidence);
    text_printf(study->evidence, "\n");
}

// Returns the IDs that are not spares.
static IdSet take_spares(Study *study, const SectorNumbers *numbers) {
    const IdTable *table = study->table;
    const bool has_spares = numbers->spare_byte == numbers->counter.columns[0] / 8 && !numbers->counter.inverted;
    Counter *spare = &study->counters[SAYS_SPARE];
    IdSet others = {0};
    for (size_t id = 0; id < table->count; id++)
        if (!has_spares || (table->bytes[id][numbers->spare_byte] & numbers->spare) != numbers->spare)
            id_set_add(&others, id);
    for (unsigned bit = 0; has_spares && bit < 8; bit++)
        if (numbers->spare >> bit & 1)
            spare->columns[spare->count++] = (uint8_t)(8 * (unsigned)numbers->spare_byte + bit);
    if (has_spares)
        text_printf(study->evidence, "# sectors numbered %u are taken for spares\n", numbers->spare);
    return others;
}

static void remark_on_missing(Study *study) {
    const IdTable *table = study->table;
    bool several[2] = {false, false};
    for (size_t id = 0; id < table->count; id++) {
        several[SAYS_CYLINDER] |= strip_of(study, id)->cylinder != strip_of(study, 0)->cylinder;
        several[SAYS_HEAD] |= strip_of(study, id)->head != strip_of(study, 0)->head;
    }
    for (IdValue value = SAYS_CYLINDER; value <= SAYS_HEAD; value++)
        if (!study->counters[value].count && !study->counters[SAYS_BLOCK].count)
            text_printf(study->evidence, "# %s: %s, so a sector's is taken from its track\n", VALUE_NAMES[value],
                        several[value] ? "no bits of the ID give it plainly" : "only one was seen");
}

void meaning_find(IdTable *table, const Specimen *specimen, Meaning *meaning, Text *evidence) {
    static const unsigned widest[] = {[SAYS_CYLINDER] = 16, [SAYS_HEAD] = 4, [SAYS_SECTOR] = 8, [SAYS_BLOCK] = 28};
    Study study = {.table = table, .specimen = specimen, .meaning = meaning, .evidence = evidence};
    *meaning = (Meaning){.is_settled = true};
    id_table_index(table);
    for (size_t id = 0; id < table->count; id++)
        id_set_add(&study.all, id);

    const Counter cylinder = find_cylinder(&study);
    SectorNumbers numbers;
    const bool is_numbered = numbering_find(table, specimen, &cylinder, &numbers);
    const IdValue number = numbers.reckoning == BY_DISK ? SAYS_BLOCK : SAYS_SECTOR;
    meaning->is_numbered = is_numbered && numbers.counter.count <= widest[number];
    if (!meaning->is_numbered) {
        numbers = (SectorNumbers){.spare_byte = -1};
        doubt(&study, "no bits of the ID number a track's sectors, so they are counted as they come");
    } else if (numbers.has_rival) {
        doubt(&study, "the sectors' numbers could as well be inverted, or have their bits in another order");
    } else if (number == SAYS_BLOCK) {
        meaning->blocks_per_track = numbers.sectors;
        if (numbers.counter.offset % (numbers.sectors * specimen->heads))
            doubt(&study, "the IDs hold block numbers, but a cylinder does not begin where they say");
    }
    meaning->low_bit_first = numbers.counter.count
                                 ? numbers.low_bit_first
                                 : cylinder.count > 1 && cylinder.columns[1] + 1 == cylinder.columns[0];
    study.counters[number] = numbers.counter;
    take(&study, &numbers.counter);
    const IdSet numbered = take_spares(&study, &numbers);
    place_tracks(&study, numbers.reckoning);
    find_size(&study);
    for (IdValue value = SAYS_CYLINDER; value <= SAYS_HEAD; value++)
        if (!can_be_described(&study, &study.counters[value]))
            study.counters[value] = (Counter){0};
    for (IdValue value = 0; value < ID_VALUES; value++)
        enter_value(&study, value, value <= SAYS_BLOCK ? widen(&study, value, widest[value], &numbered) : 0);
    remark_on_missing(&study);
    enter_others(&study);
}
