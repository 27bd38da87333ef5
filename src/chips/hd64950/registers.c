// The file manager's side: the direct registers, the indirect ones behind them, and the port.
#include "chips/hd64950/registers.h"

#define AS_RULE(name, address, mask, barred_by, bits) [address] = {mask, barred_by},
static const struct { uint8_t mask, barred_by; } RULES[REG_SPAN] = {INDIRECT_REGISTERS(AS_RULE)};

// ---- The port ----

void hd64950_drive_port(Fdp *fdp, Board *board) {
    Drive *drive = board->drives;
    const uint8_t lines = fdp->reg[REG_PORT] & fdp->reg[REG_DDR];
    if (drive->state.head != lines >> PORT_HEAD_SHIFT)
        drive_select_head(drive, board->now, lines >> PORT_HEAD_SHIFT);
    esdi_set_lines(drive, board->now, lines & PORT_TRANSFER_REQ, lines & PORT_COMMAND_DATA);
    // The chip takes no part in a seek. This only makes instant time wait for it.
    fdp->due[DUE_SEEK] = drive->state.seek_end > board->now ? drive->state.seek_end : NEVER;
}

static uint8_t port_value(const Fdp *fdp, const Board *board) {
    const Esdi *esdi = &board->drives->state.esdi;
    const uint8_t inputs = (esdi->acknowledge ? PORT_TRANSFER_ACK : 0) | (esdi->status_data ? PORT_STATUS_DATA : 0);
    return (fdp->reg[REG_PORT] & fdp->reg[REG_DDR]) | (inputs & ~fdp->reg[REG_DDR]);
}

// ---- TMA and TMD ----

static void start_timer(Fdp *fdp, Time now, unsigned timer) {
    const unsigned n = timer == REG_TMD;
    fdp->timer_tick[n] = timer_tick(fdp, timer);
    fdp->due[DUE_TMA + n] = fdp->reg[timer] ? now + clocks_time(fdp->reg[timer] * fdp->timer_tick[n]) : NEVER;
}

static uint8_t timer_value(const Fdp *fdp, Time now, unsigned timer) {
    const unsigned n = timer == REG_TMD;
    if (fdp->due[DUE_TMA + n] == NEVER)
        return 0;
    const Time started = fdp->due[DUE_TMA + n] - clocks_time(fdp->reg[timer] * fdp->timer_tick[n]);
    return (uint8_t)(fdp->reg[timer] - (now - started) * CLK_MHZ / MICROSECOND / fdp->timer_tick[n]);
}

// TCR chooses the clock that a timer counts, so one that is running goes on from its present value at the new rate.
static void follow_tcr(Fdp *fdp, Time now, unsigned timer) {
    if (fdp->timer_tick[timer == REG_TMD] == timer_tick(fdp, timer))
        return;
    fdp->reg[timer] = timer_value(fdp, now, timer);
    start_timer(fdp, now, timer);
}

// ---- FMTB1-3 ----

static bool is_fmtb(unsigned address) {
    return address >= REG_FMTB1 && address < REG_FMTB1 + WORD_BYTES;
}

static void set_fbp(Fdp *fdp, unsigned value) {
    fdp->reg[REG_FBP] = value % PROGRAM_WORDS;
    fdp->fmtb_read = fdp->fmtb_written = 0;
}

// Notes an access, and tells whether it was the last of the three.
static bool completes_word(uint8_t *accessed, unsigned address) {
    *accessed |= 1U << (address - REG_FMTB1);
    return *accessed == (1U << WORD_BYTES) - 1;
}

static uint8_t fmtb_value(const Fdp *fdp, unsigned address) {
    const unsigned n = address - REG_FMTB1;
    return fdp->fmtb_written >> n & 1 ? fdp->reg[address] : fdp->program[fdp->reg[REG_FBP]][n];
}

// ---- Indirect registers ----

static bool indirect_is_open(const Fdp *fdp, unsigned address) {
    return address < REG_SPAN && !runs_program(fdp) && !(fdp->cend & RULES[address].barred_by);
}

static uint8_t indirect_value(const Fdp *fdp, const Board *board, unsigned address) {
    if (address == REG_PORT)
        return port_value(fdp, board);
    if (address == REG_STR2)
        return fdp->reg[REG_STR2] | (drive_ready(board->drives) ? STR2_DR : 0) |
               (esdi_command_complete(board->drives, board->now) ? STR2_CC : 0);
    if (address == REG_TMA || address == REG_TMD)
        return timer_value(fdp, board->now, address);
    if (is_fmtb(address))
        return fmtb_value(fdp, address);
    return address < REG_SPAN ? fdp->reg[address] : 0;
}

static uint8_t read_indirect(Fdp *fdp, const Board *board, unsigned address) {
    if (!indirect_is_open(fdp, address))
        return 0;
    const uint8_t value = indirect_value(fdp, board, address);
    if (is_fmtb(address) && completes_word(&fdp->fmtb_read, address))
        set_fbp(fdp, fdp->reg[REG_FBP] + 1U);
    return value;
}

static void write_indirect(Fdp *fdp, Board *board, unsigned address, uint8_t value) {
    if (!indirect_is_open(fdp, address) || !RULES[address].mask)
        return;
    const bool only_clears = address == REG_STR1 || address == REG_STR2;
    fdp->reg[address] = value & (only_clears ? fdp->reg[address] : RULES[address].mask);
    if (address == REG_PORT || address == REG_DDR) {
        hd64950_drive_port(fdp, board);
    } else if (address == REG_TMA || address == REG_TMD) {
        start_timer(fdp, board->now, address);
    } else if (address == REG_TCR) {
        follow_tcr(fdp, board->now, REG_TMA);
        follow_tcr(fdp, board->now, REG_TMD);
    } else if (address == REG_FBP) {
        set_fbp(fdp, value);
    } else if (is_fmtb(address) && completes_word(&fdp->fmtb_written, address)) {
        memcpy(fdp->program[fdp->reg[REG_FBP]], fdp->reg + REG_FMTB1, WORD_BYTES);
        set_fbp(fdp, fdp->reg[REG_FBP] + 1U);
    }
}

// ---- Direct registers ----

static bool is_buffer(unsigned address) {
    return address == BUS_BUF0 || address == BUS_BUF1;
}

static bool direct_is_open(const Fdp *fdp, unsigned address) {
    if (address == BUS_CEND || address == BUS_CMR)
        return true;
    return !runs_program(fdp) && !(is_buffer(address) && fdp->cend & BY_DMA);
}

static unsigned pointer_behind(unsigned address) {
    return address == BUS_BUF0 ? REG_B0PL : REG_B1PL;
}

static unsigned buffer_place(const Fdp *fdp, unsigned address) {
    return reg16(fdp, pointer_behind(address)) % BUFFER_BYTES;
}

// The byte behind BUF0 or BUF1. Its pointer steps.
static uint8_t *buffer_access(Fdp *fdp, unsigned address) {
    const unsigned place = buffer_place(fdp, address);
    set_reg16(fdp, pointer_behind(address), (place + 1) % BUFFER_BYTES);
    return &fdp->buffers[address - BUS_BUF0][place];
}

// The chip has no handshake for these, so a transfer is what is left of the buffer.
PioOffer hd64950_buffer_offer(const Fdp *fdp, unsigned address) {
    if (!direct_is_open(fdp, address))
        return PIO_NOTHING;
    return buffer_place(fdp, address) == BUFFER_BYTES - 1 ? PIO_LAST : PIO_DATA;
}

static uint8_t direct_value(const Fdp *fdp, const Board *board, unsigned address) {
    switch (address) {
    case BUS_AR:
        return fdp->ar;
    case BUS_DTR:
        return indirect_value(fdp, board, fdp->ar);
    case BUS_CEND:
        return hd64950_cend(fdp, board);
    case BUS_CMR:
        return fdp->cmr;
    default:
        return is_buffer(address) ? fdp->buffers[address - BUS_BUF0][buffer_place(fdp, address)] : 0;
    }
}

static Reach reach_indirect(const Fdp *fdp, uint16_t address, Access access) {
    Reach reach = {.place = {SPACE_INDIRECT, address, 1}, .kind = REACH_NOTHING};
    if (address < REG_SPAN && !indirect_is_open(fdp, address))
        reach.words = "the command in flight bars it";
    else if (access == ACCESS_WRITE && (address >= REG_SPAN || !RULES[address].mask))
        reach.words = "it cannot be written";
    else if (address == REG_PORT)
        reach.kind = REACH_LINES;
    else if (is_fmtb(address))
        reach = (Reach){.place = {SPACE_INDIRECT, REG_FMTB1, 1}, .words = "and fmtb2 and fmtb3", .kind = REACH_DATA};
    else
        reach.kind = REACH_REGISTER;
    return reach;
}

Reach hd64950_reach(const void *chip, Cycle cycle, Access access) {
    const Fdp *fdp = chip;
    if (cycle.space != SPACE_BUS)
        return reach_indirect(fdp, cycle.address, access);
    if (!direct_is_open(fdp, cycle.address))
        return (Reach){.place = cycle, .words = "the command in flight bars it", .kind = REACH_NOTHING};
    if (cycle.address == BUS_DTR)
        return reach_indirect(fdp, fdp->ar, access);
    if (cycle.address == BUS_AR && access == ACCESS_WRITE)
        return (Reach){.place = cycle, .kind = REACH_POINTER};
    return (Reach){.place = cycle, .kind = is_buffer(cycle.address) ? REACH_DATA : REACH_REGISTER};
}

uint16_t hd64950_peek(const void *chip, const Board *board, const Register *reg) {
    return (reg->space == SPACE_BUS ? direct_value : indirect_value)(chip, board, reg->address);
}

__attribute__((noinline)) static uint8_t read_anything(Fdp *fdp, const Board *board, Cycle cycle) {
    if (cycle.space != SPACE_BUS)
        return read_indirect(fdp, board, cycle.address);
    if (cycle.address == BUS_DTR)
        return read_indirect(fdp, board, fdp->ar);
    if (!direct_is_open(fdp, cycle.address))
        return 0;
    return is_buffer(cycle.address) ? *buffer_access(fdp, cycle.address) : direct_value(fdp, board, cycle.address);
}

__attribute__((noinline)) static void write_anything(Fdp *fdp, Board *board, Cycle cycle, uint8_t byte) {
    if (cycle.space != SPACE_BUS)
        write_indirect(fdp, board, cycle.address, byte);
    else if (cycle.address == BUS_DTR)
        write_indirect(fdp, board, fdp->ar, byte);
    else if (cycle.address == BUS_CMR)
        hd64950_command(fdp, board, byte);
    else if (cycle.address == BUS_AR && direct_is_open(fdp, BUS_AR))
        fdp->ar = byte;
    else if (is_buffer(cycle.address) && direct_is_open(fdp, cycle.address))
        *buffer_access(fdp, cycle.address) = byte;
}

// Most cycles are these: each bit to or from the drive takes four.
static bool reaches_port(const Fdp *fdp, Cycle cycle) {
    return cycle.space == SPACE_BUS && cycle.address == BUS_DTR && fdp->ar == REG_PORT &&
           indirect_is_open(fdp, REG_PORT);
}

uint16_t hd64950_read(void *chip, Board *board, Cycle cycle) {
    return reaches_port(chip, cycle) ? port_value(chip, board) : read_anything(chip, board, cycle);
}

void hd64950_write(void *chip, Board *board, Cycle cycle, uint16_t value) {
    Fdp *fdp = chip;
    if (!reaches_port(fdp, cycle)) {
        write_anything(fdp, board, cycle, (uint8_t)value);
        return;
    }
    fdp->reg[REG_PORT] = (uint8_t)value;
    hd64950_drive_port(fdp, board);
}
