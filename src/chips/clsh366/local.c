// The microcontroller's side: address decoding, and each register's side effects (sections 3 and 5).
#include "chips/clsh366/model.h"

enum { BLOCK_FIRST = 0x20, OVERLAY = 0x80, STOP_HIGH = 0x29, REVISION_A = 0x00 };

// The bits that a write stores, for the registers that store any.
static const uint8_t WRITABLE[0x80] = {
    [SHADOW_53] = 0x0f, [SHADOW_71] = 0x1b,    [R_BUFFER_MODE] = 0x0f, [R_DRAM_TIMING] = 0xff, [R_REFRESH] = 0xff,
    [R_ERROR] = 0xff,   [R_FEATURES] = 0xff,   [R_COUNT] = 0xff,       [R_SECTOR] = 0xff,      [R_CYL_HIGH] = 0xff,
    [R_CYL_LOW] = 0xff, [R_DRIVE_HEAD] = 0xff, [R_COMMAND] = 0xff,     [R_AUX0] = 0x53,        [R_SECTOR_SIZE] = 0xff,
    [R_AUX1] = 0xff,    [R_PC_ENABLE] = 0x5f,  [R_MISC] = 0xdf,        [R_TRANSFER] = 0xfb,    [R_SEGMENT] = 0xff,
    [R_DRIVE0] = 0x1f,  [R_DRIVE1] = 0x1f,     [R_PC_MODE] = 0xff,     [R_BUFFER_RESET] = 1,   [R_TARGET] = 0xff,
    [R_SECTORS] = 0xff, [R_REACT] = 0x1f,      [R_LENGTH] = 0x0f,      [R_LENGTH + 1] = 0xff,  [R_REVISION] = 1,
    [R_ECC] = 0x7d,     [R_OFFSET] = 0xff,     [R_OFFSET + 1] = 0xff,  [R_SYNC_LIMIT] = 0xff,  [R_MODE] = 0xff,
    [R_BRANCH] = 0x1f,  [R_OPERATION] = 0xe0,  [R_WAM] = 0xff,         [R_SYNC] = 0xff,        [R_DISK_ENABLE] = 0x7f,
    [R_CLOCK] = 0xff,   [XT_TYPE] = 0xff,
};

// Gives every register one address: a pointer's in the block at 20H, the file's at 40H.
static inline uint8_t decode(const Clsh366 *chip, uint8_t address) {
    static const uint8_t POINTER_BYTES[] = {0x21, 0x22, 0x25, 0x26, 0x29, 0x2a}, BOUNDS[] = {0x31, 0x32, 0x35, 0x36};
    const unsigned mapping = chip->reg[SHADOW_53] & (S53_OVERLAY | S53_WCS);
    if (address >= WCS_NEXT) {
        if ((address & WCS_ADDRESS) == WCS_STOP)
            return BOUNDS[address >> 5 & 3];
        return (address & 0xe0) == WCS_CONTROL && mapping == S53_OVERLAY ? address - OVERLAY : address;
    }
    if (address < R_FILE)
        return address <= PORT_DRIVE || (address >= BLOCK_FIRST && !(mapping & S53_OVERLAY)) ? address : UNDECODED;
    if ((address & 0xd8) == R_FILE) {
        const bool here = is_set(chip, R_MODE, R77_FILE) && is_set(chip, R_MODE, R77_FILE_AT_40) == (address < 0x60);
        const bool pc_has_it = is_xt(chip) && is_set(chip, R_PC_STATUS, X55_LRTRNS);
        return here && !pc_has_it ? address & ~0x20 : UNDECODED;
    }
    if (address == R_DRIVE0 && is_xt(chip))
        return XT_TYPE;
    if (address >= R_DAP && address <= R_STOP + 1)
        return POINTER_BYTES[address - R_DAP];
    if (is_set(chip, R_AUX0, R48_SHADOW))
        return address == R_TRANSFER ? SHADOW_53 : address == R_ECC ? SHADOW_71 : address;
    return address;
}

static bool is_pointer(uint8_t place) {
    return place >= BLOCK_FIRST && place < BLOCK_FIRST + 4 * POINTERS && place % 4 != 3 &&
           place != R_AUTO_WRITE_HIGH + 1;
}

static Pointer pointer_at(uint8_t place) {
    return (Pointer)((place - BLOCK_FIRST) / 4);
}

static unsigned pointer_shift(uint8_t place) {
    return 16 - 8 * (place % 4U);
}

bool clsh366_int(const Clsh366 *chip) {
    const bool from_pc = chip->reg[R_PC_EVENTS] & chip->reg[R_PC_ENABLE] && !is_set(chip, R_MODE, R77_HOST_INT);
    return is_set(chip, R_MODE, R77_INT) && (from_pc || chip->reg[R_DISK_EVENTS] & chip->reg[R_DISK_ENABLE]);
}

// ---- Resets ----

static void reset_buffer_manager(Clsh366 *chip) {
    const bool held = chip->reg[R_BUFFER_RESET];
    clsh366_reset_pointers(chip, held);
    chip->pc.transferring = false;
    if (held) {
        chip->reg[R_TRANSFER] &= R53_DEMAND;
        put_bits(chip, R_PC_EVENTS, R50_DONE, false);
        chip->reg[SHADOW_53] = S53_OVERLAY | S53_WCS;
        chip->reg[R_SCHEDULED_DATA] = 0;
        chip->scheduled = SCHEDULED_NONE;
    }
}

static void reset_formatter(Clsh366 *chip) {
    static const uint8_t CLEARED[] = {R_DATA_LATCH, R_REACT,     R_OFFSET,      R_OFFSET + 1, R_BRANCH,
                                      R_SEQUENCER,  R_OPERATION, R_DISK_EVENTS, R_DISK_ENABLE};
    for (size_t i = 0; i < COUNT(CLEARED); i++)
        chip->reg[CLEARED[i]] = 0;
    put_bits(chip, R_AUX0, R48_TWO_INDEX_ENABLE | R48_TWO_INDEX | R48_SYNC_TIMEOUT, false);
    chip->sequencer.second_index = NEVER;
    chip->reg[R_ECC] = (chip->reg[R_ECC] & R71_INPUT2_RISING) | R71_RESET;
}

void clsh366_reset_registers(Clsh366 *chip) {
    const uint8_t drive_type = chip->reg[XT_TYPE];
    uint8_t file[8];
    memcpy(file, chip->reg + R_FILE, sizeof file);
    memset(chip->reg, 0, sizeof chip->reg);
    memcpy(chip->reg + R_FILE, file, sizeof file);
    chip->reg[XT_TYPE] = drive_type;
    chip->reg[R_DRIVE_HEAD] = 0;
    chip->reg[R_SEGMENT] = 0xff;
    chip->reg[R_PC_STATUS] = R55_BUSY;
    chip->reg[R_PC_MODE] = R58_16_BIT | R58_AUTO_INTERRUPT | R58_PIO;
    chip->reg[R_BUFFER_RESET] = 1;
    chip->reg[R_REVISION] = (chip->switches & BD_IDE) != 0;
    chip->reg[R_CLOCK] = 0x88;
    chip->pc = (PcInterface){0};
    chip->sequencer = (Sequencer){.due = NEVER, .second_index = NEVER, .address = WCS_STOP, .word.next = WCS_STOP};
    clsh366_size_buffer(chip);
    reset_buffer_manager(chip);
    reset_formatter(chip);
}

// ---- Reading ----

// `due` is from clsh366_bytes_due().
static uint8_t value_at(const Clsh366 *chip, const Board *board, uint8_t place, uint32_t due) {
    const Sequencer *s = &chip->sequencer;
    if (place >= WCS_NEXT)
        return ((const uint8_t *)&chip->wcs[place & WCS_ADDRESS])[place >> 5 & 3];
    if (is_pointer(place)) {
        const Pointer which = pointer_at(place);
        const uint32_t pointer = which == POINTER_DISK ? clsh366_disk_pointer(chip, due) : chip->pointers[which];
        return (uint8_t)(pointer >> pointer_shift(place));
    }
    const uint8_t stored = chip->reg[place];
    switch (place) {
    case PORT_DRIVE:
        return clsh366_drive_signals(chip, board);
    case R_AUX0:
        return stored | (chip->scheduled ? 0 : R48_BYTE_READY) |
               (two_index_ran_out(chip, board->now) ? R48_TWO_INDEX : 0);
    case R_CURRENT_WORD:
    case R_CURRENT_CONTROL:
    case R_CURRENT_DATA:
        return ((const uint8_t *)&s->word)[place - R_CURRENT_WORD];
    case R_CURRENT_COUNT:
        return clsh366_word_count(chip, board, due);
    case R_LENGTH:
        return clsh366_sector_remaining(chip, due) >> 8;
    case R_LENGTH + 1:
        return (uint8_t)clsh366_sector_remaining(chip, due);
    case R_AUX1:
        return (stored & ~(R4F_DASP | R4F_PDIAG)) | (cable_pins(chip) & PIN_DASP ? R4F_DASP : 0) |
               (cable_pins(chip) & PIN_PDIAG ? R4F_PDIAG : 0);
    case R_MISC:
        return stored | (!is_xt(chip) && chip->pc.control & ATA_DMAEN ? R52_DMAEN : 0);
    case R_TRANSFER:
        return stored | (is_set(chip, R_PC_EVENTS, R50_DONE) ? R53_DONE : 0);
    case R_PC_STATUS:
        return clsh366_pc_status(chip);
    case R_DRIVE1:
        return is_xt(chip) ? chip->pc.control : stored;
    case R_SECTOR_STATUS:
        return stored | (chip->reg[R_REVISION] ? R69_IDE : 0) | (chip->inputs & PIN_HRST ? R69_HRST : 0);
    case R_REVISION:
        return REVISION_A;
    case R_BUFFER_DATA:
        return chip->reg[R_DATA_LATCH];
    case R_SYNDROME:
        return s->syndrome[0];
    case R_SYNC_LIMIT:
        return clsh366_sync_count(chip, board);
    case R_OPERATION:
        return stored | (stored & R7A_SCHEDULED_WCS ? R7A_WCS_READY : 0) | (s->synchronized ? R7A_SYNC : 0);
    case R_STACK:
        return s->stack[s->stack_top];
    default:
        return WRITABLE[place] || place < PORT_DRIVE || (place > R_AUX0 && place != R_UNLOCK) ? stored : 0xff;
    }
}

uint8_t clsh366_local_peek(const Clsh366 *chip, const Board *board, uint8_t address) {
    const uint8_t place = decode(chip, address);
    const bool shows_pulses = place == R_OPERATION || place == R_DISK_EVENTS;
    return value_at(chip, board, place, clsh366_bytes_due(chip, board->now)) |
           (shows_pulses ? clsh366_new_pulses(chip, board) : 0);
}

static uint8_t *access_buffer(Clsh366 *chip) {
    size_t one = 1;
    uint32_t *pointer = &chip->pointers[POINTER_DISK];
    const bool moves = is_set(chip, R_AUX0, R48_INCREMENT) && !chip->reg[R_BUFFER_RESET];
    return moves ? clsh366_buffer_take(chip, pointer, &one) : clsh366_buffer_byte(chip, *pointer);
}

// A scheduled read gives what the access before it left, and fetches the next.
static uint8_t exchange(uint8_t *latch, uint8_t fetched) {
    const uint8_t earlier = *latch;
    *latch = fetched;
    return earlier;
}

static uint8_t fetch_byte(Clsh366 *chip) {
    clsh366_buffer_fetch(chip, &chip->reg[R_DATA_LATCH], access_buffer(chip), 1, R27_LOCAL_PARITY);
    return chip->reg[R_DATA_LATCH];
}

static void store_byte(Clsh366 *chip, uint8_t value) {
    uint8_t *byte = access_buffer(chip);
    if (is_set(chip, R_MISC, R52_NO_MOE) && is_set(chip, R_BUFFER_MODE, R27_DRAM))
        return;
    *byte = value;
    clsh366_store_parity(chip, byte, 1);
}

// The access is made at once, unless the buffer has no clock.
static void schedule(Clsh366 *chip, Scheduled access) {
    chip->scheduled = has_buffer_clock(chip) ? SCHEDULED_NONE : access;
    if (chip->scheduled)
        return;
    if (access == SCHEDULED_READ)
        chip->reg[R_SCHEDULED_DATA] = fetch_byte(chip);
    else if (access == SCHEDULED_WRITE)
        store_byte(chip, chip->reg[R_SCHEDULED_DATA]);
}

static uint8_t read_buffer(Clsh366 *chip, bool scheduled) {
    const uint8_t earlier = chip->reg[R_SCHEDULED_DATA];
    if (chip->pc.locked)
        return 0xff;
    if (!scheduled)
        return fetch_byte(chip);
    schedule(chip, SCHEDULED_READ);
    return earlier;
}

uint8_t clsh366_local_read(Clsh366 *chip, Board *board, uint8_t address) {
    clsh366_sequencer_catch_up(chip, board);
    const uint8_t place = decode(chip, address);
    if (place == R_OPERATION || place == R_DISK_EVENTS)
        clsh366_latch_pulses(chip, board);
    const uint8_t value = value_at(chip, board, place, 0);
    switch (place) {
    case R_BUFFER_MODE:
        chip->reg[place] &= WRITABLE[place];
        break;
    case R_PC_EVENTS:
        chip->reg[place] = clsh366_in_pc_reset(chip) ? R50_RESET : 0;
        break;
    case R_SCHEDULED_DATA:
    case R_BUFFER_DATA:
        return read_buffer(chip, place == R_SCHEDULED_DATA);
    case R_SECTOR_STATUS:
    case R_DISK_EVENTS:
        chip->reg[place] = 0;
        break;
    case R_SEQUENCER:
        put_bits(chip, place, R79_BRANCHED, false);
        break;
    case R_OPERATION:
        put_bits(chip, place, R7D_INDEX | R7D_SECTOR, false);
        break;
    case R_STACK:
        chip->sequencer.stack_top = (chip->sequencer.stack_top + STACK_DEPTH - 1) % STACK_DEPTH;
        break;
    default:
        if (place >= WCS_NEXT && is_set(chip, R_OPERATION, R7A_SCHEDULED_WCS))
            return exchange(&chip->reg[WCS_LATCH], value);
    }
    return value;
}

// ---- Writing ----

// Held in reset, or locked by an auto-command.
static bool is_barred(const Clsh366 *chip, uint8_t place) {
    if (is_pointer(place))
        return chip->reg[R_BUFFER_RESET] ||
               (chip->pc.locked && (pointer_at(place) == POINTER_HOST || pointer_at(place) == POINTER_STOP));
    switch (place) {
    case SHADOW_53:
        return chip->reg[R_BUFFER_RESET];
    case R_TRANSFER:
    case R_SCHEDULED_DATA:
        return chip->reg[R_BUFFER_RESET] || chip->pc.locked;
    case R_BUFFER_DATA:
        return chip->pc.locked;
    case R_CURRENT_WORD:
    case R_CURRENT_CONTROL:
    case R_CURRENT_COUNT:
    case R_CURRENT_DATA:
    case R_REACT:
    case R_OFFSET:
    case R_OFFSET + 1:
    case R_BRANCH:
    case R_SEQUENCER:
    case R_OPERATION:
    case R_DISK_ENABLE:
        return is_set(chip, R_ECC, R71_RESET);
    default:
        return false;
    }
}

static void write_pointer(Clsh366 *chip, uint8_t place, uint8_t value) {
    uint32_t *pointer = &chip->pointers[pointer_at(place)];
    const uint32_t mask = place == R_AUTO_WRITE_HIGH ? 0xfe : 0xff, shift = pointer_shift(place);
    *pointer = ((*pointer & ~(0xffU << shift)) | (value & mask) << shift) & POINTER_MASK;
    if (place != STOP_HIGH)
        return;
    chip->pc.stop_loaded = true;
    if (is_set(chip, R_TRANSFER, R53_START) && !chip->pc.transferring)
        clsh366_start_transfer(chip);
}

static void wrote_aux0(Clsh366 *chip, Board *board, uint8_t value) {
    if (value & R48_BYTE_READY && !clsh366_in_pc_reset(chip))
        put_bits(chip, R_AUX0, R48_PROGRAM_RESET, false);
    if (value & R48_CLEAR_DMAEN && !is_xt(chip))
        chip->pc.control &= ~ATA_DMAEN;
    if (value & R48_TWO_INDEX_ENABLE && !is_set(chip, R_ECC, R71_RESET))
        return;
    put_bits(chip, R_AUX0, R48_TWO_INDEX_ENABLE | R48_TWO_INDEX, false);
    if (chip->sequencer.second_index != NEVER) {
        chip->sequencer.second_index = NEVER;
        clsh366_sequencer_look_again(chip, board, true);
    }
}

static void wrote_ecc(Clsh366 *chip, Board *board, uint8_t value, uint8_t old) {
    uint8_t *syndrome = chip->sequencer.syndrome;
    if (value & R71_RESET) {
        clsh366_sequencer_start(chip, board, WCS_STOP);
        reset_formatter(chip);
        clsh366_watch_drives(chip, board);
    } else if (old & R71_RESET) {
        chip->pulses_seen = board->now;
    } else if ((value & (R71_SHIFT | R71_CORRECT)) == R71_SHIFT) {
        memmove(syndrome, syndrome + 1, RS88_SYNDROME_BYTES - 1);
        syndrome[RS88_SYNDROME_BYTES - 1] = 0;
    }
}

static void wrote_mode(Clsh366 *chip, Board *board, uint8_t old) {
    if (chip->reg[R_MODE] & ~old & R77_INDEX && !is_set(chip, R_ECC, R71_RESET)) {
        chip->reg[R_DISK_EVENTS] |= R7D_INDEX;
        chip->reg[R_OPERATION] |= R7D_INDEX;
        clsh366_count_index(chip, board);
    }
    clsh366_watch_drives(chip, board);
}

static void write_register(Clsh366 *chip, Board *board, uint8_t place, uint8_t value) {
    const uint8_t old = chip->reg[place];
    if (place == R_MODE || place == R_DISK_ENABLE)
        clsh366_latch_pulses(chip, board);
    chip->reg[place] = (old & ~WRITABLE[place]) | (value & WRITABLE[place]);
    switch (place) {
    case R_BUFFER_MODE:
    case R_SEGMENT:
        clsh366_size_buffer(chip);
        break;
    case R_AUX0:
        wrote_aux0(chip, board, value);
        break;
    case R_CURRENT_WORD:
    case R_CURRENT_CONTROL:
    case R_CURRENT_COUNT:
    case R_CURRENT_DATA:
        clsh366_write_word(chip, board, place, value);
        break;
    case R_AUX1:
        if (chip->pc.power_locked)
            put_bits(chip, place, R4F_LOCAL_DOWN, false);
        break;
    case R_MISC:
        chip->pc.stop_loaded &= !(value & ~old & R52_NO_STOP);
        break;
    case R_TRANSFER:
        if (value & ~old & R53_START)
            clsh366_start_transfer(chip);
        chip->pc.transferring &= (value & R53_START) != 0;
        break;
    case R_PC_STATUS:
        clsh366_write_pc_status(chip, value);
        break;
    case R_BUFFER_RESET:
        reset_buffer_manager(chip);
        break;
    case R_SCHEDULED_DATA:
        chip->reg[place] = value;
        schedule(chip, SCHEDULED_WRITE);
        break;
    case R_CLOCK:
        schedule(chip, chip->scheduled);
        break;
    case R_SECTOR_STATUS:
        chip->reg[R_SECTORS]++;
        break;
    case R_BUFFER_DATA:
        store_byte(chip, value);
        break;
    case R_ECC:
        wrote_ecc(chip, board, value, old);
        break;
    case R_SYNDROME:
        put_bits(chip, R_SEQUENCER, R79_CORRECTED, false);
        break;
    case R_UNLOCK:
        chip->pc.locked = chip->pc.power_locked = false;
        put_bits(chip, R_OPERATION, R7A_AUTO_COMMAND, false);
        break;
    case R_MODE:
        wrote_mode(chip, board, old);
        break;
    case R_SEQUENCER:
        clsh366_sequencer_start(chip, board, value & WCS_ADDRESS);
        break;
    case R_DISK_ENABLE:
        clsh366_watch_drives(chip, board);
        break;
    default:
        break;
    }
}

void clsh366_local_write(Clsh366 *chip, Board *board, uint8_t address, uint8_t value) {
    clsh366_sequencer_catch_up(chip, board);
    const uint8_t place = decode(chip, address);
    if (is_barred(chip, place))
        return;
    if (place >= WCS_NEXT)
        ((uint8_t *)&chip->wcs[place & WCS_ADDRESS])[place >> 5 & 3] = value;
    else if (place <= PORT_DRIVE)
        clsh366_write_port(chip, board, place, value);
    else if (is_pointer(place))
        write_pointer(chip, place, value);
    else
        write_register(chip, board, place, value);
    clsh366_sequencer_look_again(chip, board, false);
}
