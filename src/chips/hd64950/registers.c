// The file manager's side: the direct registers, the indirect ones behind them, and the port.
#include "chips/hd64950/model.h"

// What bars a register, besides START, which bars them all.
enum { BY_DMA = CEND_HBSY, BY_STECC = CEND_BSY };

// Name, address, the bits that can be written, what bars it, and the names of its bits.
#define INDIRECT_REGISTERS(X)                                                                                          \
    X("idr0", REG_IDR0, 0xff, 0, NULL)                                                                                 \
    X("idr1", REG_IDR0 + 1, 0xff, 0, NULL)                                                                             \
    X("idr2", REG_IDR0 + 2, 0xff, 0, NULL)                                                                             \
    X("idr3", REG_IDR0 + 3, 0xff, 0, NULL)                                                                             \
    X("idr4", REG_IDR0 + 4, 0xff, 0, NULL)                                                                             \
    X("idr5", REG_IDR0 + 5, 0xff, 0, NULL)                                                                             \
    X("incr", REG_INCR, 0x3f, 0, "- - IFG5 IFG4 IFG3 IFG2 IFG1 IFG0")                                                  \
    X("cmp", REG_CMP, 0x00, 0, NULL)                                                                                   \
    X("tcntl", REG_TCNTL, 0x00, BY_DMA, NULL)                                                                          \
    X("tcnth", REG_TCNTL + 1, 0x00, BY_DMA, NULL)                                                                      \
    X("srll", REG_SRLL, 0xff, BY_DMA, NULL)                                                                            \
    X("srlh", REG_SRLL + 1, 0xff, BY_DMA, NULL)                                                                        \
    X("lpcnt", REG_LPCNT, 0xff, 0, NULL)                                                                               \
    X("jmpp", REG_JMPP, 0x00, 0, NULL)                                                                                 \
    X("rtyp", REG_RTYP, 0x00, 0, NULL)                                                                                 \
    X("fbp", REG_FBP, 0x1f, 0, NULL)                                                                                   \
    X("str1", REG_STR1, 0xfe, 0, "SNF IBSNF DBSNF VER CCE CRFLT FLG -")                                                \
    X("str2", REG_STR2, 0xf0, 0, "TOA TOB TOC TOD DR - CC -")                                                          \
    X("tcr", REG_TCR, 0xf3, 0, "TDC1 TDC0 TCC1 TCC0 - - TAC1 TAC0")                                                    \
    X("tma", REG_TMA, 0xff, 0, NULL)                                                                                   \
    X("tmb", REG_TMB, 0xff, 0, NULL)                                                                                   \
    X("tmc", REG_TMC, 0xff, 0, NULL)                                                                                   \
    X("tmd", REG_TMD, 0xff, 0, NULL)                                                                                   \
    X("mdr3", REG_MDR3, 0x02, 0, "- - - - - - FLEN -")                                                                 \
    X("rcpl", REG_RCPL, 0x00, BY_STECC, NULL)                                                                          \
    X("rcph", REG_RCPL + 1, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc0", REG_ECC0, 0x00, BY_STECC, NULL)                                                                          \
    X("ecc1", REG_ECC0 + 1, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc2", REG_ECC0 + 2, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc3", REG_ECC0 + 3, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc4", REG_ECC0 + 4, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc5", REG_ECC0 + 5, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc6", REG_ECC0 + 6, 0x00, BY_STECC, NULL)                                                                      \
    X("b0pl", REG_B0PL, 0xff, BY_DMA, NULL)                                                                            \
    X("b0ph", REG_B0PL + 1, 0x03, BY_DMA, NULL)                                                                        \
    X("b1pl", REG_B1PL, 0xff, BY_DMA, NULL)                                                                            \
    X("b1ph", REG_B1PL + 1, 0x03, BY_DMA, NULL)                                                                        \
    X("mdr1", REG_MDR1, 0xf7, BY_DMA, "MST B8 NIMK AIMK - DMA DMAM DRBF")                                              \
    X("mdr2", REG_MDR2, 0xff, BY_STECC, "ECM1 ECM0 ECCI CRCI BSEX ZCK2 ZCK1 ZCK0")                                     \
    X("ddr", REG_DDR, 0xff, 0, NULL)                                                                                   \
    X("port", REG_PORT, 0xff, 0, "HEAD3 HEAD2 HEAD1 HEAD0 STATUS ACK REQ COMMAND")                                     \
    X("ply0", REG_PLY0, 0xff, BY_STECC, NULL)                                                                          \
    X("ply1", REG_PLY0 + 1, 0xff, BY_STECC, NULL)                                                                      \
    X("ply2", REG_PLY0 + 2, 0xff, BY_STECC, NULL)                                                                      \
    X("ply3", REG_PLY0 + 3, 0xff, BY_STECC, NULL)                                                                      \
    X("ply4", REG_PLY0 + 4, 0xff, BY_STECC, NULL)                                                                      \
    X("ply5", REG_PLY0 + 5, 0xff, BY_STECC, NULL)                                                                      \
    X("ply6", REG_PLY0 + 6, 0xff, BY_STECC, NULL)                                                                      \
    X("dpat", REG_DPAT, 0xff, 0, NULL)                                                                                 \
    X("fmtb1", REG_FMTB1, 0xff, 0, NULL)                                                                               \
    X("fmtb2", REG_FMTB1 + 1, 0xff, 0, NULL)                                                                           \
    X("fmtb3", REG_FMTB1 + 2, 0xff, 0, NULL)                                                                           \
    X("dam0", REG_DAM0, 0xff, 0, NULL)                                                                                 \
    X("mdr4", REG_MDR4, 0x16, BY_DMA, "- - - HS - BURST BFM -")                                                        \
    X("scnt", REG_SCNT, 0xff, BY_DMA, NULL)

#define AS_RULE(name, address, mask, barred_by, bits) [address] = {mask, barred_by},
static const struct { uint8_t mask, barred_by; } RULES[REG_SPAN] = {INDIRECT_REGISTERS(AS_RULE)};

#define AS_FILE(name, address, mask, barred_by, bits)                                                                  \
    {name, SPACE_INDIRECT, address, 1, (mask) ? ACCESS_BOTH : ACCESS_READ, bits},
static const Register REGISTERS[] = {{"ar", SPACE_BUS, BUS_AR, 1, ACCESS_BOTH, NULL},
                                     {"dtr", SPACE_BUS, BUS_DTR, 1, ACCESS_BOTH, NULL},
                                     {"cend", SPACE_BUS, BUS_CEND, 1, ACCESS_READ, "BSY ERR HBSY INT BFACS - BUSINT -"},
                                     {"cmr", SPACE_BUS, BUS_CMR, 1, ACCESS_BOTH, NULL},
                                     {"buf0", SPACE_BUS, BUS_BUF0, 1, ACCESS_BOTH, NULL},
                                     {"buf1", SPACE_BUS, BUS_BUF1, 1, ACCESS_BOTH, NULL},
                                     INDIRECT_REGISTERS(AS_FILE)};

static const Buffer BUFFERS[] = {
    {"buf0", offsetof(Fdp, buffers[0]), BUFFER_BYTES},
    {"buf1", offsetof(Fdp, buffers[1]), BUFFER_BYTES},
    {"program", offsetof(Fdp, program), (size_t)PROGRAM_WORDS *WORD_BYTES},
};

static const Pin PINS[] = {
    {"reset", PIN_RESET, true},        {"irq", PIN_IRQ, false},          {"dreq", PIN_DREQ, false},
    {"dack", HD64950_PIN_DACK, false}, {"done", HD64950_PIN_DONE, true},
};

const Shape hd64950_shape = {
    .registers = REGISTERS,
    .register_count = COUNT(REGISTERS),
    .buffers = BUFFERS,
    .buffer_count = COUNT(BUFFERS),
    .pins = PINS,
    .pin_count = COUNT(PINS),
    .drives = 1,
    .bus_width = 1,
    .port_span = BUS_SPAN,
    .has_pio = true,
    .pio_address = BUS_BUF0,
    .has_dma = true,
};

// ---- The port ----

void hd64950_drive_port(Fdp *fdp, Board *board) {
    Drive *drive = board->drives;
    const uint8_t lines = fdp->reg[REG_PORT] & fdp->reg[REG_DDR];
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

uint16_t hd64950_peek(const void *chip, const Board *board, const Register *reg) {
    return (reg->space == SPACE_BUS ? direct_value : indirect_value)(chip, board, reg->address);
}

uint16_t hd64950_read(void *chip, Board *board, Cycle cycle) {
    Fdp *fdp = chip;
    if (cycle.space != SPACE_BUS)
        return read_indirect(fdp, board, cycle.address);
    if (cycle.address == BUS_DTR)
        return read_indirect(fdp, board, fdp->ar);
    if (!direct_is_open(fdp, cycle.address))
        return 0;
    return is_buffer(cycle.address) ? *buffer_access(fdp, cycle.address) : direct_value(fdp, board, cycle.address);
}

void hd64950_write(void *chip, Board *board, Cycle cycle, uint16_t value) {
    Fdp *fdp = chip;
    const uint8_t byte = (uint8_t)value;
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
