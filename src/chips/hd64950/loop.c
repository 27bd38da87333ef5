// A fast path for the datasheet's two loops, which read or write one sector in each pass:
//
//   WTISA+JRS  VID+RTY  VCRC+RTY   RDTB  CECC or CCRC
//   WTISA+JRS  VID+RTY  VCRCW+RTY  WDTB  WECC or WCRC
//
// Where nobody can look between the words, it passes other sectors' IDs and does the wanted sector in one go. It looks
// before it changes anything, and leaves whatever is not plainly good to the words, which are its twin.
#include "chips/hd64950/model.h"

// The words of a loop.
enum { AWAIT, COMPARE, CHECK_ID, MOVE, CHECK_DATA, LOOP_WORDS };

// Places in an ID that has five bytes. VID itself judges those before the last two, and the flag is the last.
enum { ID_SYNC, ID_LATE = 4, ID_FLAG, ID_CRC, ID_END = ID_CRC + 2 };

// A gap, a sync byte with its field, and a check with its pad.
enum { STRETCH_LIMIT = UINT8_MAX + LENGTH_LIMIT + UINT8_MAX };

typedef struct Walk {
    Fdp *fdp;
    Head *head;
    const uint8_t (*words)[WORD_BYTES];
    bool hard;
    Cell boundary; // hard sectors: the first pulse or index that the head has not passed
    Cell limit;    // no word may end here or later
} Walk;

static inline unsigned length_of(const Walk *walk, unsigned word) {
    return MAX(walk->words[word][2], (unsigned)LENGTH_MIN);
}

static inline unsigned field_length_of(const Walk *walk, unsigned word) {
    const unsigned length = load_be(walk->words[word] + 1, 2) & LENGTH_LIMIT;
    return MAX(length, (unsigned)LENGTH_MIN);
}

// The word's format command, or END if it does more than retry.
static inline unsigned command_of(const Walk *walk, unsigned word) {
    const unsigned code = walk->words[word][0];
    const unsigned sup = code & SUP_MASK;
    return sup == SUP_NOP || sup == SUP_RTY ? code - sup : OP_END;
}

static inline bool searches(const Walk *walk) {
    const unsigned await = walk->words[AWAIT][0];
    const unsigned check = walk->words[CHECK_ID][0];
    return (await == (OP_WTISA | SUP_JRS) || await == (OP_WTISA | SUP_RPS)) &&
           walk->words[COMPARE][0] == (OP_VID | SUP_RTY) && field_length_of(walk, COMPARE) == ID_CRC &&
           (check == (OP_VCRC | SUP_RTY) || check == (OP_VCRCW | SUP_RTY));
}

// When something other than a word is next due, or the program would count as having run away.
static inline Time deadline(const Fdp *fdp, const Board *board) {
    Time first = board->cycle_start + RUNAWAY_TURNS * fdp->sequencer.period;
#pragma GCC unroll 8
    for (size_t i = 0; i < DUES; i++)
        if (i != DUE_WORD)
            first = MIN(first, fdp->due[i]);
    return first;
}

// ---- Finding the sector ----

static inline Cell boundary_from(Walk *walk, Cell from) {
    if (from > walk->boundary)
        walk->boundary = hd64950_pulse_or_index(walk->head, from);
    return walk->boundary;
}

static inline bool await_sector(Walk *walk) {
    Head *head = walk->head;
    const Cell start = walk->hard ? boundary_from(walk, head->at) : hd64950_sector_start(head, false);
    if (start >= walk->limit)
        return false;
    head_move(head, start + 8 * (Cell)length_of(walk, AWAIT));
    return true;
}

// Reads so many bytes from the sync byte on. Returns whether that was there.
static inline bool read_from_sync(Walk *walk, uint8_t pattern, uint32_t data_bytes, uint8_t *bytes, size_t count) {
    Head *head = walk->head;
    const Hunt hunt = walk->hard ? hd64950_hunt_until(head, pattern, boundary_from(walk, head->at + 1))
                                 : hd64950_hunt(head, false, pattern, data_bytes);
    if (hunt != HUNT_BYTE)
        return false;
    head_read(head, bytes, count);
    return bytes[0] == pattern;
}

static inline uint64_t preset_of(const Fdp *fdp, const Crc *code) {
    return fdp->reg[REG_MDR2] & (code == &fdp->ecc ? MDR2_ECCI : MDR2_CRCI) ? crc_ones(code) : 0;
}

// The check register once a sync byte has passed.
static inline uint64_t check_of_sync(const Fdp *fdp, const Crc *code, uint8_t sync) {
    return fdp->reg[REG_MDR2] & MDR2_BSEX ? preset_of(fdp, code) : crc_byte(code, preset_of(fdp, code), sync);
}

// The check of a sync byte and the `size` bytes behind it.
static inline uint64_t check_of(const Fdp *fdp, const Crc *code, const uint8_t *field, size_t size) {
    return crc_update(code, check_of_sync(fdp, code, field[0]), field + 1, size);
}

typedef enum Verdict { ID_OTHER, ID_WANTED, ID_ODD } Verdict;

// Leaves the head where the retry of another ID begins, or behind the wanted one's CRC.
static inline Verdict read_id(Walk *walk) {
    const uint8_t *wanted = walk->fdp->reg + REG_IDR0;
    Head *head = walk->head;
    uint8_t id[ID_END];
    if (!read_from_sync(walk, wanted[ID_SYNC], 0, id, ID_END))
        return ID_ODD;
    const Cell check = head->at - 8 * (Cell)(ID_END - ID_CRC);
    if (memcmp(id, wanted, ID_LATE) != 0) {
        head_move(head, check);
        return ID_OTHER;
    }
    // VER outranks whatever the CRC shows.
    if (id[ID_LATE] != wanted[ID_LATE]) {
        head_move(head, check + 8 * (Cell)length_of(walk, CHECK_ID));
        return ID_OTHER;
    }
    const Crc *code = crc_named(CRC_CCITT);
    const uint64_t crc = crc_update_short(code, check_of_sync(walk->fdp, code, id[ID_SYNC]), id + 1, ID_FLAG);
    return id[ID_FLAG] == wanted[ID_FLAG] && crc == load_be(id + ID_CRC, ID_END - ID_CRC) ? ID_WANTED : ID_ODD;
}

// ---- Its data. Each of these does all, and leaves the head behind the last word; or does nothing. ----

static inline unsigned gap_after_id(const Walk *walk) {
    return length_of(walk, CHECK_ID) - (ID_END - ID_CRC);
}

static inline bool read_data(Walk *walk) {
    Fdp *fdp = walk->fdp;
    Head *head = walk->head;
    const unsigned check = command_of(walk, CHECK_DATA);
    if (command_of(walk, MOVE) != OP_RDTB || (check != OP_CECC && check != OP_CCRC))
        return false;
    const Crc *code = check == OP_CECC ? &fdp->ecc : crc_named(CRC_CCITT);
    const unsigned size = field_length_of(walk, MOVE) - 2;
    const unsigned check_bytes = code->width / 8;
    uint8_t field[STRETCH_LIMIT];
    head_skip(head, gap_after_id(walk));
    if (!read_from_sync(walk, fdp->reg[REG_DAM0], size, field, 1 + size + check_bytes))
        return false;
    head_skip(head, MAX(length_of(walk, CHECK_DATA) + 1, check_bytes) - check_bytes);
    const uint64_t recorded = load_be64(field + 1 + size) >> (64 - code->width);
    if (head->at >= walk->limit || check_of(fdp, code, field, size) != recorded ||
        !hd64950_claim_buffer(fdp, FLOW_TO_COMPUTER))
        return false;
    hd64950_fill_buffer(fdp, field + 1, size);
    if (check == OP_CECC)
        memset(fdp->reg + REG_ECC0, 0, ECC_REGISTERS);
    fdp->reg[REG_CMP] = field[0];
    return true;
}

static inline bool write_data(Walk *walk) {
    Fdp *fdp = walk->fdp;
    Head *head = walk->head;
    const unsigned check = command_of(walk, CHECK_DATA);
    if (command_of(walk, MOVE) != OP_WDTB || (check != OP_WECC && check != OP_WCRC))
        return false;
    const Crc *code = check == OP_WECC ? &fdp->ecc : crc_named(CRC_CCITT);
    const unsigned gap = gap_after_id(walk);
    const unsigned size = field_length_of(walk, MOVE) - 1;
    const unsigned check_bytes = code->width / 8;
    const unsigned pad = MAX(length_of(walk, CHECK_DATA), check_bytes) - check_bytes;
    const unsigned count = gap + 1 + size + check_bytes + pad;
    if (head_ahead(head, count) >= walk->limit || !hd64950_claim_buffer(fdp, FLOW_FROM_COMPUTER))
        return false;
    uint8_t stretch[STRETCH_LIMIT];
    uint8_t *field = stretch + gap;
    memset(stretch, walk->words[CHECK_ID][1], gap);
    field[0] = fdp->reg[REG_DAM0];
    hd64950_empty_buffer(fdp, field + 1, size);
    store_be64(field + 1 + size, check_of(fdp, code, field, size) << (64 - code->width));
    memset(field + 1 + size + check_bytes, walk->words[CHECK_DATA][1], pad);
    head_write(head, stretch, count);
    head_end_sector(head);
    fdp->sequencer.wrote_data = false;
    fdp->reg[REG_CMP] = fdp->reg[REG_IDR0];
    return true;
}

// ---- The loop ----

// What the words leave behind, however they end. They have all passed the head.
static inline void end_words(const Walk *walk, Board *board, unsigned next) {
    Fdp *fdp = walk->fdp;
    preset_checks(fdp);
    fdp->sequencer.late_error = 0;
    fdp->reg[REG_FBP] = (uint8_t)(next % PROGRAM_WORDS);
    board->now = drive_head_time(board->drives);
}

void hd64950_run_loop(Fdp *fdp, Board *board, Head *head) {
    uint8_t *reg = fdp->reg;
    const bool has_waited = fdp->program[reg[REG_FBP]][0] == (OP_VID | SUP_RTY);
    const unsigned first = has_waited ? reg[REG_RTYP] : reg[REG_FBP];
    if (first + has_waited != reg[REG_FBP] || first + LOOP_WORDS > PROGRAM_WORDS)
        return;
    Walk walk = {.fdp = fdp, .head = head, .words = fdp->program + first, .hard = reg[REG_MDR4] & MDR4_HS};
    if (!searches(&walk) || fdp->sequencer.turn_ends || wants_dma(fdp))
        return;
    const Cell due = drive_cell_at(board->drives, deadline(fdp, board));
    walk.limit = MIN(due, head->at + head->length);

    const Cell start = head->at;
    Cell retry = start;
    Verdict verdict = has_waited || await_sector(&walk) ? ID_OTHER : ID_ODD;
    while (verdict == ID_OTHER && (verdict = read_id(&walk)) == ID_OTHER && head->at < walk.limit) {
        retry = head->at;
        if (!await_sector(&walk))
            break;
    }
    const bool writes = walk.words[CHECK_ID][0] == (OP_VCRCW | SUP_RTY);
    const bool is_done = verdict == ID_WANTED && (writes ? write_data(&walk) : read_data(&walk));
    const bool has_retried = retry != start;
    if (has_retried)
        fdp->sequencer.retried |= STR1_VER;
    if (is_done) {
        if (has_retried || !has_waited)
            set_pointers(fdp, first);
        hd64950_pass_turn(fdp);
        end_words(&walk, board, first + LOOP_WORDS);
        return;
    }
    head_move(head, retry);
    if (has_retried) {
        reg[REG_CMP] = reg[REG_IDR0];
        end_words(&walk, board, first);
    }
}
