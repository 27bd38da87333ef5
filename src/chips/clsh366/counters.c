// The registers that count while a word runs, as they read in mid-field.
#include "chips/clsh366/model.h"

uint32_t clsh366_bytes_due(const Clsh366 *chip, Time now) {
    const Sequencer *s = &chip->sequencer;
    // The two-index counter may bring `due` forward, and it is then no measure of the word.
    if (s->phase != PHASE_COUNT || s->due == NEVER || s->due == s->second_index || now <= s->at || s->due <= s->at)
        return 0;
    return (uint32_t)((MIN(now, s->due) - s->at) * (s->length - s->done) / (s->due - s->at));
}

// The byte times for which the present word has been looking for its sync byte.
static uint64_t bytes_hunted(const Clsh366 *chip, const Board *board) {
    const Sequencer *s = &chip->sequencer;
    const Medium *medium = board->drives[selected_unit(chip)].medium;
    if (s->due == NEVER || !medium || s->role != ROLE_READ_ON || board->now < s->at)
        return 0;
    return MIN(board->now - s->at, 60 * SECOND) * medium->geometry.rate / (8 * SECOND);
}

uint8_t clsh366_sync_count(const Clsh366 *chip, const Board *board) {
    const uint8_t limit = chip->reg[R_SYNC_LIMIT];
    const uint64_t passed = chip->sequencer.word.count & COUNT_TIMER ? bytes_hunted(chip, board) : 0;
    return (uint8_t)(limit - MIN(passed, limit));
}

// The bits of the count field that count, and are no flags (section 6.2.1).
static uint8_t counting_bits(const Sequencer *s) {
    if (s->role == ROLE_TRANSFER)
        return 0xff;
    return s->word.count & COUNT_AM && !s->read_gate && !s->write_gate ? 0x7f : 0x0f;
}

uint8_t clsh366_word_count(const Clsh366 *chip, const Board *board, uint32_t due) {
    const Sequencer *s = &chip->sequencer;
    const uint8_t bits = counting_bits(s);
    if (!s->running || s->phase == PHASE_LOOP)
        return s->word.count;
    const bool hunts = s->role == ROLE_READ_ON;
    const uint64_t last = hunts ? s->word.count & bits : MAX(s->length, 1U) - 1;
    const uint64_t passed = hunts ? bytes_hunted(chip, board) : s->done + due;
    return (uint8_t)((s->word.count & ~bits) | ((last - MIN(passed, last)) & bits));
}

void clsh366_write_word(Clsh366 *chip, Board *board, uint8_t place, uint8_t value) {
    Sequencer *s = &chip->sequencer;
    ((uint8_t *)&s->word)[place - R_CURRENT_WORD] = value;
    if (place != R_CURRENT_COUNT || !s->running)
        return;
    s->length = s->done + (value & counting_bits(s)) + 1;
    clsh366_sequencer_look_again(chip, board, true);
}

uint16_t clsh366_sector_remaining(const Clsh366 *chip, uint32_t due) {
    const Sequencer *s = &chip->sequencer;
    const bool in_data = s->role == ROLE_TRANSFER && !s->check.is_crc;
    if (!s->running || !is_set(chip, R_AUX1, R4F_MULTISECTOR) || !(in_data || s->counts_down))
        return (uint16_t)load_be(chip->reg + R_LENGTH, 2);
    return (s->remaining - MIN(s->remaining, in_data ? due : 0)) % SECTOR_LIMIT;
}

uint32_t clsh366_disk_pointer(const Clsh366 *chip, uint32_t due) {
    const Sequencer *s = &chip->sequencer;
    const bool moves = s->role == ROLE_TRANSFER && (s->read_gate || s->write_gate) && disk_reaches_buffer(chip);
    return clsh366_buffer_after(chip, chip->pointers[POINTER_DISK], moves ? due : 0);
}
