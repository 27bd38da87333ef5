#include "tests/support/invented.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { CYLINDER, HEAD, SECTOR, BLOCK, RPM = 3600, SECTOR_MOST = 2048 };

// ---- Inventing ----

typedef struct Dice {
    uint64_t seed, throws;
} Dice;

static uint64_t any_bits(Dice *dice, unsigned count) {
    return seeded(dice->seed, dice->throws++) >> (64 - count);
}

static uint32_t between(Dice *dice, uint32_t least, uint32_t most) {
    return least + (uint32_t)(any_bits(dice, 32) % ((uint64_t)(most - least) + 1));
}

static bool one_in(Dice *dice, uint32_t n) {
    return between(dice, 1, n) == 1;
}

static InventedCheck invent_check(Dice *dice) {
    InventedCheck check = {.width = 8 * between(dice, 1, 8), .covers_mark = one_in(dice, 2)};
    if (one_in(dice, 12)) {
        check.code = one_in(dice, 2) ? INVENTED_SUM : INVENTED_XOR;
        check.width = 8 * between(dice, 1, 2);
    }
    const uint64_t ones = UINT64_MAX >> (64 - check.width);
    check.polynomial = any_bits(dice, check.width) | !one_in(dice, 4) | 8;
    check.preset = one_in(dice, 2) ? any_bits(dice, check.width) : one_in(dice, 2) ? ones : 0;
    check.final = one_in(dice, 6) ? ones : 0;
    check.low_first = one_in(dice, 12);
    return check;
}

// A1, C2, any byte that has a clock to lose, or just a 1.
static InventedMark invent_mark(Dice *dice) {
    InventedMark mark = {.byte = 0xa1, .missing = 0x04, .count = between(dice, 1, 3)};
    const uint32_t kind = between(dice, 0, 7);
    if (kind == 0)
        return (InventedMark){.byte = 0xc2, .missing = 0x08, .count = mark.count};
    if (kind == 1)
        return (InventedMark){.byte = one_in(dice, 2) ? 1 : (uint8_t)between(dice, 1, 255), .count = 1};
    while (kind <= 4) {
        const unsigned bit = between(dice, 1, 5);
        mark.byte = (uint8_t)between(dice, 1, 255);
        mark.missing = (uint8_t)(1U << bit);
        if (!(mark.byte >> (bit - 1) & 15))
            break;
    }
    return mark;
}

static void add_piece(Invented *layout, unsigned value, unsigned from, unsigned count, unsigned byte, unsigned bit) {
    layout->pieces[layout->piece_count++] = (InventedPiece){value, from, count, byte, bit};
}

// Byte 0 is the identifier. The others are dealt out in any order.
static void invent_id(Dice *dice, Invented *layout) {
    unsigned at[] = {1, 2, 3, 4, 5, 6};
    const uint32_t packing = between(dice, 0, 6);
    const unsigned used = packing <= 1 ? 4 : 3;
    const unsigned count = used + between(dice, 0, 2);
    for (unsigned i = 1; i < count; i++) {
        const unsigned other = between(dice, 0, i);
        const unsigned moved = at[other];
        at[other] = at[i];
        at[i] = moved;
    }
    layout->id_length = 1 + count;
    layout->id_bytes[0] = one_in(dice, 2) ? 0xfe : (uint8_t)between(dice, 1, 255);
    for (unsigned i = used; i < count; i++)
        layout->id_bytes[at[i]] = one_in(dice, 2) ? 0 : (uint8_t)any_bits(dice, 8);
    for (unsigned i = 0; i < used; i++)
        layout->id_bytes[at[i]] = one_in(dice, 10) ? 0xff : 0;
    if (packing == 6) {
        layout->first_cylinder = 0;
        for (unsigned i = 0; i < 3; i++)
            add_piece(layout, BLOCK, 8 * i, 8, at[i], 0);
        return;
    }
    add_piece(layout, CYLINDER, 0, 8, at[0], 0);
    add_piece(layout, SECTOR, 0, 6, at[1], packing == 5 ? 2 : 0);
    add_piece(layout, HEAD, 0, 4, at[2], packing == 3 ? 4 : 0);
    const unsigned high_byte[] = {at[3], at[3], at[2], at[2], 0, at[1]};
    add_piece(layout, CYLINDER, 8, 2, high_byte[packing], packing == 2 ? 4 : 0);
}

Invented invent(uint64_t seed) {
    static const uint16_t sizes[] = {128, 256, 256, 512, 512, 512, 1024, 100, 520, 300};
    static const uint8_t fillers[] = {0x4e, 0x4e, 0x00, 0xff, 0xaa, 0x33};
    Dice dice = {.seed = seed};
    Invented layout = {.seed = seed};
    layout.cylinders = between(&dice, 1, 6);
    layout.heads = between(&dice, 1, 4);
    layout.size = sizes[between(&dice, 0, COUNT(sizes) - 1)];
    layout.sectors = between(&dice, 8, MIN(9000 / layout.size + 2, 40));
    layout.first_sector = between(&dice, 0, 1);
    layout.first_cylinder = one_in(&dice, 4) ? between(&dice, 250, 260) : one_in(&dice, 6) ? between(&dice, 1, 900) : 0;
    layout.interleave = one_in(&dice, 2) ? 1 : between(&dice, 2, layout.sectors - 1);
    layout.skew = one_in(&dice, 2) ? 0 : between(&dice, 1, 5);
    layout.sync = between(&dice, 4, 14);
    layout.pad = between(&dice, 0, 3);
    layout.gap_after_id = between(&dice, 0, 22);
    layout.gap_after_data = between(&dice, 4, 50);
    layout.filler = fillers[between(&dice, 0, COUNT(fillers) - 1)];
    layout.low_bit_first = one_in(&dice, 12);
    layout.has_splices = one_in(&dice, 2);
    layout.has_one_check = one_in(&dice, 12);
    layout.id_mark = invent_mark(&dice);
    layout.data_mark = one_in(&dice, 3) ? invent_mark(&dice) : layout.id_mark;
    invent_id(&dice, &layout);
    layout.data_lead = (uint8_t)(layout.id_bytes[0] ^ between(&dice, 1, 63) << 2);
    layout.id_check = invent_check(&dice);
    layout.data_check = one_in(&dice, 3) ? layout.id_check : invent_check(&dice);
    layout.data = one_in(&dice, 2) ? DATA_RANDOM : one_in(&dice, 2) ? DATA_STAMPED : DATA_MOSTLY_FILL;
    layout.damaged = one_in(&dice, 3) ? 1 + layout.cylinders * layout.heads / 4 : 0;
    return layout;
}

static void print_check(const char *name, const InventedCheck *check) {
    printf("  %s: code=%d width=%u polynomial=%" PRIx64 " preset=%" PRIx64 " final=%" PRIx64 " mark=%d low_first=%d\n",
           name, check->code, check->width, check->polynomial, check->preset, check->final, check->covers_mark,
           check->low_first);
}

void invented_print(const Invented *layout) {
    printf("seed %" PRIu64 ": %ux%ux%ux%u from %u/%u interleave=%u skew=%u data=%d damaged=%u lsb=%d one_check=%d\n",
           layout->seed, layout->cylinders, layout->heads, layout->sectors, layout->size, layout->first_cylinder,
           layout->first_sector, layout->interleave, layout->skew, layout->data, layout->damaged, layout->low_bit_first,
           layout->has_one_check);
    printf("  sync=%u pad=%u gaps=%u,%u filler=%02x splices=%d marks=%ux%02x/%02x,%ux%02x/%02x lead=%02x id=",
           layout->sync, layout->pad, layout->gap_after_id, layout->gap_after_data, layout->filler, layout->has_splices,
           layout->id_mark.count, layout->id_mark.byte, layout->id_mark.missing, layout->data_mark.count,
           layout->data_mark.byte, layout->data_mark.missing, layout->data_lead);
    for (unsigned i = 0; i < layout->id_length; i++)
        printf("%02x", layout->id_bytes[i]);
    for (const InventedPiece *piece = layout->pieces; piece < layout->pieces + layout->piece_count; piece++)
        printf(" %c%u@%u.%u", "chsb"[piece->value], piece -> from, piece -> byte, piece -> bit);
    printf("\n");
    print_check("id", &layout->id_check);
    print_check("data", &layout->data_check);
}

// ---- Contents ----

void invented_sector(const Invented *layout, uint32_t lba, uint8_t *data) {
    enum { WRITTEN_ONE_IN = 3 };
    Dice dice = {.seed = seeded(layout->seed, lba)};
    const bool is_fill = layout->data == DATA_ALL_FILL || (layout->data == DATA_MOSTLY_FILL && lba % WRITTEN_ONE_IN);
    char stamp[24];
    const int length = snprintf(stamp, sizeof stamp, "sector %06u. ", lba);
    for (uint32_t i = 0; i < layout->size; i++) {
        if (is_fill)
            data[i] = layout->seed % 2 ? 0xe5 : 0x6c;
        else
            data[i] = layout->data == DATA_STAMPED ? (uint8_t)stamp[i % (unsigned)length] : (uint8_t)any_bits(&dice, 8);
    }
}

bool invented_is_damaged(const Invented *layout, uint32_t lba) {
    for (unsigned i = 0; i < layout->damaged; i++)
        if (seeded(~layout->seed, i) % ((uint64_t)layout->cylinders * layout->heads * layout->sectors) == lba)
            return true;
    return false;
}

// ---- Recording ----

typedef struct Pen {
    const Invented *layout;
    Track track;
    uint32_t at;
    bool last;
    const InventedCheck *check;
    uint64_t value;
    unsigned count; // of the bytes under the check
    Dice dice;
} Pen;

static void put_cell(Pen *pen, bool cell) {
    if (cell && pen->at < pen->track.length)
        pen->track.cells[pen->at / 8] |= (uint8_t)(0x80 >> pen->at % 8);
    pen->at++;
}

static void put_raw(Pen *pen, uint8_t byte, uint8_t missing) {
    for (int bit = 7; bit >= 0; bit--) {
        const bool one = byte >> bit & 1;
        put_cell(pen, !one && !pen->last && !(missing >> bit & 1));
        put_cell(pen, one);
        pen->last = one;
    }
}

static void put_run(Pen *pen, uint8_t byte, unsigned count) {
    for (unsigned i = 0; i < count; i++)
        put_raw(pen, byte, 0);
}

static uint8_t as_sent(const Pen *pen, uint8_t byte) {
    uint8_t sent = 0;
    for (int bit = 0; bit < 8; bit++)
        sent = (uint8_t)(sent << 1 | (byte >> bit & 1));
    return pen->layout->low_bit_first ? sent : byte;
}

// `number` is the byte as the controller has it, and `sent` as the track does.
static void cover(Pen *pen, uint8_t number, uint8_t sent) {
    const InventedCheck *check = pen->check;
    if (check->code == INVENTED_SUM) {
        pen->value += number;
        return;
    }
    for (int bit = 7; bit >= 0; bit--) {
        const bool feedback = (pen->value >> (check->width - 1) ^ sent >> bit) & 1;
        pen->value = pen->value << 1 ^ (!feedback ? 0 : check->code == INVENTED_XOR ? 1 : check->polynomial);
    }
}

static void put_byte(Pen *pen, uint8_t byte, uint8_t damage) {
    cover(pen, byte, as_sent(pen, byte));
    put_raw(pen, as_sent(pen, byte) ^ damage, 0);
}

static void begin_field(Pen *pen, InventedMark mark, const InventedCheck *check) {
    pen->check = check;
    pen->value = check->preset;
    put_run(pen, 0, pen->layout->sync);
    for (unsigned i = 0; i < mark.count; i++) {
        put_raw(pen, mark.byte, mark.missing);
        if (check->covers_mark)
            cover(pen, mark.byte, mark.byte);
    }
}

// Where one write ends and an older one goes on, the cells are in no order, and then out of step.
static void splice(Pen *pen) {
    for (uint32_t n = pen->layout->has_splices ? between(&pen->dice, 1, 7) : 0; n > 0; n--) {
        for (uint32_t blank = between(&pen->dice, 1, 3); blank > 0; blank--)
            put_cell(pen, false);
        put_cell(pen, true);
        pen->last = true;
    }
}

static void end_field(Pen *pen) {
    const unsigned count = pen->check->width / 8;
    for (unsigned i = 0; i < count; i++) {
        const uint8_t byte =
            (uint8_t)((pen->value ^ pen->check->final) >> 8 * (pen->check->low_first ? i : count - 1 - i));
        put_raw(pen, pen->check->code == INVENTED_SUM ? as_sent(pen, byte) : byte, 0);
    }
    put_run(pen, 0, pen->layout->pad);
}

static void put_sector(Pen *pen, uint32_t cylinder, uint32_t head, uint32_t n) {
    const Invented *layout = pen->layout;
    const uint32_t lba = (cylinder * layout->heads + head) * layout->sectors + n;
    const uint32_t values[] = {cylinder + layout->first_cylinder, head, n + layout->first_sector, lba};
    const bool is_damaged = invented_is_damaged(layout, lba);
    const bool in_id = is_damaged && !layout->has_one_check && one_in(&pen->dice, 3);
    uint8_t id[sizeof layout->id_bytes];
    uint8_t data[SECTOR_MOST];
    memcpy(id, layout->id_bytes, sizeof id);
    for (const InventedPiece *piece = layout->pieces; piece < layout->pieces + layout->piece_count; piece++)
        id[piece->byte] ^= (uint8_t)((values[piece->value] >> piece->from & ((1U << piece->count) - 1)) << piece->bit);
    begin_field(pen, layout->id_mark, layout->has_one_check ? &layout->data_check : &layout->id_check);
    // One wrong bit is seen by every check here, so a damaged sector never passes for good.
    const uint8_t damage = (uint8_t)(is_damaged << between(&pen->dice, 0, 7));
    for (unsigned i = 0; i < layout->id_length; i++)
        put_byte(pen, id[i], in_id && i == 2 ? damage : 0);
    if (!layout->has_one_check) {
        end_field(pen);
        put_run(pen, layout->filler, layout->gap_after_id);
        splice(pen);
        begin_field(pen, layout->data_mark, &layout->data_check);
        put_byte(pen, layout->data_lead, 0);
    }
    invented_sector(layout, lba, data);
    const uint32_t spoiled = between(&pen->dice, 0, layout->size - 1);
    for (uint32_t i = 0; i < layout->size; i++)
        put_byte(pen, data[i], !in_id && i == spoiled ? damage : 0);
    end_field(pen);
    splice(pen);
    put_run(pen, layout->filler, layout->gap_after_data);
}

Geometry invented_geometry(const Invented *layout) {
    enum { SPLICE_BYTES = 2, INDEX_GAPS = 60 };
    const uint32_t id = layout->id_mark.count + layout->id_length + layout->id_check.width / 8 + layout->gap_after_id;
    const uint32_t data =
        layout->data_mark.count + layout->size + layout->data_check.width / 8 + layout->gap_after_data;
    const uint32_t around = layout->sync + layout->pad + (layout->has_splices ? SPLICE_BYTES : 0);
    const uint32_t pitch = layout->has_one_check ? data + 3 + layout->id_length + around : id + 1 + data + 2 * around;
    return (Geometry){.cylinders = layout->cylinders,
                      .heads = layout->heads,
                      .rpm = RPM,
                      .rate = (layout->sectors * pitch + INDEX_GAPS) * 8 * RPM / 60};
}

// Each sector goes `interleave` places after the last, or to the next place that is free.
static void deal(const Invented *layout, uint32_t place, uint32_t *order) {
    assert(layout->sectors > 0);
    for (uint32_t slot = 0; slot < layout->sectors; slot++)
        order[slot] = UINT32_MAX;
    uint32_t slot = place * layout->skew % layout->sectors;
    for (uint32_t n = 0; n < layout->sectors; n++, slot = (slot + layout->interleave) % layout->sectors) {
        while (order[slot] != UINT32_MAX)
            slot = (slot + 1) % layout->sectors;
        order[slot] = n;
    }
}

void invented_record(const Invented *layout, Medium *medium) {
    enum { INDEX_GAP = 16 };
    for (uint32_t place = 0; place < layout->cylinders * layout->heads; place++) {
        Pen pen = {.layout = layout, .dice = {.seed = seeded(layout->seed + 1, place)}};
        uint32_t order[UINT8_MAX];
        Error error;
        if (track_erase(&pen.track, geometry_track_cells(&medium->geometry), &error))
            abort();
        deal(layout, place, order);
        put_run(&pen, layout->filler, INDEX_GAP);
        for (uint32_t slot = 0; slot < layout->sectors; slot++)
            put_sector(&pen, place / layout->heads, place % layout->heads, order[slot]);
        while (pen.at < pen.track.length)
            put_raw(&pen, layout->filler, 0);
        if (medium_put_track(medium, place, &pen.track, &error))
            abort();
        track_free(&pen.track);
    }
}
