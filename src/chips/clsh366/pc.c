// The PC's side: the AT task file, the XT ports, and transfers to and from the buffer (sections 4.4 and 8).
#include "chips/clsh366/model.h"

enum { FLOATING = 0xff };
#define INDEX_PULSE (10 * MICROSECOND)

// Both interfaces count through the register file in this order.
static uint8_t file_address(unsigned index) {
    return (uint8_t)(R_FILE + (index == 4 || index == 5 ? index ^ 1 : index));
}

static bool drive_1_addressed(const Clsh366 *chip) {
    return is_xt(chip) ? chip->pc.control & XT_DRV : is_set(chip, R_DRIVE_HEAD, ATA_DRV);
}

// Of a master and a slave, only one answers.
static bool is_addressed(const Clsh366 *chip) {
    return !is_set(chip, R_MISC, R52_DAISY_CHAIN) || drive_1_addressed(chip) == is_set(chip, R_MISC, R52_SLAVE);
}

bool clsh366_in_pc_reset(const Clsh366 *chip) {
    return chip->inputs & PIN_HRST || (!is_xt(chip) && chip->pc.control & ATA_SRST);
}

bool clsh366_irq(const Clsh366 *chip) {
    return chip->pc.irq && is_addressed(chip) && (is_xt(chip) || !(chip->pc.control & ATA_NIEN));
}

static bool buffer_is_ready(const Clsh366 *chip) {
    return chip->pc.transferring && has_buffer_clock(chip);
}

// Tables 4-2 and 4-3.
static bool wants_dma(const Clsh366 *chip) {
    if (is_xt(chip))
        return chip->pc.control & XT_DMAEN && !is_set(chip, R_PC_STATUS, X55_CD) &&
               (buffer_is_ready(chip) || is_set(chip, R_PC_STATUS, X55_LRTRNS));
    return buffer_is_ready(chip) && !is_set(chip, R_PC_MODE, R58_PIO) &&
           (!is_set(chip, R_MISC, R52_DMA_GATED) || chip->pc.control & ATA_DMAEN);
}

bool clsh366_dreq(const Clsh366 *chip) {
    return wants_dma(chip) && !chip->pc.dreq_rests && is_addressed(chip);
}

bool clsh366_moves_words(const Clsh366 *chip) {
    return !is_xt(chip) && is_set(chip, R_PC_MODE, R58_16_BIT) && !(chip->pc.transferring && chip->pc.past_stop);
}

// ---- Transfers ----

static uint8_t long_bytes(const Clsh366 *chip) {
    const uint8_t command = chip->reg[R_COMMAND];
    if (is_xt(chip) || is_set(chip, R_PC_MODE, R58_NO_AUTO) || (command & 0xe0) != ATA_READ || !(command & ATA_LONG))
        return 0;
    return is_set(chip, R_ECC, R71_LONG_11) ? RS88_CHECK_BYTES : is_set(chip, R_ECC, R71_LONG_7) ? 7 : 4;
}

static void raise_request(Clsh366 *chip) {
    chip->pc.transferring = true;
    chip->pc.past_stop = false;
    chip->pc.half_word = false;
    chip->pc.tail = long_bytes(chip);
    put_bits(chip, R_PC_EVENTS, R50_DONE, false);
}

static bool is_last_sector(const Clsh366 *chip) {
    return chip->reg[R_COUNT] == 1 || is_set(chip, R_PC_STATUS, R55_ERROR);
}

void clsh366_start_transfer(Clsh366 *chip) {
    raise_request(chip);
    if (is_xt(chip))
        return;
    if (is_set(chip, R_PC_MODE, R58_AUTO_INTERRUPT) && is_set(chip, R_PC_MODE, R58_PIO))
        chip->pc.irq = true;
    if ((chip->reg[R_COMMAND] & 0xf0) == ATA_READ && is_last_sector(chip) && !clsh366_in_pc_reset(chip))
        put_bits(chip, R_PC_STATUS, R55_BUSY, false);
}

// An interrupt that the PC has not taken lapses with its sector, unless that is the last (section 7.2.9).
static void end_transfer(Clsh366 *chip) {
    chip->pc.transferring = false;
    chip->reg[R_PC_EVENTS] |= R50_DONE;
    if (!is_xt(chip) && is_set(chip, R_PC_STATUS, R55_BUSY) && !is_last_sector(chip))
        chip->pc.irq = false;
}

static size_t move_buffer(Clsh366 *chip, uint8_t *to, const uint8_t *from, size_t count) {
    PcInterface *pc = &chip->pc;
    size_t done = 0;
    if (is_set(chip, R_TRANSFER, R53_TO_HOST) != (to != NULL))
        return 0;
    while (done < count && buffer_is_ready(chip)) {
        const size_t left = pc->past_stop ? pc->tail : clsh366_bytes_to_stop(chip);
        size_t part = MIN(count - done, left);
        uint8_t *buffer = clsh366_buffer_take(chip, &chip->pointers[POINTER_HOST], &part);
        if (to) {
            clsh366_buffer_fetch(chip, to + done, buffer, part, R27_HOST_PARITY);
        } else {
            memcpy(buffer, from + done, part);
            clsh366_store_parity(chip, buffer, part);
        }
        done += part;
        pc->moved_data = true;
        pc->tail -= pc->past_stop ? (uint8_t)part : 0;
        pc->past_stop |= part == left;
        if (pc->past_stop && !pc->tail)
            end_transfer(chip);
    }
    return done;
}

// Whether IOCHRDY holds up a cycle at the data port (section 4.4.2). Only a buffer without a clock is ever not ready.
static bool data_waits(const Clsh366 *chip) {
    const bool starved = chip->pc.transferring && !has_buffer_clock(chip);
    return is_set(chip, R_PC_MODE, starved ? R58_WAITS | R58_AUTO_WAIT : R58_WAITS) && !clsh366_dreq(chip);
}

// The shortest strobe (Table 9-10) ends before one wait state does, on a PC that IOCHRDY does not reach. No PC outwaits
// a stopped clock.
static bool overruns(const Clsh366 *chip) {
    return chip->pc.transferring && (chip->iochrdy_open || !has_buffer_clock(chip)) && data_waits(chip);
}

// One cycle of the data port. In 16-bit mode it moves a word, however much of that the PC takes or drives.
static uint16_t data_cycle(Clsh366 *chip, bool reading, uint16_t value) {
    uint8_t bytes[2];
    store_le(bytes, 2, value);
    if (overruns(chip))
        chip->reg[R_PC_EVENTS] |= R50_OVERRUN;
    move_buffer(chip, reading ? bytes : NULL, bytes, clsh366_moves_words(chip) ? 2 : 1);
    return (uint16_t)load_le(bytes, 2);
}

// ---- Register 55H, and resets ----

// The fixed disk register, as the addressed drive's override leaves it (section 7.2.10).
static uint8_t fixed_disk(const Clsh366 *chip) {
    return chip->pc.control | (is_set(chip, R_DRIVE0 + drive_1_addressed(chip), R56_FORCE_HD3EN) ? ATA_HD3EN : 0);
}

// LRTC tells how many bytes are still to be transferred (section 7.1.2).
static uint8_t xt_mode(const Clsh366 *chip) {
    const uint8_t moved = is_set(chip, R_PC_STATUS, X55_LRTRNS) ? chip->pc.file_index : 0;
    return (uint8_t)(chip->reg[R_PC_STATUS] - moved) | (chip->pc.transferring ? X55_BTRNS : 0);
}

uint8_t clsh366_pc_status(const Clsh366 *chip) {
    if (is_xt(chip))
        return xt_mode(chip);
    return (chip->reg[R_PC_STATUS] & (R55_BUSY | R55_CDATA | R55_ERROR)) | (chip->pc.transferring ? R55_BTRNS : 0) |
           (clsh366_irq(chip) ? R55_INT : 0) | (fixed_disk(chip) & (ATA_HD3EN | ATA_SRST | ATA_NIEN));
}

void clsh366_write_pc_status(Clsh366 *chip, uint8_t value) {
    enum { STATUS_PHASE = R55_BUSY | X55_CD | X55_IO | X55_LRTRNS };
    if (clsh366_in_pc_reset(chip))
        return;
    if (is_xt(chip)) {
        chip->reg[R_PC_STATUS] = value & ~(X55_BTRNS | (chip->pc.transferring ? X55_LRTRNS : 0));
        chip->pc.file_index = 0;
        chip->pc.irq |= (chip->reg[R_PC_STATUS] & STATUS_PHASE) == STATUS_PHASE && chip->pc.control & XT_INTEN;
    } else {
        chip->reg[R_PC_STATUS] = value & (R55_BUSY | R55_CDATA | R55_ERROR);
        chip->pc.irq |= (value & R55_INT) != 0;
    }
}

void clsh366_pc_reset(Clsh366 *chip, bool by_pin) {
    chip->pc.transferring = chip->pc.irq = chip->pc.moved_data = false;
    // An XT's port 1 makes it idle at once (section 8.1.4), although the table of resets has BUSY set.
    chip->reg[R_PC_STATUS] = is_xt(chip) && !clsh366_in_pc_reset(chip) ? 0 : R55_BUSY;
    chip->reg[R_PC_EVENTS] = R50_RESET;
    chip->reg[R_DRIVE_HEAD] = 0;
    put_bits(chip, R_AUX0, R48_CLEAR_DMAEN, false);
    put_bits(chip, R_AUX1, R4F_DEEP_SLEEP | R4F_ATA_DOWN | R4F_LOCAL_DOWN, false);
    if (by_pin || is_xt(chip))
        chip->pc.control = 0;
    if (by_pin) {
        chip->reg[R_TRANSFER] &= R53_DEMAND;
        chip->reg[SHADOW_53] = S53_OVERLAY | S53_WCS;
    } else {
        chip->reg[R_AUX0] |= R48_PROGRAM_RESET;
    }
}

static bool takes_commands(const Clsh366 *chip) {
    return !is_set(chip, R_AUX1, R4F_DEEP_SLEEP | R4F_ATA_DOWN);
}

// Selection puts an XT into the command phase (section 8.1.6).
static void announce_command(Clsh366 *chip) {
    chip->reg[R_PC_STATUS] = R55_BUSY | (is_xt(chip) ? X55_CD : 0);
    put_bits(chip, R_PC_EVENTS, R50_DONE | R50_OVERRUN | R50_STATUS_READ, false);
    chip->reg[R_PC_EVENTS] |= R50_SELECTION;
    put_bits(chip, R_AUX1, R4F_LOCAL_DOWN, false);
    chip->pc.power_locked = true;
    chip->pc.transferring = chip->pc.moved_data = false;
}

// ---- AT ----

static bool shows_busy(const Clsh366 *chip) {
    return is_set(chip, R_PC_STATUS, R55_BUSY) && !chip->pc.transferring;
}

static uint8_t at_status(const Clsh366 *chip, const Board *board) {
    const uint8_t lines = chip->reg[R_DRIVE0 + drive_1_addressed(chip)];
    const Drive *drive = &board->drives[selected_unit(chip)];
    const bool index = lines & R56_READY && (is_set(chip, R_MODE, R77_INDEX) ||
                                             drive_index_from(drive, board->now + 1) <= board->now + INDEX_PULSE);
    return (uint8_t)((shows_busy(chip) ? ATA_BSY : 0) | (lines & 7) << 4 | (chip->pc.transferring ? ATA_DRQ : 0) |
                     (is_set(chip, R_PC_STATUS, R55_CDATA) ? ATA_CORR : 0) | (index ? ATA_IDX : 0) |
                     is_set(chip, R_PC_STATUS, R55_ERROR));
}

// The lines of the control cable, which are active low.
static uint8_t digital_input(const Clsh366 *chip) {
    const uint8_t lines = chip->reg[R_DRIVE0 + drive_1_addressed(chip)], head = chip->reg[R_DRIVE_HEAD];
    const bool third = fixed_disk(chip) & ATA_HD3EN ? head & 8 : lines & R56_RWC;
    return (uint8_t) ~(chip->sequencer.write_gate << 6 | third << 5 | (head & 7) << 2 | 1 << drive_1_addressed(chip));
}

static uint8_t at_peek(const Clsh366 *chip, const Board *board, uint16_t address) {
    const bool in_file = address >= AT_DATA && address <= AT_STATUS;
    if (address == AT_DIGITAL_INPUT)
        return digital_input(chip);
    if (address == AT_ALT_STATUS || address == AT_STATUS || (in_file && shows_busy(chip)))
        return at_status(chip, board);
    if (!in_file || address == AT_DATA)
        return FLOATING;
    return chip->reg[address == AT_ERROR ? R_ERROR : file_address(address - AT_DATA)];
}

static void start_auto_command(Clsh366 *chip) {
    chip->pointers[POINTER_HOST] = chip->pointers[POINTER_AUTO];
    chip->pointers[POINTER_STOP] = chip->pointers[POINTER_AUTO] | 0x1ff;
    chip->reg[R_TRANSFER] = (chip->reg[R_TRANSFER] & ~R53_TO_HOST) | R53_START;
    if (is_set(chip, R_ECC, R71_CORRECT))
        put_bits(chip, R_SEQUENCER, R79_UNCORRECTABLE, false);
    chip->reg[R_OPERATION] |= R7A_AUTO_COMMAND;
    chip->pc.locked = true;
    chip->pc.stop_loaded = false;
    raise_request(chip);
}

static void at_command(Clsh366 *chip, uint8_t command) {
    chip->reg[R_COMMAND] = command;
    if (command == ATA_DIAGNOSTIC)
        chip->reg[R_DRIVE_HEAD] = 0;
    else if (!is_addressed(chip))
        return;
    announce_command(chip);
    chip->pc.irq = false;
    const bool takes_data =
        (command & 0xf0) == ATA_WRITE || (command & 0xf0) == ATA_FORMAT_TRACK || command == ATA_WRITE_BUFFER;
    if (takes_data && !is_set(chip, R_PC_MODE, R58_NO_AUTO) && !chip->reg[R_BUFFER_RESET])
        start_auto_command(chip);
}

static void at_write(Clsh366 *chip, uint16_t address, uint8_t value) {
    if (address == AT_CONTROL && !is_set(chip, R_AUX1, R4F_DEEP_SLEEP)) {
        chip->pc.control = value & (is_set(chip, R_AUX0, R48_CLEAR_DMAEN) ? 0x0e : 0x0f);
        if (value & ATA_SRST)
            clsh366_pc_reset(chip, false);
    } else if (address > AT_DATA && address <= AT_COMMAND && !shows_busy(chip) && takes_commands(chip)) {
        if (address == AT_COMMAND)
            at_command(chip, value);
        else
            chip->reg[file_address(address - AT_DATA)] = value;
    }
}

// ---- XT ----

static bool file_moves(const Clsh366 *chip, bool to_pc) {
    return is_set(chip, R_PC_STATUS, X55_LRTRNS) && is_set(chip, R_PC_STATUS, X55_IO) == to_pc;
}

static void next_file_byte(Clsh366 *chip) {
    if (chip->pc.file_index < (chip->reg[R_PC_STATUS] & X55_COUNT)) {
        chip->pc.file_index++;
        return;
    }
    if (file_moves(chip, true) && is_set(chip, R_PC_STATUS, X55_CD) && is_set(chip, R_AUX1, R4F_CLEAR_XT_BUSY))
        put_bits(chip, R_PC_STATUS, R55_BUSY, false);
    put_bits(chip, R_PC_STATUS, X55_LRTRNS, false);
    chip->reg[R_PC_EVENTS] |= R50_DONE;
}

static size_t move_file(Clsh366 *chip, uint8_t *to, const uint8_t *from, size_t count) {
    size_t done = 0;
    for (; done < count && file_moves(chip, to != NULL); done++, next_file_byte(chip)) {
        uint8_t *byte = &chip->reg[file_address(chip->pc.file_index)];
        if (to)
            to[done] = *byte;
        else
            *byte = from[done];
    }
    return done;
}

static uint8_t xt_peek(const Clsh366 *chip, uint16_t address) {
    const uint8_t mode = chip->reg[R_PC_STATUS];
    if (address == XT_DATA && file_moves(chip, true))
        return chip->reg[file_address(chip->pc.file_index)];
    if (address != XT_STATUS)
        return FLOATING;
    return (clsh366_irq(chip) ? XT_INTRQ : 0) | (clsh366_dreq(chip) ? XT_DMARQ : 0) |
           (mode >> 4 & (XT_BUSY | XT_CD | XT_IO)) | (mode & X55_LRTRNS || buffer_is_ready(chip) ? XT_REQ : 0);
}

// A master and a slave drive half of it each.
static uint8_t drive_type(const Clsh366 *chip) {
    const uint8_t other = is_set(chip, R_MISC, R52_SLAVE) ? 0x0f : 0xf0;
    return chip->reg[XT_TYPE] | (is_set(chip, R_MISC, R52_DAISY_CHAIN) ? other : 0);
}

static void xt_write(Clsh366 *chip, uint16_t address, uint8_t value) {
    if (address == XT_RESET && !is_set(chip, R_AUX1, R4F_DEEP_SLEEP)) {
        clsh366_pc_reset(chip, false);
    } else if (address == XT_ENABLE) {
        chip->pc.control = value & (XT_DRV | XT_INTEN | XT_DMAEN);
        chip->pc.irq &= (value & XT_INTEN) != 0;
    } else if (!is_addressed(chip) || !takes_commands(chip)) {
        return;
    } else if (address == XT_SELECT && !is_set(chip, R_PC_STATUS, R55_BUSY)) {
        announce_command(chip);
    } else if (address == XT_DATA) {
        move_file(chip, NULL, &value, 1);
    }
}

// ---- Cycles ----

static inline bool is_data_cycle(const Clsh366 *chip, uint16_t address) {
    if (address != (is_xt(chip) ? XT_DATA : AT_DATA) || !is_addressed(chip))
        return false;
    return is_xt(chip) ? !is_set(chip, R_PC_STATUS, X55_LRTRNS) : !shows_busy(chip);
}

static size_t move_by_dma(Clsh366 *chip, uint8_t *to, const uint8_t *from, size_t count) {
    return chip->pc.transferring ? move_buffer(chip, to, from, count) : move_file(chip, to, from, count);
}

// DACK takes DREQ down for each word, or each byte in 8-bit mode (section 4.4.1.1.1).
static size_t move_singly(Clsh366 *chip, uint8_t *to, const uint8_t *from, size_t count) {
    const size_t left = clsh366_moves_words(chip) && !chip->pc.half_word ? 2 : 1;
    const size_t moved = move_by_dma(chip, to, from, MIN(count, left));
    if (moved) {
        chip->pc.half_word = moved < left;
        chip->pc.dreq_rests = moved == left;
    }
    return moved;
}

bool clsh366_pc_has_data(const Clsh366 *chip) {
    if (is_data_cycle(chip, is_xt(chip) ? XT_DATA : AT_DATA))
        return buffer_is_ready(chip) && is_set(chip, R_TRANSFER, R53_TO_HOST);
    return is_xt(chip) && is_addressed(chip) && file_moves(chip, true);
}

size_t clsh366_pc_dma(Clsh366 *chip, uint8_t *to, const uint8_t *from, size_t count) {
    if (!clsh366_dreq(chip))
        return 0;
    chip->pc.cycle_pins = 0;
    return is_set(chip, R_TRANSFER, R53_DEMAND) ? move_by_dma(chip, to, from, count)
                                                : move_singly(chip, to, from, count);
}

uint8_t clsh366_pc_peek(const Clsh366 *chip, const Board *board, uint16_t address, Access access) {
    if (access == ACCESS_WRITE && (address == AT_CONTROL || address == XT_ENABLE))
        return chip->pc.control;
    if (access == ACCESS_WRITE)
        return address == AT_FEATURES || address == AT_COMMAND ? chip->reg[file_address(address - AT_DATA)] : 0;
    if (is_xt(chip) && address == XT_DRIVE_TYPE)
        return drive_type(chip);
    if (!is_addressed(chip))
        return FLOATING;
    return is_xt(chip) ? xt_peek(chip, address) : at_peek(chip, board, address);
}

static uint8_t read_byte(Clsh366 *chip, const Board *board, uint16_t address) {
    if (is_data_cycle(chip, address))
        return (uint8_t)data_cycle(chip, true, 0xffff);
    const uint8_t value = clsh366_pc_peek(chip, board, address, ACCESS_READ);
    if (!is_addressed(chip))
        return value;
    if (is_xt(chip) && address == XT_DATA && file_moves(chip, true))
        next_file_byte(chip);
    if (!is_xt(chip) && address == AT_STATUS) {
        chip->reg[R_PC_EVENTS] |= chip->pc.moved_data ? R50_STATUS_READ : 0;
        chip->pc.irq = chip->pc.moved_data = false;
    }
    return value;
}

static void write_byte(Clsh366 *chip, uint16_t address, uint8_t value) {
    if (is_data_cycle(chip, address))
        data_cycle(chip, false, value | 0xff00);
    else if (is_xt(chip))
        xt_write(chip, address, value);
    else
        at_write(chip, address, value);
}

static bool is_decoded(const Clsh366 *chip, uint16_t address) {
    if (is_xt(chip))
        return address >= XT_DATA && address <= XT_ENABLE;
    return (address >= AT_DATA && address <= AT_STATUS) || address == AT_CONTROL || address == AT_DIGITAL_INPUT;
}

// Sets IOCS16 and IOCHRDY for a cycle. Returns the first: without it the PC makes two byte cycles of a 16-bit one.
static inline bool answer_cycle(Clsh366 *chip, uint16_t address) {
    const bool is_data = is_data_cycle(chip, address);
    const bool wide = is_data && clsh366_moves_words(chip);
    const bool waits = is_data ? data_waits(chip)
                               : is_set(chip, R_PC_MODE, R58_WAITS) && is_decoded(chip, address) && is_addressed(chip);
    chip->pc.cycle_pins = (wide ? PIN_IOCS16 : 0) | (waits ? PIN_IOCHRDY : 0);
    return wide;
}

Reach clsh366_pc_reach(const Clsh366 *chip, Cycle cycle, Access access) {
    const bool in_file = !is_xt(chip) && cycle.address >= AT_DATA && cycle.address <= AT_COMMAND;
    const bool is_status = cycle.address == AT_STATUS && access == ACCESS_READ;
    Reach reach = {.place = cycle, .kind = REACH_NOTHING};
    if (in_file && !is_status && shows_busy(chip))
        reach.words = access == ACCESS_READ ? "BSY is set, so that is the status" : "BSY is set";
    else if (in_file && access == ACCESS_WRITE && !takes_commands(chip))
        reach.words = "the drive is asleep";
    else if (is_data_cycle(chip, cycle.address) && !chip->pc.transferring)
        reach.words = "no data is requested";
    else
        reach.kind = cycle.address == (is_xt(chip) ? XT_DATA : AT_DATA) ? REACH_DATA : REACH_REGISTER;
    return reach;
}

uint16_t clsh366_pc_read(Clsh366 *chip, const Board *board, Cycle cycle) {
    if (answer_cycle(chip, cycle.address))
        return data_cycle(chip, true, 0xffff);
    const uint8_t low = read_byte(chip, board, cycle.address);
    return (uint16_t)(low | (cycle.width == 2 ? read_byte(chip, board, cycle.address + 1) << 8 : 0));
}

void clsh366_pc_write(Clsh366 *chip, Cycle cycle, uint16_t value) {
    if (answer_cycle(chip, cycle.address)) {
        data_cycle(chip, false, cycle.width == 2 ? value : value | 0xff00);
        return;
    }
    write_byte(chip, cycle.address, (uint8_t)value);
    if (cycle.width == 2)
        write_byte(chip, cycle.address + 1, value >> 8);
}
