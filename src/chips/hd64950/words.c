// The 32 format commands: where on the track each one works, and what it does there.
#include "chips/hd64950/model.h"

static bool is_hard(const Pass *pass) {
    return pass->fdp->reg[REG_MDR4] & MDR4_HS;
}

static uint8_t sync_pattern(const Pass *pass) {
    return pass->fdp->reg[pass->traits & IS_ID ? REG_IDR0 : REG_DAM0];
}

// After the sync byte. The datasheet's programs give a read one more than the write of the same field.
static unsigned field_bytes(const Pass *pass) {
    return pass->word->length - ((pass->traits & (READS | VERIFIES)) == READS ? 2 : 1);
}

static const Crc *code_of(const Pass *pass) {
    return pass->traits & IS_CRC ? crc_named(CRC_CCITT) : &pass->fdp->ecc;
}

static uint64_t check_register(const Pass *pass) {
    return pass->traits & IS_CRC ? pass->fdp->sequencer.crc : pass->fdp->sequencer.ecc;
}

static void jot(const Pass *pass, const uint8_t *bytes, size_t count) {
    if (pass->jotting)
        jot_bytes(pass->jotting, bytes, count);
}

// ---- Where a word lies ----

static Cell here(const Pass *pass) {
    return head_ahead(pass->head, pass->word->length);
}

static Cell one_more_turn(const Pass *pass) {
    pass->word->again = true;
    return pass->head->at + pass->head->length;
}

// The word's length counts from the signal, and its work starts at once.
static Cell until(const Pass *pass, Cell signal) {
    return signal == NO_CELL ? one_more_turn(pass) : signal + here(pass) - pass->head->at;
}

// Both start at the signal.
static Cell after(const Pass *pass, Cell signal) {
    const Cell end = until(pass, signal);
    head_move(pass->head, MIN(signal, end));
    return end;
}

static Cell next_pulse(const Pass *pass) {
    return is_hard(pass) ? head_pulse_from(pass->head, pass->head->at) : NO_CELL;
}

static Cell after_index(const Pass *pass) {
    return after(pass, head_index_from(pass->head, pass->head->at));
}

static Cell after_sector_start(const Pass *pass) {
    return after(pass, hd64950_sector_start(pass->head, is_hard(pass)));
}

static Cell after_pulse_if_hard(const Pass *pass) {
    return is_hard(pass) ? after(pass, next_pulse(pass)) : here(pass);
}

static Cell until_pulse(const Pass *pass) {
    return until(pass, next_pulse(pass));
}

static Cell until_pulse_or_index(const Pass *pass) {
    const Cell pulse = next_pulse(pass), index = head_index_from(pass->head, pass->head->at);
    return until(pass, MIN(pulse, index));
}

static Cell here_with_dma(const Pass *pass) {
    hd64950_prefetch(pass->fdp);
    return here(pass);
}

static Cell field_here(const Pass *pass) {
    if (pass->traits & USES_BUFFER &&
        !hd64950_claim_buffer(pass->fdp, pass->traits & FILLS_BUFFER ? FLOW_TO_COMPUTER : FLOW_FROM_COMPUTER)) {
        pass->word->error = STR1_NO_BUFFER;
        return head_ahead(pass->head, 1);
    }
    return head_ahead(pass->head, field_bytes(pass) + !(pass->traits & READS));
}

static Cell after_sync(const Pass *pass) {
    const uint8_t pattern = sync_pattern(pass);
    const Hunt hunt = hd64950_hunt(pass->head, is_hard(pass), pattern, pass->traits & IS_ID ? 0 : field_bytes(pass));
    if (hunt == HUNT_BYTE) {
        pass->word->pattern = head_read_byte(pass->head);
        if (pass->word->pattern == pattern)
            return field_here(pass);
    } else {
        pass->word->pattern = pass->fdp->reg[REG_CMP];
    }
    if (hunt == HUNT_OPEN)
        pass->word->again = true;
    else
        pass->word->error = pass->traits & IS_ID ? STR1_IBSNF : STR1_DBSNF;
    return pass->head->at;
}

// CCRC and CECC take the byte that the read before them counted but did not use.
static Cell check_here(const Pass *pass) {
    const unsigned length = pass->word->length + !(pass->traits & (VERIFIES | WRITES));
    return head_ahead(pass->head, MAX(length, code_of(pass)->width / 8));
}

// ---- Writing ----

static size_t bytes_before_stop(const Pass *pass) {
    return pass->stop > pass->head->at ? (pass->stop - pass->head->at) / 8 : 0;
}

static void put(const Pass *pass, const uint8_t *data, size_t count) {
    head_write(pass->head, data, MIN(count, bytes_before_stop(pass)));
}

static uint8_t write_pattern(const Pass *pass) {
    head_fill_to(pass->head, pass->word->pattern, pass->stop);
    return 0;
}

static uint8_t write_after_splice(const Pass *pass) {
    head_skip(pass->head, 1);
    return write_pattern(pass);
}

static uint8_t write_sector_start(const Pass *pass) {
    if (is_hard(pass))
        return write_pattern(pass);
    head_write_address_mark(pass->head, pass->word->pattern, bytes_before_stop(pass));
    return 0;
}

// Both circuits see every field, but one whose result the next word is about to throw away need not be worked out.
static void feed_checks(const Pass *pass, const uint8_t *field, size_t bytes) {
    Fdp *fdp = pass->fdp;
    const unsigned next = next_traits(fdp), skip = fdp->reg[REG_MDR2] & MDR2_BSEX ? 1 : 0;
    const size_t count = 1 + bytes - skip;
    if (!(next & IS_ECC))
        fdp->sequencer.crc = crc_update(crc_named(CRC_CCITT), fdp->sequencer.crc, field + skip, count);
    if (!(next & IS_CRC))
        fdp->sequencer.ecc = crc_update(&fdp->ecc, fdp->sequencer.ecc, field + skip, count);
}

static uint8_t write_field(const Pass *pass) {
    uint8_t field[LENGTH_LIMIT];
    field[0] = sync_pattern(pass);
    if (pass->traits & USES_BUFFER)
        hd64950_empty_buffer(pass->fdp, field + 1, field_bytes(pass));
    else
        memset(field + 1, pass->fdp->reg[REG_DPAT], field_bytes(pass));
    jot(pass, field + 1, field_bytes(pass));
    feed_checks(pass, field, field_bytes(pass));
    if (!(pass->traits & IS_ID) && bytes_before_stop(pass))
        head_expect_data(pass->head, 1, 0, field_bytes(pass));
    put(pass, field, pass->word->length);
    pass->fdp->sequencer.wrote_data = !(pass->traits & IS_ID);
    return 0;
}

static uint8_t write_check(const Pass *pass) {
    uint8_t bytes[UINT8_MAX];
    const unsigned count = code_of(pass)->width / 8, length = MAX(count, pass->word->length);
    store_be(bytes, count, check_register(pass));
    jot(pass, bytes, count);
    memset(bytes + count, pass->word->pattern, length - count);
    const bool fits = length <= bytes_before_stop(pass);
    put(pass, bytes, length);
    if (fits && pass->fdp->sequencer.wrote_data)
        head_end_sector(pass->head);
    pass->fdp->sequencer.wrote_data = false;
    return 0;
}

// ---- Reading ----

static void take_field(const Pass *pass, uint8_t *field, size_t bytes) {
    field[0] = sync_pattern(pass);
    head_read(pass->head, field + 1, bytes);
    jot(pass, field + 1, bytes);
    // Of the reading words, VDTB alone does not preset the check registers.
    if (!(pass->traits & EMPTIES_BUFFER))
        preset_checks(pass->fdp);
    feed_checks(pass, field, bytes);
}

static uint8_t read_field(const Pass *pass) {
    uint8_t field[LENGTH_LIMIT];
    const size_t bytes = MIN(field_bytes(pass), bytes_before_stop(pass));
    take_field(pass, field, bytes);
    if (pass->traits & USES_BUFFER)
        hd64950_fill_buffer(pass->fdp, field + 1, bytes);
    return 0;
}

// Compares the field's first `count` bytes. The verdict on its last two is left to the check that follows.
static uint8_t compare(const Pass *pass, const uint8_t *got, const uint8_t *wanted, unsigned count) {
    const unsigned early = field_bytes(pass) - 2;
    unsigned same = 0;
    while (same < count && got[same] == wanted[same])
        same++;
    if (pass->jotting && same < count)
        jot_difference(pass->jotting, same, got[same], wanted[same]);
    pass->fdp->sequencer.late_error = same < count ? STR1_VER : 0;
    return same < MIN(count, early) ? STR1_VER : 0;
}

static uint8_t verify_id(const Pass *pass) {
    enum { FLAG = ID_REGISTERS - 1 };
    Fdp *fdp = pass->fdp;
    uint8_t field[LENGTH_LIMIT];
    take_field(pass, field, field_bytes(pass));
    const unsigned count = MIN(field_bytes(pass), (unsigned)FLAG);
    const bool has_flag = count == FLAG && fdp->reg[REG_MDR3] & MDR3_FLEN;
    const uint8_t error = compare(pass, field + 1, fdp->reg + REG_IDR0 + 1, count - has_flag);
    if (has_flag && !fdp->sequencer.late_error && field[FLAG] != fdp->reg[REG_IDR0 + FLAG])
        fdp->sequencer.late_error = STR1_FLG;
    return error;
}

static uint8_t verify_data(const Pass *pass) {
    uint8_t field[LENGTH_LIMIT], wanted[LENGTH_LIMIT];
    take_field(pass, field, field_bytes(pass));
    hd64950_empty_buffer(pass->fdp, wanted, field_bytes(pass));
    return compare(pass, field + 1, wanted, field_bytes(pass));
}

static uint8_t read_check(const Pass *pass) {
    const Crc *code = code_of(pass);
    const unsigned count = code->width / 8;
    uint8_t bytes[ECC_REGISTERS];
    head_read(pass->head, bytes, count);
    jot(pass, bytes, count);
    const uint64_t value = check_register(pass);
    const uint64_t syndrome = load_be(bytes, count) == value ? 0 : crc_update(code, value, bytes, count);
    if (pass->traits & IS_ECC)
        hd64950_show_ecc(pass->fdp, syndrome);
    const uint8_t late = pass->traits & VERIFIES ? pass->fdp->sequencer.late_error : 0;
    return syndrome && late != STR1_VER ? STR1_CCE : late;
}

static uint8_t check_then_write(const Pass *pass) {
    const uint8_t error = read_check(pass);
    return error ? error : write_pattern(pass);
}

static uint8_t hold_read_gate(const Pass *pass) {
    const Head *head = pass->head;
    if (head->on_gate && head->at < pass->stop)
        head->on_gate(head->context, false, head->at, pass->stop);
    return 0;
}

static uint8_t check_then_read(const Pass *pass) {
    const uint8_t error = read_check(pass);
    return error ? error : hold_read_gate(pass);
}

static uint8_t increment_id(const Pass *pass) {
    step_id(pass->fdp);
    return 0;
}

// VCRCW and VECCW write only behind an ID that matches.
Cell hd64950_write_start(const Fdp *fdp, const Head *head) {
    const Opcode *opcode = opcode_of(fdp->sequencer.word.code);
    if (opcode->work == write_after_splice)
        return head_ahead(head, 1);
    if (opcode->work != check_then_write)
        return head->at;
    const Crc *code = opcode->traits & IS_CRC ? crc_named(CRC_CCITT) : &fdp->ecc;
    return fdp->sequencer.late_error ? NO_CELL : head_ahead(head, code->width / 8);
}

#define OPCODE(name, place, work, traits) [OP_##name >> 3] = {#name, place, work, traits}

const Opcode hd64950_opcodes[32] = {
    OPCODE(WIDB, field_here, write_field, WRITES | IS_FIELD | IS_ID | EMPTIES_BUFFER),
    OPCODE(WDTB, field_here, write_field, WRITES | IS_FIELD | EMPTIES_BUFFER),
    OPCODE(WDTP, field_here, write_field, WRITES | IS_FIELD),
    OPCODE(WCRC, check_here, write_check, WRITES | IS_CRC),
    OPCODE(WECC, check_here, write_check, WRITES | IS_ECC),
    OPCODE(WPTN, here, write_pattern, WRITES),
    OPCODE(WSP, here, write_after_splice, WRITES),
    OPCODE(WPUIS, until_pulse_or_index, write_pattern, WRITES | SEARCHES),
    OPCODE(WPAI, after_index, write_pattern, WRITES),
    OPCODE(WABSC, until_pulse, write_pattern, WRITES | SEARCHES),
    OPCODE(WAFSA, after_pulse_if_hard, write_sector_start, WRITES),
    OPCODE(RIDB, after_sync, read_field, SEARCHES | READS | IS_FIELD | IS_ID | FILLS_BUFFER),
    OPCODE(RIDS, after_sync, read_field, SEARCHES | READS | IS_FIELD | IS_ID),
    OPCODE(RDTB, after_sync, read_field, READS | IS_FIELD | FILLS_BUFFER),
    OPCODE(RDTS, after_sync, read_field, READS | IS_FIELD),
    OPCODE(CCRC, check_here, read_check, READS | IS_CRC),
    OPCODE(CECC, check_here, read_check, READS | IS_ECC),
    OPCODE(VID, after_sync, verify_id, SEARCHES | READS | VERIFIES | IS_FIELD | IS_ID),
    OPCODE(VDTB, after_sync, verify_data, READS | VERIFIES | IS_FIELD | EMPTIES_BUFFER),
    OPCODE(VCRC, check_here, read_check, READS | VERIFIES | IS_CRC),
    OPCODE(VCRCR, check_here, check_then_read, READS | VERIFIES | IS_CRC),
    OPCODE(VCRCW, check_here, check_then_write, READS | VERIFIES | WRITES | IS_CRC),
    OPCODE(VECC, check_here, read_check, READS | VERIFIES | IS_ECC),
    OPCODE(VECCR, check_here, check_then_read, READS | VERIFIES | IS_ECC),
    OPCODE(VECCW, check_here, check_then_write, READS | VERIFIES | WRITES | IS_ECC),
    OPCODE(WAITI, after_index, NULL, 0),
    OPCODE(WTISA, after_sector_start, NULL, SEARCHES),
    OPCODE(SKIP, here, NULL, 0),
    OPCODE(SKIRG, here, hold_read_gate, 0),
    OPCODE(DMAW, here_with_dma, NULL, 0),
    OPCODE(IDINC, here, increment_id, 0),
    OPCODE(END, NULL, NULL, 0),
};
