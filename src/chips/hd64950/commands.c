// The direct commands, and the ways in which they end.
#include "chips/hd64950/model.h"

#include "chips/hd64950/story.h"

// The reserved ECM = 3 acts as 2.
static unsigned ecc_bytes(const Fdp *fdp) {
    static const uint8_t lengths[] = {4, 6, 7, 7};
    return lengths[fdp->reg[REG_MDR2] >> MDR2_ECM_SHIFT];
}

// The value in PLY0-6 or ECC0-6.
static uint64_t gather(const Fdp *fdp, unsigned first) {
    const unsigned bytes = ecc_bytes(fdp);
    uint64_t value = 0;
    for (unsigned n = bytes; n-- > 0;)
        value = value << 8 | fdp->reg[first + hd64950_ecc_register(bytes, n)];
    return value;
}

// The lowest bit is fed back whatever PLY0 says.
static uint64_t polynomial(const Fdp *fdp) {
    return gather(fdp, REG_PLY0) | 1;
}

void hd64950_show_ecc(Fdp *fdp, uint64_t value) {
    const unsigned bytes = ecc_bytes(fdp);
    memset(fdp->reg + REG_ECC0, 0, ECC_REGISTERS);
    for (unsigned n = 0; value; n++, value >>= 8)
        fdp->reg[REG_ECC0 + hd64950_ecc_register(bytes, n)] = (uint8_t)value;
}

static void stop(Fdp *fdp, uint8_t busy) {
    fdp->cend &= ~busy;
    fdp->due[DUE_WORD] = fdp->due[DUE_TMB] = fdp->due[DUE_TMC] = fdp->due[DUE_STECC] = NEVER;
}

// An error interrupts only during a command.
static void raise_error(Fdp *fdp) {
    const bool interrupts = fdp->cend & (CEND_BSY | CEND_HBSY) && !(fdp->reg[REG_MDR1] & MDR1_AIMK);
    fdp->cend |= CEND_ERR | (interrupts ? CEND_INT : 0);
}

static void end_abnormally(Fdp *fdp) {
    raise_error(fdp);
    stop(fdp, CEND_BSY | CEND_HBSY);
}

void hd64950_overflow(Fdp *fdp, uint8_t str2) {
    fdp->reg[REG_STR2] |= str2;
    raise_error(fdp);
}

void hd64950_finish(Fdp *fdp, uint8_t str1, uint8_t str2) {
    fdp->reg[REG_STR1] |= str1;
    fdp->reg[REG_STR2] |= str2;
    if (str1 || str2) {
        end_abnormally(fdp);
    } else {
        stop(fdp, CEND_BSY);
        fdp->cend |= fdp->reg[REG_MDR1] & MDR1_NIMK ? 0 : CEND_INT;
    }
}

static void abort_command(Fdp *fdp, Board *board) {
    hd64950_cut_word(fdp, board);
    stop(fdp, CEND_BSY | CEND_HBSY);
    fdp->dma.dack = false;
}

// A slave takes no notice of DONE outside a transfer, and so none of a DONE that comes with the last byte.
void hd64950_done(Fdp *fdp, Board *board) {
    if (!(hd64950_cend(fdp, board) & CEND_HBSY) && !(fdp->reg[REG_MDR1] & MDR1_MST))
        return;
    const bool was_busy = fdp->cend & (CEND_BSY | CEND_HBSY);
    hd64950_cut_word(fdp, board);
    end_abnormally(fdp);
    fdp->cend |= CEND_BUSINT;
    if (was_busy)
        TELL(board, hd64950_tell_end(fdp, board));
    fdp->dma.dack = false;
}

static void start(Fdp *fdp, Board *board) {
    const unsigned width = 8 * ecc_bytes(fdp);
    if (fdp->ecc.width != width || fdp->ecc.polynomial != polynomial(fdp))
        crc_init(&fdp->ecc, width, polynomial(fdp));
    fdp->dma.flow = FLOW_NONE;
    hd64950_start(fdp, board);
}

// STECC stops after a number of operations that SRLH sets, "corresponding to the sector length". Our copy lacks the
// table. This reaches the first bit of the longest sector with that SRLH, behind the longest check and burst.
static uint32_t stecc_limit(const Fdp *fdp) {
    enum { LONGEST_BURST = 16 };
    const uint32_t longest_sector = reg16(fdp, REG_SRLL) | UINT8_MAX;
    return 8 * (longest_sector + ECC_REGISTERS) + LONGEST_BURST;
}

static void stecc(Fdp *fdp, Board *board) {
    static const uint8_t spans[] = {16, 11, 10, 9, 8, 7, 6, 5};
    const unsigned span = spans[fdp->reg[REG_MDR2] & MDR2_ZCK];
    fdp->trap = hd64950_trap(gather(fdp, REG_ECC0), 8 * ecc_bytes(fdp), polynomial(fdp), span, stecc_limit(fdp));
    fdp->cend |= CEND_BSY;
    fdp->due[DUE_STECC] = board->now + clocks_time(fdp->trap.clocks);
}

void hd64950_end_stecc(Fdp *fdp, Board *board) {
    (void)board;
    hd64950_show_ecc(fdp, fdp->trap.value);
    set_reg16(fdp, REG_RCPL, fdp->trap.clocks);
    hd64950_finish(fdp, fdp->trap.found ? 0 : STR1_CRFLT, 0);
}

static void load_or_store(Fdp *fdp, Board *board) {
    (void)board;
    if (fdp->reg[REG_MDR1] & MDR1_DMA)
        hd64950_begin_dma(fdp, fdp->command == CMR_LOAD ? FLOW_TO_COMPUTER : FLOW_FROM_COMPUTER, false);
}

void hd64950_command(Fdp *fdp, Board *board, uint8_t value) {
    static void (*const commands[8])(Fdp *, Board *) = {
        [CMR_ABORT] = abort_command, [CMR_START] = start,         [CMR_STECC] = stecc,
        [CMR_LOAD] = load_or_store,  [CMR_STORE] = load_or_store,
    };
    fdp->cmr = value % COUNT(commands);
    fdp->cend &= ~(CEND_INT | CEND_BUSINT | (fdp->reg[REG_STR1] || fdp->reg[REG_STR2] ? 0 : CEND_ERR));
    if (commands[fdp->cmr] && (fdp->cmr == CMR_ABORT || !(fdp->cend & (CEND_BSY | CEND_HBSY)))) {
        fdp->command = fdp->cmr;
        TELL(board, hd64950_tell_start(fdp, board));
        commands[fdp->command](fdp, board);
        if (fdp->command == CMR_START && !(fdp->cend & CEND_BSY))
            TELL(board, hd64950_tell_end(fdp, board));
    } else if (commands[fdp->cmr]) {
        TELL(board, remark_now(board, "that is ignored, as %s is in flight", hd64950_command_name(fdp)));
    }
}

const char *hd64950_command_name(const Fdp *fdp) {
    static const char *const names[] = {[CMR_ABORT] = "abort",
                                        [CMR_START] = "start",
                                        [CMR_STECC] = "stecc",
                                        [CMR_LOAD] = "load",
                                        [CMR_STORE] = "store"};
    return names[fdp->command];
}
