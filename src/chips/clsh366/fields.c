// The formatter's data path: what happens to the bytes of a word, the check generators, and the corrector.
#include "chips/clsh366/model.h"

#include "chips/clsh366/story.h"
#include "codes/crc.h"

enum { SHORT_WORD = 16, CHUNK = 256 };

void clsh366_begin_sector(Clsh366 *chip) {
    Sequencer *s = &chip->sequencer;
    s->remaining = sector_length_of(chip);
    s->counts_down = false;
    s->flags = s->splits_in = s->splits_out = 0;
    s->split_half = s->check.frozen = false;
}

void clsh366_start_check(Generator *check) {
    if (!check->frozen)
        *check = (Generator){.is_crc = check->is_crc, .running = true, .crc = 0xffff};
}

static inline void cover(Generator *check, const uint8_t *data, size_t count) {
    if (!check->running || check->frozen)
        return;
    if (check->is_crc && count == 1)
        check->crc = (uint16_t)crc_byte(crc_named(CRC_CCITT), check->crc, *data);
    else if (check->is_crc)
        check->crc = (uint16_t)crc_update(crc_named(CRC_CCITT), check->crc, data, count);
    else
        rs88_update(&check->ecc, data, count);
    check->covered += (uint32_t)count;
}

void clsh366_look_ahead(Sequencer *s, Head *head) {
    const Cell from = head->at;
    const size_t field = 2 + (s->check.is_crc ? ID_LENGTH + 2 : s->remaining + RS88_CHECK_BYTES);
    s->ahead.count = (uint16_t)MIN(field, sizeof s->ahead.bytes);
    s->ahead.used = 0;
    clsh366_read_bytes(head, s->sync, s->ahead.bytes, s->ahead.count);
    head_move(head, from);
}

static inline void push(Sequencer *s, uint8_t byte) {
    s->stack[s->stack_top = (s->stack_top + 1) % STACK_DEPTH] = byte;
}

static inline void take(Sequencer *s, Head *head, uint8_t *data, size_t count) {
    const size_t held = MIN(count, (size_t)(s->ahead.count - s->ahead.used));
    if (held == 1)
        *data = s->ahead.bytes[s->ahead.used];
    else
        memcpy(data, s->ahead.bytes + s->ahead.used, held);
    s->ahead.used += (uint16_t)held;
    head_skip(head, held);
    if (held < count)
        clsh366_read_bytes(head, held ? SYNC_NONE : s->sync, data + held, count - held);
    s->sync = SYNC_NONE;
    if (s->word.control & CONTROL_STACK)
        for (size_t i = 0; i < count; i++)
            push(s, data[i]);
}

// A flag byte, and the one after it, go to the sequencer whether they are read or written.
static void note_flag(Clsh366 *chip, uint8_t byte) {
    Sequencer *s = &chip->sequencer;
    if (s->split_half) {
        s->splits[s->splits_in++] |= byte;
        s->split_half = false;
    } else if (s->word.control & CONTROL_FLAG && is_set(chip, R_AUX1, R4F_MULTISECTOR)) {
        s->flags |= byte;
        chip->reg[R_SECTOR_STATUS] |= sector_status_of(byte);
        s->split_half = byte & FLAG_SPLIT && s->splits_in < SPLIT_DEPTH;
        if (s->split_half)
            s->splits[s->splits_in] = (uint16_t)((byte & 0x0f) << 8);
    }
}

static inline void note_flags(Clsh366 *chip, const uint8_t *bytes, size_t count) {
    const Sequencer *s = &chip->sequencer;
    for (size_t i = 0; i < count && (s->split_half || s->word.control & CONTROL_FLAG); i++)
        note_flag(chip, bytes[i]);
}

static inline void compare(Clsh366 *chip, const uint8_t *bytes, size_t count, uint8_t wanted) {
    for (size_t i = 0; i < count && chip->sequencer.word.control & CONTROL_COMPARE; i++)
        if (bytes[i] != wanted)
            put_bits(chip, R_SEQUENCER, R79_EQUAL, false);
}

static uint8_t wanted_by(const Clsh366 *chip, Word word) {
    return word.count & COUNT_TARGET ? chip->reg[R_TARGET] : word.data;
}

static void move_plain(Clsh366 *chip, Head *head, uint32_t count, Jotting *jotting) {
    Sequencer *s = &chip->sequencer;
    const Word word = s->word;
    uint8_t bytes[SHORT_WORD];
    if (s->read_gate) {
        take(s, head, bytes, count);
        compare(chip, bytes, count, wanted_by(chip, word));
    } else {
        memset(bytes, word.data, sizeof bytes);
        if (s->role == ROLE_MARK && !is_set(chip, R_MODE, R77_HARD_SECTOR))
            for (uint32_t i = 0; i < count; i++)
                clsh366_write_mark(head, word.data, chip->reg[R_WAM]);
        else
            head_write(head, bytes, count);
    }
    if (jotting) {
        const uint8_t wanted = wanted_by(chip, word);
        clsh366_jot(chip, jotting, bytes, count, s->read_gate && word.control & CONTROL_COMPARE ? &wanted : NULL);
    }
    cover(&s->check, bytes, count);
    note_flags(chip, bytes, count);
}

static bool only_looks_at_a_byte(Word word) {
    return word.next >> WCS_CODE_SHIFT == 0 && !(word.control & (CONTROL_GATE | CONTROL_OUTPUT | CONTROL_XFER)) &&
           !(word.count & ~(COUNT_AM | COUNT_TARGET));
}

uint8_t clsh366_read_header(Clsh366 *chip, Head *head, uint8_t address) {
    Sequencer *s = &chip->sequencer;
    const size_t held = s->ahead.count;
    size_t count = 0;
    for (; count < held && address != WCS_STOP && only_looks_at_a_byte(chip->wcs[address]); count++) {
        const Word word = s->word = chip->wcs[address];
        const uint8_t byte = s->ahead.bytes[count];
        if (word.control & CONTROL_STACK)
            push(s, byte);
        compare(chip, &byte, 1, wanted_by(chip, word));
        note_flags(chip, &byte, 1);
        address = word.next;
    }
    if (count) {
        cover(&s->check, s->ahead.bytes, count);
        head_skip(head, count);
        s->ahead.used = (uint16_t)count;
        s->sync = SYNC_NONE;
    }
    return address;
}

// One stretch of a data transfer. `buffer` is the RAM for it, or what stands in for that.
static void transfer_stretch(Clsh366 *chip, Head *head, uint8_t *buffer, size_t count, bool stores, Jotting *jotting) {
    Sequencer *s = &chip->sequencer;
    uint8_t seen[CHUNK], *bytes = s->read_gate && !stores ? seen : buffer;
    if (s->write_gate)
        head_write(head, bytes, count);
    else
        take(s, head, bytes, count);
    if (bytes == seen && s->word.control & CONTROL_COMPARE && memcmp(seen, buffer, count) != 0)
        put_bits(chip, R_SEQUENCER, R79_EQUAL, false);
    if (stores && s->read_gate)
        compare(chip, bytes, count, s->word.data);
    if (s->check.is_crc)
        note_flags(chip, bytes, count);
    if (jotting)
        clsh366_jot(chip, jotting, bytes, count, NULL);
    cover(&s->check, bytes, count);
    s->check.stored += stores ? (uint32_t)count : 0;
}

static void move_data(Clsh366 *chip, Head *head, uint32_t count, Jotting *jotting) {
    Sequencer *s = &chip->sequencer;
    const bool connected = disk_reaches_buffer(chip);
    const bool stores = connected && is_set(chip, R_TRANSFER, R53_FROM_DISK);
    const bool fetches = connected && !stores && !is_set(chip, R_MISC, R52_NO_MOE);
    if (!s->check.has_data) {
        s->check.has_data = true;
        s->check.before_data = s->check.covered;
        s->check.address = chip->pointers[POINTER_DISK];
    }
    if (s->write_gate && !s->check.is_crc) {
        head_expect_data(head, 0, s->written, count);
        s->written += count;
    }
    for (size_t part; count; count -= (uint32_t)part) {
        uint8_t fill[CHUNK];
        part = stores || (fetches && s->write_gate) ? count : MIN(count, (uint32_t)CHUNK);
        uint8_t *buffer = connected ? clsh366_buffer_take(chip, &chip->pointers[POINTER_DISK], &part) : NULL;
        if (!stores && !fetches)
            buffer = memset(fill, connected ? chip->switches : s->word.data, sizeof fill);
        // With the direction bit against it, a write has only the word's own byte, for the disk and the buffer alike.
        if (stores && s->write_gate)
            memset(buffer, s->word.data, part);
        transfer_stretch(chip, head, buffer, part, stores, jotting);
        if (stores)
            clsh366_store_parity(chip, buffer, part);
        else if (fetches)
            clsh366_check_parity(chip, buffer, part, R27_DISK_PARITY);
    }
}

void clsh366_begin_check_bytes(Clsh366 *chip) {
    Generator *check = &chip->sequencer.check;
    check->running = check->frozen = false;
    memset(check->bytes, 0, sizeof check->bytes);
    if (chip->sequencer.read_gate)
        return;
    if (check->is_crc)
        store_be(check->bytes, 2, check->crc);
    else
        rs88_check_bytes(&check->ecc, check->bytes);
}

static void move_check(Sequencer *s, Head *head, uint32_t count) {
    const uint32_t size = s->check.is_crc ? 2 : RS88_CHECK_BYTES,
                   part = s->done < size ? MIN(count, size - s->done) : 0;
    if (s->write_gate) {
        if (part)
            head_write(head, s->check.bytes + s->done, part);
        head_fill(head, s->word.data, count - part);
    } else {
        if (part)
            take(s, head, s->check.bytes + s->done, part);
        head_skip(head, count - part);
    }
}

static void count_down(Sequencer *s, uint32_t count) {
    if (s->check.is_crc)
        return;
    s->remaining -= MIN(s->remaining, count);
    s->counts_down = true;
}

void clsh366_move_bytes(Clsh366 *chip, Head *head, uint32_t count, Jotting *jotting) {
    Sequencer *s = &chip->sequencer;
    if (s->role == ROLE_TRANSFER)
        count_down(s, count);
    if (!count || (!s->read_gate && !s->write_gate))
        head_skip(head, count);
    else if (s->role == ROLE_TRANSFER)
        move_data(chip, head, count, jotting);
    else if (s->role == ROLE_CHECK)
        move_check(s, head, count);
    else
        move_plain(chip, head, count, jotting);
    s->done += count;
}

static void give_up(Clsh366 *chip) {
    chip->reg[R_SEQUENCER] |= R79_UNCORRECTABLE;
    chip->reg[R_DISK_EVENTS] |= R7D_ECC;
}

void clsh366_judge_field(Clsh366 *chip) {
    Sequencer *s = &chip->sequencer;
    if (s->check.is_crc) {
        put_bits(chip, R_SEQUENCER, R79_CRC_ERROR, s->check.crc != load_be(s->check.bytes, 2));
        return;
    }
    uint8_t syndrome[RS88_SYNDROME_BYTES];
    const bool wrong = rs88_syndrome(&s->check.ecc, s->check.bytes, syndrome);
    put_bits(chip, R_SEQUENCER, R79_ECC_ERROR, wrong);
    if (!wrong)
        return;
    memcpy(s->syndrome, syndrome, sizeof syndrome);
    if (!is_set(chip, R_ECC, R71_CORRECT)) {
        put_bits(chip, R_SEQUENCER, R79_CORRECTED, false);
        give_up(chip);
    }
}

static void mend(Clsh366 *chip, size_t offset, uint8_t mask) {
    uint8_t *byte = clsh366_buffer_byte(chip, clsh366_buffer_after(chip, chip->sequencer.check.address, offset));
    uint8_t wrong = 0;
    clsh366_buffer_fetch(chip, &wrong, byte, 1, R27_DISK_PARITY);
    *byte = wrong ^ mask;
    clsh366_store_parity(chip, byte, 1);
}

void clsh366_correct_field(Clsh366 *chip) {
    const Generator *check = &chip->sequencer.check;
    const size_t data_bits = check->has_data ? 8 * (size_t)(check->covered - check->before_data) : 0;
    const size_t shifts = 2 * load_be(chip->reg + R_OFFSET, 2) + 6;
    Rs88Errors errors;
    put_bits(chip, R_SEQUENCER, R79_UNCORRECTABLE | R79_CORRECTED, false);
    if (!rs88_locate(chip->sequencer.syndrome, check->covered, MIN(data_bits, shifts), RS88_ON_THE_FLY, &errors)) {
        give_up(chip);
        return;
    }
    if (!has_buffer_clock(chip))
        return;
    for (unsigned i = 0; i < errors.count; i++)
        if (errors.bytes[i].offset - check->before_data < check->stored)
            mend(chip, errors.bytes[i].offset - check->before_data, errors.bytes[i].mask);
    chip->reg[R_SEQUENCER] |= R79_CORRECTED;
}
