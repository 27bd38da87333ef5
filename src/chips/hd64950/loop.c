// A fast path for the datasheet's two loops, which read or write one sector in each pass:
//
//   WTISA+JRS  VID+RTY  VCRC+RTY   RDTB  CECC or CCRC
//   WTISA+JRS  VID+RTY  VCRCW+RTY  WDTB  WECC or WCRC
//
// Where nobody can look between the words, it passes other sectors' IDs and does the wanted sector in one go. Where
// nobody follows DREQ either, it goes on through IDINC+JMP and DMA to the next. It looks before it changes anything,
// and leaves whatever is not plainly good to the words, which are its twin.
#include "chips/hd64950/model.h"

// The words of a loop.
enum { AWAIT, COMPARE, CHECK_ID, MOVE, CHECK_DATA, LOOP_WORDS };

// Places in an ID that has five bytes. VID itself judges those before the last two, and the flag is the last.
enum { ID_SYNC, ID_LATE = 4, ID_FLAG, ID_CRC, CRC_BYTES = 2, ID_END = ID_CRC + CRC_BYTES };

// A gap, a sync byte with its field, and a check with its pad.
enum { STRETCH_LIMIT = UINT8_MAX + LENGTH_LIMIT + UINT8_MAX };

// A check code, with its register as it stands behind the sync byte.
typedef struct FieldCheck {
    const Crc *code;
    uint64_t preset;
} FieldCheck;

// What a loop's words and the registers say, worked out once. Lengths are bytes.
typedef struct Walk {
    Fdp *fdp;
    Board *board;
    Head *head;
    unsigned first; // the place of WTISA
    bool hard, writes;
    unsigned blind, gap, size, pad; // after the sector's start; after the ID's CRC; the data; after its check
    uint8_t gap_pattern, pad_pattern;
    FieldCheck id_check, data_check; // the second has no code unless the last two words are as above
    Cell boundary;                   // hard sectors: the first pulse or index that the head has not passed
    Cell limit;                      // no word may end here or later
} Walk;

// ---- Recognizing a loop ----

static inline unsigned length_of(const uint8_t *word) {
    return MAX(word[2], (unsigned)LENGTH_MIN);
}

static inline unsigned field_length_of(const uint8_t *word) {
    const unsigned length = load_be(word + 1, 2) & LENGTH_LIMIT;
    return MAX(length, (unsigned)LENGTH_MIN);
}

// The word's format command, or END if it does more than retry.
static inline unsigned command_of(const uint8_t *word) {
    const unsigned sup = word[0] & SUP_MASK;
    return sup == SUP_NOP || sup == SUP_RTY ? word[0] - sup : OP_END;
}

static inline FieldCheck plan_check(const Fdp *fdp, bool is_ecc, uint8_t sync) {
    const Crc *code = is_ecc ? &fdp->ecc : crc_named(CRC_CCITT);
    const uint8_t mode = fdp->reg[REG_MDR2];
    const uint64_t preset = mode & (is_ecc ? MDR2_ECCI : MDR2_CRCI) ? crc_ones(code) : 0;
    return (FieldCheck){code, mode & MDR2_BSEX ? preset : crc_byte(code, preset, sync)};
}

// A read's words count one byte more than a write's.
static inline void plan_data(Walk *walk, const uint8_t *move, const uint8_t *check) {
    const bool reads = !walk->writes;
    const bool is_ecc = command_of(check) == (reads ? OP_CECC : OP_WECC);
    walk->data_check.code = NULL;
    if (command_of(move) != (reads ? OP_RDTB : OP_WDTB) ||
        (!is_ecc && command_of(check) != (reads ? OP_CCRC : OP_WCRC)))
        return;
    walk->data_check = plan_check(walk->fdp, is_ecc, walk->fdp->reg[REG_DAM0]);
    const unsigned check_bytes = walk->data_check.code->width / 8;
    walk->size = field_length_of(move) - 1 - reads;
    walk->pad = MAX(length_of(check) + reads, check_bytes) - check_bytes;
    walk->pad_pattern = check[1];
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

// Whether a search for an ID begins at the word `first`, and can be walked for up to a turn from the head. A flaw may
// draw when it is read, and a waveform would show what is read ahead.
static bool plan(Walk *walk, Fdp *fdp, Board *board, Head *head, unsigned first) {
    if (first + LOOP_WORDS > PROGRAM_WORDS || head->flaws || head->on_gate || fdp->sequencer.turn_ends ||
        wants_dma(fdp))
        return false;
    const uint8_t *await = fdp->program[first + AWAIT];
    const uint8_t *compare = fdp->program[first + COMPARE];
    const uint8_t *check = fdp->program[first + CHECK_ID];
    walk->writes = check[0] == (OP_VCRCW | SUP_RTY);
    if ((await[0] != (OP_WTISA | SUP_JRS) && await[0] != (OP_WTISA | SUP_RPS)) || compare[0] != (OP_VID | SUP_RTY) ||
        field_length_of(compare) != ID_CRC || (!walk->writes && check[0] != (OP_VCRC | SUP_RTY)))
        return false;
    walk->fdp = fdp;
    walk->board = board;
    walk->head = head;
    walk->first = first;
    walk->hard = fdp->reg[REG_MDR4] & MDR4_HS;
    walk->blind = length_of(await);
    walk->gap = length_of(check) - CRC_BYTES;
    walk->gap_pattern = check[1];
    walk->id_check = plan_check(fdp, false, fdp->reg[REG_IDR0]);
    plan_data(walk, fdp->program[first + MOVE], fdp->program[first + CHECK_DATA]);
    const Cell due = drive_cell_at(board->drives, deadline(fdp, board));
    walk->boundary = 0;
    walk->limit = MIN(due, head->at + head->length);
    return true;
}

// ---- Finding the sector ----

static inline void pass_bytes(Head *head, Cell bytes) {
    head->at += 8 * bytes;
}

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
    head_move(head, start);
    pass_bytes(head, walk->blind);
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

typedef enum Verdict { ID_OTHER, ID_WANTED, ID_ODD } Verdict;

// Leaves the head where the retry of another ID begins, or behind the wanted one's CRC.
static inline Verdict read_id(Walk *walk) {
    const uint8_t *wanted = walk->fdp->reg + REG_IDR0;
    Head *head = walk->head;
    uint8_t id[ID_END];
    if (!read_from_sync(walk, wanted[ID_SYNC], 0, id, ID_END))
        return ID_ODD;
    if (memcmp(id, wanted, ID_LATE) != 0) {
        head_move(head, head->at - 8 * (Cell)CRC_BYTES);
        return ID_OTHER;
    }
    // VER outranks whatever the CRC shows.
    if (id[ID_LATE] != wanted[ID_LATE]) {
        pass_bytes(head, walk->gap);
        return ID_OTHER;
    }
    const uint64_t crc = crc_update_short(walk->id_check.code, walk->id_check.preset, id + 1, ID_FLAG);
    return id[ID_FLAG] == wanted[ID_FLAG] && crc == load_be(id + ID_CRC, CRC_BYTES) ? ID_WANTED : ID_ODD;
}

// ---- Its data. Each of these does all, and leaves the head behind the last word; or changes nothing. ----

static inline bool read_data(Walk *walk) {
    Fdp *fdp = walk->fdp;
    Head *head = walk->head;
    const Crc *code = walk->data_check.code;
    const unsigned size = walk->size;
    uint8_t field[STRETCH_LIMIT];
    pass_bytes(head, walk->gap);
    if (!read_from_sync(walk, fdp->reg[REG_DAM0], size, field, 1 + size + code->width / 8))
        return false;
    pass_bytes(head, walk->pad);
    const uint64_t recorded = load_be64(field + 1 + size) >> (64 - code->width);
    if (head->at >= walk->limit || crc_update(code, walk->data_check.preset, field + 1, size) != recorded ||
        !hd64950_claim_buffer(fdp, FLOW_TO_COMPUTER))
        return false;
    hd64950_fill_buffer(fdp, field + 1, size);
    if (code == &fdp->ecc)
        memset(fdp->reg + REG_ECC0, 0, ECC_REGISTERS);
    fdp->reg[REG_CMP] = field[0];
    return true;
}

static inline bool write_data(Walk *walk) {
    Fdp *fdp = walk->fdp;
    Head *head = walk->head;
    const Crc *code = walk->data_check.code;
    const unsigned size = walk->size;
    const unsigned count = walk->gap + 1 + size + code->width / 8 + walk->pad;
    if (head_ahead(head, count) >= walk->limit || !hd64950_claim_buffer(fdp, FLOW_FROM_COMPUTER))
        return false;
    uint8_t stretch[STRETCH_LIMIT];
    uint8_t *data = stretch + walk->gap + 1;
    memset(stretch, walk->gap_pattern, walk->gap);
    data[-1] = fdp->reg[REG_DAM0];
    hd64950_empty_buffer(fdp, data, size);
    store_be64(data + size, crc_update(code, walk->data_check.preset, data, size) << (64 - code->width));
    memset(data + size + code->width / 8, walk->pad_pattern, walk->pad);
    head_write(head, stretch, count);
    head_end_sector(head);
    fdp->sequencer.wrote_data = false;
    fdp->reg[REG_CMP] = fdp->reg[REG_IDR0];
    return true;
}

// ---- The loop ----

// What words leave behind, however they end. They have all passed the head.
static inline void end_words(const Walk *walk, unsigned next) {
    Fdp *fdp = walk->fdp;
    preset_checks(fdp);
    fdp->sequencer.late_error = 0;
    fdp->reg[REG_FBP] = (uint8_t)(next % PROGRAM_WORDS);
    walk->board->now = drive_head_time(walk->board->drives);
}

// From the start of WTISA, or if it `has_waited` from that of VID. Returns whether the sector has been done; if not,
// the words begin again behind the last ID of another sector.
static bool walk_to_sector(Walk *walk, bool has_waited) {
    Fdp *fdp = walk->fdp;
    Head *head = walk->head;
    const Cell start = head->at;
    Cell retry = start;
    Verdict verdict = ID_ODD;
    for (bool waits = !has_waited; !waits || await_sector(walk); waits = true) {
        verdict = read_id(walk);
        if (verdict != ID_OTHER || head->at >= walk->limit)
            break;
        retry = head->at;
    }
    const bool has_retried = retry != start;
    if (has_retried)
        fdp->sequencer.retried |= STR1_VER;
    if (verdict == ID_WANTED && walk->data_check.code && (walk->writes ? write_data(walk) : read_data(walk))) {
        if (has_retried || !has_waited)
            set_pointers(fdp, walk->first);
        hd64950_pass_turn(fdp);
        end_words(walk, walk->first + LOOP_WORDS);
        return true;
    }
    head_move(head, retry);
    if (has_retried) {
        fdp->reg[REG_CMP] = fdp->reg[REG_IDR0];
        end_words(walk, walk->first);
    }
    return false;
}

void hd64950_run_loop(Fdp *fdp, Board *board, Head *head) {
    const unsigned next = fdp->reg[REG_FBP];
    const bool has_waited = next == fdp->reg[REG_RTYP] + 1U && fdp->program[next][0] == (OP_VID | SUP_RTY);
    Walk walk;
    if (plan(&walk, fdp, board, head, next - has_waited))
        walk_to_sector(&walk, has_waited);
}

// Whether the word in hand is the IDINC that closes a loop, and will jump back.
static inline bool repeats(const Fdp *fdp) {
    return fdp->due[DUE_WORD] != NEVER && fdp->sequencer.word.code == (OP_IDINC | SUP_JMP) && jumps(fdp) &&
           fdp->reg[REG_FBP] == fdp->reg[REG_JMPP] + LOOP_WORDS;
}

// After a burst of DMA, does further sectors. Up to `count` bytes move `to` the computer or else `from` it.
static size_t stream(Fdp *fdp, Board *board, uint8_t *to, const uint8_t *from, size_t count) {
    Head *head = count && repeats(fdp) ? drive_head(board->drives, fdp->due[DUE_WORD]) : NULL;
    Walk walk;
    if (!head || !plan(&walk, fdp, board, head, fdp->reg[REG_JMPP]))
        return 0;
    size_t moved = 0;
    while (moved < count && repeats(fdp) && !wants_dma(fdp) && head->at < walk.limit) {
        board->now = fdp->due[DUE_WORD];
        step_id(fdp);
        preset_checks(fdp);
        fdp->sequencer.late_error = 0;
        hd64950_jump(fdp, board->now);
        const bool is_done = walk_to_sector(&walk, false);
        hd64950_begin_word(fdp, board->drives, head);
        if (!is_done)
            break;
        head->at += fdp->sequencer.word.cells;
        moved += to ? hd64950_dma_read(fdp, board, to + moved, count - moved)
                    : hd64950_dma_write(fdp, board, from + moved, count - moved);
    }
    return moved;
}

size_t hd64950_dma_read_ahead(void *chip, Board *board, uint8_t *data, size_t count) {
    const size_t burst = hd64950_dma_read(chip, board, data, count);
    return burst ? burst + stream(chip, board, data + burst, NULL, count - burst) : 0;
}

size_t hd64950_dma_write_ahead(void *chip, Board *board, const uint8_t *data, size_t count) {
    const size_t burst = hd64950_dma_write(chip, board, data, count);
    return burst ? burst + stream(chip, board, NULL, data + burst, count - burst) : 0;
}
