// START: steps through the program a word at a time, with its jumps and retries, under the eyes of TMB and TMC.
#include "chips/hd64950/model.h"

#include "chips/hd64950/story.h"

static Time index_after(Time period, Time at) {
    return (at / period + 1) * period;
}

// TMB allows so many index pulses, from START or from the last jump.
static void arm_tmb(Fdp *fdp, Time now) {
    Sequencer *sequencer = &fdp->sequencer;
    if (sequencer->next_index <= now)
        sequencer->next_index = index_after(sequencer->period, now);
    fdp->due[DUE_TMB] = sequencer->next_index + (uint8_t)(fdp->reg[REG_TMB] - 1) * sequencer->period;
}

// TMC starts again at each index, so on a turning disk it runs out in its first turn or two, or never.
static void arm_tmc(Fdp *fdp, Time from) {
    const Sequencer *sequencer = &fdp->sequencer;
    const Time span = clocks_time(fdp->reg[REG_TMC] * timer_tick(fdp, REG_TMC));
    if (span && (!sequencer->period || from + span < sequencer->next_index))
        fdp->due[DUE_TMC] = from + span;
    else
        fdp->due[DUE_TMC] = span && span < sequencer->period ? sequencer->next_index + span : NEVER;
}

static void fetch(Fdp *fdp) {
    const uint8_t fbp = fdp->reg[REG_FBP], *bytes = fdp->program[fbp];
    const uint16_t length = opcode_of(bytes[0])->traits & IS_FIELD ? load_be(bytes + 1, 2) & LENGTH_LIMIT : bytes[2];
    fdp->sequencer.word = (Word){.code = bytes[0], .pattern = bytes[1], .length = MAX(length, LENGTH_MIN)};
    set_pointers(fdp, fbp);
}

// The disk's clock is the sequencer's, so nothing but END can happen while that stands.
void hd64950_begin_word(Fdp *fdp, Drive *drive, Head *head) {
    fetch(fdp);
    Word *word = &fdp->sequencer.word;
    const Opcode *opcode = opcode_of(word->code);
    if (!opcode->place) {
        hd64950_finish(fdp, 0, 0);
    } else if (head) {
        const Cell end = opcode->place(&(Pass){fdp, head, word, opcode->traits, NO_CELL, NULL});
        word->cells = (uint32_t)(end - head->at);
        fdp->due[DUE_WORD] = drive_time_of(drive, end);
    }
}

// Does the work of the word in hand, which ends at `end`, as far as the head has come. The head stays.
static uint8_t work(Fdp *fdp, Head *head, Cell end, Jotting *jotting) {
    Word *word = &fdp->sequencer.word;
    const Opcode *opcode = opcode_of(word->code);
    const Cell stop = head->at, from = end - MIN(end, word->cells);
    if (word->error || !opcode->work || stop <= from)
        return word->error;
    head_move(head, from);
    const uint8_t error = opcode->work(&(Pass){fdp, head, word, opcode->traits, stop, jotting});
    head_move(head, stop);
    return error;
}

// A buffer changes sides only when its check is good, so that a retry uses it again and bad data is never sent.
static void settle_buffer(Fdp *fdp, unsigned traits, bool good) {
    Sequencer *sequencer = &fdp->sequencer;
    const bool used = traits & USES_BUFFER, awaits_check = used && next_traits(fdp) & IS_CHECK;
    if (good && (used || sequencer->turn_ends) && !awaits_check)
        hd64950_pass_turn(fdp);
    sequencer->turn_ends = good && awaits_check;
}

void hd64950_jump(Fdp *fdp, Time now) {
    fdp->reg[REG_LPCNT]--;
    fdp->reg[REG_FBP] = fdp->reg[REG_JMPP];
    fdp->sequencer.retried = 0;
    arm_tmb(fdp, now);
}

// Moves FBP on, as the supplementary command says. Returns false if the program has stopped.
static bool choose_next(Fdp *fdp, Time now, uint8_t error) {
    uint8_t *reg = fdp->reg;
    if (error && !will_retry(fdp, error)) {
        hd64950_finish(fdp, error, 0);
        return false;
    }
    if (error) {
        fdp->sequencer.retried |= error;
        reg[REG_FBP] = reg[REG_RTYP];
    } else if (jumps(fdp)) {
        hd64950_jump(fdp, now);
    } else {
        reg[REG_FBP] = (reg[REG_FBP] + 1) % PROGRAM_WORDS;
    }
    return true;
}

static bool may_run_loop(const Fdp *fdp, const Board *board) {
    const unsigned next = fdp->program[fdp->reg[REG_FBP]][0] & ~SUP_MASK;
    return (next == OP_WTISA || next == OP_VID) && board->instant && !board->watchful && !board->trace;
}

void hd64950_end_word(Fdp *fdp, Board *board) {
    Drive *drive = board->drives;
    Sequencer *sequencer = &fdp->sequencer;
    Head *head = drive_head(drive, board->now);
    if (!head)
        return;
    const unsigned traits = opcode_of(sequencer->word.code)->traits;
    const uint8_t error = work(fdp, head, head->at, board->trace ? remark_jotting(board) : NULL);
    if (!sequencer->word.again) {
        if (traits & IS_FIELD && traits & READS)
            fdp->reg[REG_CMP] = sequencer->word.pattern;
        if (!(traits & IS_FIELD) || error) {
            preset_checks(fdp);
            sequencer->late_error = 0;
        }
        TELL(board, hd64950_tell_word(fdp, board, error));
        settle_buffer(fdp, traits, !error);
        if (!choose_next(fdp, board->now, error))
            return;
        if (may_run_loop(fdp, board))
            hd64950_run_loop(fdp, board, head);
    }
    hd64950_begin_word(fdp, drive, head);
}

void hd64950_cut_word(Fdp *fdp, Board *board) {
    if (fdp->due[DUE_WORD] == NEVER || !(opcode_of(fdp->sequencer.word.code)->traits & (WRITES | FILLS_BUFFER)))
        return;
    Head *head = drive_head(board->drives, board->now);
    if (head)
        work(fdp, head, drive_cell_at(board->drives, fdp->due[DUE_WORD]), NULL);
}

void hd64950_catch_up(void *chip, Board *board) {
    Fdp *fdp = chip;
    uint8_t before[offsetof(Fdp, buffers)];
    if (!(opcode_of(fdp->sequencer.word.code)->traits & WRITES))
        return;
    memcpy(before, fdp, sizeof before);
    hd64950_cut_word(fdp, board);
    memcpy(fdp, before, sizeof before);
}

// SNF, if a time-out has ended a search: the word in hand is one, or errors have been retried.
static uint8_t search_status(const Sequencer *sequencer) {
    return sequencer->retried || opcode_of(sequencer->word.code)->traits & SEARCHES ? STR1_SNF : 0;
}

void hd64950_end_by_tmb(Fdp *fdp, Board *board) {
    const Sequencer *sequencer = &fdp->sequencer;
    const bool no_sync = sequencer->word.again && opcode_of(sequencer->word.code)->traits & IS_ID;
    TELL(board, remark_on_disk(board, board->drives, board->now, "the program has used up the turns that tmb allows"));
    hd64950_cut_word(fdp, board);
    hd64950_finish(fdp, search_status(sequencer) | sequencer->retried | (no_sync ? STR1_IBSNF : 0), STR2_TOB);
}

void hd64950_end_by_tmc(Fdp *fdp, Board *board) {
    hd64950_cut_word(fdp, board);
    hd64950_finish(fdp, search_status(&fdp->sequencer), STR2_TOC);
}

// Takes the program up at FBP, on the disk as it now turns or stands. TMC has been running since `watched`.
static void take_up(Fdp *fdp, Board *board, Time watched) {
    Drive *drive = board->drives;
    Sequencer *sequencer = &fdp->sequencer;
    Head *head = drive_head(drive, board->now);
    sequencer->period = head ? drive->period : 0;
    sequencer->next_index = 0;
    fdp->due[DUE_WORD] = fdp->due[DUE_TMB] = NEVER;
    if (head)
        arm_tmb(fdp, board->now);
    arm_tmc(fdp, watched);
    hd64950_begin_word(fdp, drive, head);
}

void hd64950_start(Fdp *fdp, Board *board) {
    fdp->cend |= CEND_BSY;
    fdp->fmtb_read = fdp->fmtb_written = 0;
    fdp->sequencer = (Sequencer){.turn = fdp->reg[REG_MDR1] & MDR1_DRBF, .started = board->now};
    preset_checks(fdp);
    take_up(fdp, board, board->now);
}

void hd64950_follow_spindle(Fdp *fdp, Board *board) {
    Sequencer *sequencer = &fdp->sequencer;
    const Time period = sequencer->period;
    if (!runs_program(fdp) || period == (drive_ready(board->drives) ? board->drives->period : 0))
        return;
    if (period)
        sequencer->started = MAX(sequencer->started, index_after(period, board->now) - period);
    take_up(fdp, board, sequencer->started);
}

uint8_t hd64950_cend(const Fdp *fdp, const Board *board) {
    const Word *word = &fdp->sequencer.word;
    if (fdp->due[DUE_WORD] == NEVER || !(opcode_of(word->code)->traits & USES_BUFFER) || word->error || word->again)
        return fdp->cend;
    const Drive *drive = board->drives;
    if (drive_cell_at(drive, board->now) + word->cells > drive_cell_at(drive, fdp->due[DUE_WORD]))
        return fdp->cend | CEND_BFACS;
    return word->starts_dma ? fdp->cend & ~CEND_HBSY : fdp->cend;
}

Time hd64950_write_gate_from(void *chip, Board *board) {
    const Fdp *fdp = chip;
    const Word *word = &fdp->sequencer.word;
    Drive *drive = board->drives;
    if (fdp->due[DUE_WORD] == NEVER || !(opcode_of(word->code)->traits & WRITES) || word->error)
        return NEVER;
    Head *head = drive_head(drive, fdp->due[DUE_WORD]);
    if (!head)
        return NEVER;
    head_move(head, head->at - MIN(head->at, word->cells));
    return drive_time_of(drive, hd64950_write_start(fdp, head));
}
