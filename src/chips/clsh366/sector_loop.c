// Carries out a sector loop. Reading a track without flaws changes nothing, so each sector is first only read. If
// anything is amiss with it, the head goes back, and the sequencer takes that sector word by word.
#include "chips/clsh366/sector_loop.h"

#include "codes/crc.h"

enum { CRC_BYTES = 2, BEFORE_DATA = 2, LONGEST_WORD = 16 };

// What holds for every sector of a run.
typedef struct Run {
    Clsh366 *chip;
    Head *head;
    SectorLoop loop;
    SyncRule rule;
    const Crc *crc;
    uint32_t length;     // of the data
    uint32_t id_to_data; // the most cells from an ID's start to its data
} Run;

// What the IDs that have passed leave in the chip.
typedef struct Passed {
    uint64_t stack; // the newest byte lowest
    unsigned pushes;
    uint8_t flags; // of them all, and of the marks that were tried as IDs
} Passed;

// A data field from its mark to its pad.
typedef struct Field {
    uint8_t bytes[BEFORE_DATA + SECTOR_LIMIT + RS88_CHECK_BYTES + LONGEST_WORD];
} Field;

// Whether the head goes back over cells unseen, and nothing can cut a write short.
static bool head_is_free(const Head *head) {
    return !head->flaws && !head->on_gate && head->stop == NO_CELL && !head_is_counted(head);
}

// It has only just begun, has armed the two-index counter, and is still as in the control store.
static bool search_is_fresh(const Clsh366 *chip) {
    const Sequencer *s = &chip->sequencer;
    return s->address != WCS_STOP && memcmp(&s->word, &chip->wcs[s->address], sizeof s->word) == 0 &&
           s->role == ROLE_PLAIN && s->phase == PHASE_COUNT && s->length == (s->word.count & 0x0fU) + 1 && !s->done &&
           !s->read_gate && !s->write_gate && s->second_index != NEVER && !s->rearms;
}

// The two-index counter must be on, so that the loop ends by itself however its work is divided into events.
static bool chip_is_free(const Clsh366 *chip) {
    const bool counts = is_set(chip, R_AUX0, R48_TWO_INDEX_ENABLE) && is_set(chip, R_AUX1, R4F_MULTISECTOR);
    const bool is_heard = is_set(chip, R_DISK_ENABLE, R7D_SECTOR | R7D_TRANSFER);
    const bool has_plain_buffer = disk_reaches_buffer(chip) && !has_parity(chip) && !is_set(chip, R_MISC, R52_NO_MOE);
    return counts && !is_heard && has_plain_buffer && !is_set(chip, R_MODE, R77_HARD_SECTOR) &&
           !is_set(chip, R_SEQUENCER, R79_UNCORRECTABLE);
}

// Leaves the head after the target's ID, if that begins before the limit and has no flag set.
static inline bool find_id(const Run *run, Cell limit, Passed *passed) {
    const IdWords *id = &run->loop.id;
    const uint64_t wanted = id->wanted | id->targets * run->chip->reg[R_TARGET];
    const uint64_t stacked = ((uint64_t)1 << 8 * id->stacked) - 1;
    Head *head = run->head;
    uint8_t bytes[sizeof(uint64_t) + CRC_BYTES] = {0};
    head_skip(head, run->loop.before_id);
    for (Sync sync; (sync = clsh366_find_sync(head, run->rule, run->loop.id_settle, limit));) {
        clsh366_read_bytes(head, sync, bytes, id->count + CRC_BYTES);
        const uint64_t seen = load_be64(bytes);
        const uint64_t up_to_flag = seen >> (64 - 8 * id->count);
        passed->stack = passed->stack << 8 * id->stacked | (up_to_flag & stacked);
        passed->pushes += id->stacked;
        passed->flags |= (uint8_t)up_to_flag;
        if ((seen & id->compared) == wanted &&
            crc_update(run->crc, 0xffff, bytes, id->count) == load_be(bytes + id->count, CRC_BYTES))
            return (uint8_t)up_to_flag == 0;
    }
    return false;
}

static inline bool read_data(const Run *run, Field *field, uint8_t *buffer, Rs88 *code) {
    const size_t covered = BEFORE_DATA + run->length;
    const Cell limit = head_ahead(run->head, run->chip->reg[R_SYNC_LIMIT]);
    const Sync sync = clsh366_find_sync(run->head, run->rule, run->loop.lead, limit);
    if (!sync)
        return false;
    clsh366_read_bytes(run->head, sync, field->bytes, covered + RS88_CHECK_BYTES);
    if (field->bytes[0] != run->loop.mark || field->bytes[1] != run->loop.data_byte)
        return false;
    Rs88 read = {0};
    uint8_t syndrome[RS88_SYNDROME_BYTES];
    rs88_update(&read, field->bytes, covered);
    if (rs88_syndrome(&read, field->bytes + covered, syndrome))
        return false;
    memcpy(buffer, field->bytes + BEFORE_DATA, run->length);
    *code = read;
    return true;
}

static inline void write_data(const Run *run, Field *field, const uint8_t *buffer, Rs88 *code) {
    const SectorLoop *loop = &run->loop;
    const size_t covered = BEFORE_DATA + run->length;
    Head *head = run->head;
    uint8_t preamble[LONGEST_WORD];
    memset(preamble, loop->lead_byte, sizeof preamble);
    field->bytes[0] = loop->mark;
    field->bytes[1] = loop->data_byte;
    memcpy(field->bytes + BEFORE_DATA, buffer, run->length);
    memset(field->bytes + covered + RS88_CHECK_BYTES, loop->pad_byte, LONGEST_WORD);
    head_write(head, preamble, loop->lead);
    clsh366_write_mark(head, loop->mark, run->chip->reg[R_WAM]);
    *code = (Rs88){0};
    rs88_update(code, field->bytes, covered);
    rs88_check_bytes(code, field->bytes + covered);
    head_write(head, field->bytes + 1, covered - 1 + RS88_CHECK_BYTES + loop->pad);
    head_close_run(head);
    head_end_sector(head);
    head_skip(head, loop->after_data);
}

// Its data must begin by `deadline`. Returns whether the sector is done; if not, only the head has moved.
static inline bool take_sector(const Run *run, Cell deadline, Passed *passed, Field *field) {
    Clsh366 *chip = run->chip;
    Generator *check = &chip->sequencer.check;
    uint32_t pointer = chip->pointers[POINTER_DISK];
    size_t together = run->length;
    uint8_t *buffer = clsh366_buffer_take(chip, &pointer, &together);
    Passed now = *passed;
    if (together < run->length || !find_id(run, deadline - MIN(deadline, run->id_to_data), &now))
        return false;
    head_skip(run->head, run->loop.after_id);
    if (run->loop.writes)
        write_data(run, field, buffer, &check->ecc);
    else if (!read_data(run, field, buffer, &check->ecc))
        return false;
    *passed = now;
    memcpy(check->bytes, field->bytes + BEFORE_DATA + run->length, RS88_CHECK_BYTES);
    check->address = chip->pointers[POINTER_DISK];
    chip->pointers[POINTER_DISK] = pointer;
    chip->reg[R_SECTORS]--;
    chip->reg[R_TARGET]++;
    return true;
}

// What good sectors leave in the sequencer is the same however many they were, but for the stack.
static void leave_sequencer(Sequencer *s, const Run *run, const Passed *passed) {
    s->stack_top = (s->stack_top + passed->pushes) % STACK_DEPTH;
    for (unsigned age = 0; age < MIN(passed->pushes, (unsigned)STACK_DEPTH); age++)
        s->stack[(s->stack_top + STACK_DEPTH - age) % STACK_DEPTH] = (uint8_t)(passed->stack >> 8 * age);
    clsh366_begin_sector(run->chip);
    s->remaining = 0;
    s->counts_down = true;
    s->written = run->loop.writes ? run->length : 0;
    s->check.is_crc = s->check.running = false;
    s->check.crc = 0xffff;
    s->check.covered = BEFORE_DATA + run->length;
    s->check.before_data = BEFORE_DATA;
    s->check.stored = run->loop.writes ? 0 : run->length;
    s->check.has_data = true;
}

static void leave_registers(Clsh366 *chip, const Passed *passed) {
    put_bits(chip, R_SEQUENCER, R79_TRANSFER | R79_ECC_ERROR | R79_CRC_ERROR, false);
    chip->reg[R_SEQUENCER] |= R79_BRANCHED | R79_EQUAL;
    chip->reg[R_SECTOR_STATUS] |= sector_status_of(passed->flags);
    chip->reg[R_DISK_EVENTS] |= R7D_SECTOR | R7D_TRANSFER;
    chip->reg[R_OPERATION] |= R7D_SECTOR;
}

unsigned clsh366_run_sector_loop(Clsh366 *chip, Head *head, Cell second_index) {
    Run run = {.chip = chip, .head = head};
    if (!head_is_free(head) || !search_is_fresh(chip) || !chip_is_free(chip) ||
        !clsh366_match_sector_loop(chip, chip->sequencer.address, &run.loop))
        return 0;
    const uint32_t to_mark = run.loop.writes ? run.loop.lead : chip->reg[R_SYNC_LIMIT];
    run.id_to_data =
        (run.loop.id.count + CRC_BYTES + run.loop.after_id + to_mark + BEFORE_DATA) * head_byte_cells(head);
    run.rule = sync_rule_of(chip);
    run.crc = crc_named(CRC_CCITT);
    run.length = sector_length_of(chip);
    Passed passed = {0};
    Field field;
    unsigned done = 0;
    do {
        const Cell start = head->at;
        const HeadMemory memory = head->memory;
        // Each later search arms the counter anew, and has more than a turn.
        const Cell deadline = done ? start + head->length : MIN(start + head->length, second_index - 1);
        if (!take_sector(&run, deadline, &passed, &field)) {
            head_move(head, start);
            head->memory = memory;
            break;
        }
        done++;
    } while (chip->reg[R_SECTORS]);
    if (done) {
        leave_sequencer(&chip->sequencer, &run, &passed);
        leave_registers(chip, &passed);
    }
    return done;
}
