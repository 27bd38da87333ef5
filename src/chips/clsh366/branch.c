// The four tables of branch commands (section 6.1.1).
#include "chips/clsh366/model.h"

// A branch that is not taken.
enum { GO_ON = 0xff };

static uint8_t when(bool condition, uint8_t address) {
    return condition ? address & WCS_ADDRESS : GO_ON;
}

// The data field is the branch address, unless the word needs it for something else.
static uint8_t destination(const Clsh366 *chip) {
    const Sequencer *s = &chip->sequencer;
    return s->write_gate || s->word.control & (CONTROL_COMPARE | CONTROL_XFER) ? chip->reg[R_BRANCH] : s->word.data;
}

static bool is_unequal(const Clsh366 *chip) {
    return !is_set(chip, R_SEQUENCER, R79_EQUAL);
}

static bool check_failed(const Clsh366 *chip) {
    return is_set(chip, R_SEQUENCER, chip->sequencer.check.is_crc ? R79_CRC_ERROR : R79_ECC_ERROR);
}

static bool saw_index(const Clsh366 *chip, const Head *head) {
    const Sequencer *s = &chip->sequencer;
    const Cell cells = MAX((Cell)s->length * head_byte_cells(head), 1U);
    if (is_set(chip, R_MODE, R77_INDEX))
        return true;
    if (s->phase == PHASE_SYNC && is_set(chip, R_ECC, R71_SECTOR_BRANCH) && !is_set(chip, R_MODE, R77_HARD_SECTOR))
        return true;
    return clsh366_pulse_after(chip, head, head->at - MIN(cells, head->at)) <= head->at;
}

// Codes 1 to 3 stop, and 5 to 7 branch, on the same three conditions.
static uint8_t stop_or_go(const Clsh366 *chip, unsigned code, bool condition) {
    return when(condition, code & 4 ? destination(chip) : WCS_STOP);
}

static uint8_t after_check(const Clsh366 *chip, unsigned code) {
    const bool failed = check_failed(chip), unequal = is_unequal(chip);
    if (code == 4)
        return when(!failed && !unequal, destination(chip));
    return stop_or_go(chip, code, (code & 1 && failed) || (code & 2 && unequal));
}

static uint8_t after_other(const Clsh366 *chip, const Head *head, unsigned code) {
    switch (code & 3) {
    case 1:
        return stop_or_go(chip, code, input1_level(chip));
    case 2:
        return stop_or_go(chip, code, saw_index(chip, head));
    case 3:
        return stop_or_go(chip, code, is_unequal(chip));
    default: // code 4 belongs to the sync timer and to long transfers
        return GO_ON;
    }
}

static uint8_t alternate_after_check(const Clsh366 *chip, unsigned code) {
    const Sequencer *s = &chip->sequencer;
    if (code == 5) {
        // The corrector works a sector behind, so its verdict here is on the one before.
        const bool failed =
            is_set(chip, R_ECC, R71_CORRECT) ? is_set(chip, R_SEQUENCER, R79_UNCORRECTABLE) : check_failed(chip);
        return when(true, failed || !chip->reg[R_SECTORS] ? WCS_STOP : s->word.data);
    }
    if (code > 5)
        return GO_ON;
    if (check_failed(chip) && code <= 2)
        return WCS_STOP;
    if (check_failed(chip) || is_unequal(chip))
        return when(true, s->word.data);
    return when(s->flags & FLAG_DEFECT, code & 1 ? WCS_STOP : chip->reg[R_REACT]);
}

static uint8_t alternate_after_other(Clsh366 *chip, unsigned code) {
    Sequencer *s = &chip->sequencer;
    if (code == 1)
        return when(!s->remaining, chip->reg[R_BRANCH]);
    if (code == 2 && has_parity(chip) && is_set(chip, R_BUFFER_MODE, R27_DISK_PARITY))
        return WCS_STOP;
    if (code == 2)
        return when(chip->reg[R_SECTORS], s->word.data);
    if (code != 6 || !s->input2_edge)
        return GO_ON;
    s->input2_edge = false;
    return when(true, destination(chip));
}

uint8_t clsh366_branch(Clsh366 *chip, const Head *head) {
    const Sequencer *s = &chip->sequencer;
    const unsigned code = s->word.next >> WCS_CODE_SHIFT;
    const bool checked = s->role == ROLE_CHECK && s->read_gate;
    uint8_t address = GO_ON;
    if (code && s->word.control & CONTROL_ALT)
        address = checked ? alternate_after_check(chip, code) : alternate_after_other(chip, code);
    else if (code)
        address = checked ? after_check(chip, code) : after_other(chip, head, code);
    if (address == GO_ON)
        return s->word.next & WCS_ADDRESS;
    chip->reg[R_SEQUENCER] |= R79_BRANCHED;
    return address;
}
