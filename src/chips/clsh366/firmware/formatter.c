// The firmware's sequencer program, and its use of the buffer and the syndrome register.
#include "chips/clsh366/firmware/parts.h"

#include "chips/clsh366/track.h"

// The addresses of the program's words.
enum {
    WORD_ID_PREAMBLE,
    WORD_WRITE_ID_SYNC,
    WORD_WRITE_ID_BYTE,
    WORD_WRITE_ID,
    WORD_WRITE_ID_CRC,
    WORD_FORMAT_ECC,
    WORD_GAP,
    WORD_LAST_GAP,
    WORD_FORMAT,
    WORD_INDEX_GAP,
    WORD_SEARCH,
    WORD_HUNT_ID,
    WORD_ID_MARK,
    WORD_ID_BYTE,
    WORD_CYL_HIGH,
    WORD_CYL_LOW,
    WORD_HEAD,
    WORD_SECTOR,
    WORD_FLAG,
    WORD_ID_CRC,
    WORD_READ,
    WORD_HUNT_DATA,
    WORD_WRITE,
    WORD_DATA_PREAMBLE,
    WORD_DATA_SYNC,
    WORD_DATA_BYTE,
    WORD_DATA,
    WORD_ECC,
    WORD_WRITE_OFF,
    WORD_NEXT_WRITE,
    WORDS,
};
// The split program does not format, and has these in place of the words that do.
enum { WORD_FLAG_1, WORD_SPLIT_1, WORD_FLAG_2, WORD_SPLIT_2, WORD_SPLIT_OFF, WORD_SERVO, WORD_ID_SYNC = WORD_ID_BYTE };

enum { GAP_BYTE = 0x4e, FILL_BYTE = 0xe5, CRC_BYTES = 2, LOOKS = CONTROL_STACK | CONTROL_COMPARE };
// In a word that turns a gate on, and with both gates off.
enum { SELECT_CRC = COUNT_CHECK, EXTENDED = COUNT_AM };
#define BYTES(count) ((count)-1)

// Next, control, count, data.
static const uint8_t PROGRAM[WORDS][4] = {
    // Formatting a sector: its ID comes from the buffer, and its data field is made as for a write.
    [WORD_ID_PREAMBLE] = {WORD_WRITE_ID_SYNC, GATE_WRITE_ON, SELECT_CRC | BYTES(13), 0},
    [WORD_WRITE_ID_SYNC] = {WORD_WRITE_ID_BYTE, 0, COUNT_AM, SYNC_BYTE},
    [WORD_WRITE_ID_BYTE] = {WORD_WRITE_ID, 0, BYTES(1), ID_BYTE},
    [WORD_WRITE_ID] = {WORD_WRITE_ID_CRC, CONTROL_XFER, BYTES(ID_LENGTH), 0},
    [WORD_WRITE_ID_CRC] = {WORD_WRITE, 0, COUNT_CHECK | BYTES(CRC_BYTES), 0},
    [WORD_FORMAT_ECC] = {WORD_GAP, 0, COUNT_CHECK | BYTES(RS88_CHECK_BYTES), 0},
    [WORD_GAP] = {BRANCH_ON_SECTOR_COUNT | WORD_LAST_GAP, CONTROL_ALT, BYTES(16), WORD_ID_PREAMBLE},
    [WORD_LAST_GAP] = {STOP_ON_INDEX | WORD_LAST_GAP, 0, BYTES(1), GAP_BYTE},
    // Formatting a track.
    [WORD_FORMAT] = {BRANCH_ON_INDEX | WORD_FORMAT, 0, BYTES(1), WORD_INDEX_GAP},
    [WORD_INDEX_GAP] = {WORD_ID_PREAMBLE, GATE_WRITE_ON, BYTES(INDEX_GAP), GAP_BYTE},
    // The search, under the two-index counter.
    [WORD_SEARCH] = {WORD_HUNT_ID, 0, COUNT_TIMER, 0},
    [WORD_HUNT_ID] = {WORD_ID_MARK, GATE_READ_ON, SELECT_CRC, 0},
    [WORD_ID_MARK] = {WORD_ID_BYTE, CONTROL_COMPARE, COUNT_AM, SYNC_BYTE},
    [WORD_ID_BYTE] = {WORD_CYL_HIGH, CONTROL_COMPARE, BYTES(1), ID_BYTE},
    [WORD_CYL_HIGH] = {WORD_CYL_LOW, LOOKS, BYTES(1), 0},
    [WORD_CYL_LOW] = {WORD_HEAD, LOOKS, BYTES(1), 0},
    [WORD_HEAD] = {WORD_SECTOR, LOOKS, BYTES(1), 0},
    [WORD_SECTOR] = {WORD_FLAG, LOOKS, COUNT_TARGET, 0},
    [WORD_FLAG] = {WORD_ID_CRC, CONTROL_STACK | CONTROL_FLAG, BYTES(1), 0},
    [WORD_ID_CRC] = {RETRY_ON_BAD_ID | WORD_READ, CONTROL_ALT, COUNT_CHECK | BYTES(CRC_BYTES), WORD_HUNT_ID},
    // A read passes the splice, and a write the pad after the ID.
    [WORD_READ] = {WORD_HUNT_DATA, 0, BYTES(SPLICE_LENGTH), 0},
    [WORD_HUNT_DATA] = {WORD_DATA_SYNC, GATE_READ_ON, COUNT_TIMER, 0},
    [WORD_WRITE] = {WORD_DATA_PREAMBLE, 0, BYTES(3), 0},
    [WORD_DATA_PREAMBLE] = {WORD_DATA_SYNC, GATE_WRITE_ON | CONTROL_XFER, BYTES(13), 0},
    // The data field, in either direction. After the data, the branch register says what follows.
    [WORD_DATA_SYNC] = {WORD_DATA_BYTE, CONTROL_COMPARE, COUNT_AM, SYNC_BYTE},
    [WORD_DATA_BYTE] = {STOP_ON_NOT_EQUAL | WORD_DATA, CONTROL_COMPARE, BYTES(1), DATA_BYTE},
    [WORD_DATA] = {BRANCH_ON_NONE_REMAINING | WCS_STOP, CONTROL_ALT | CONTROL_XFER, 0, FILL_BYTE},
    // Only a read takes this branch.
    [WORD_ECC] = {BRANCH_ON_SECTOR_COUNT_OR_STOP | WORD_WRITE_OFF, CONTROL_ALT, COUNT_CHECK | BYTES(RS88_CHECK_BYTES),
                  WORD_SEARCH},
    [WORD_WRITE_OFF] = {WORD_NEXT_WRITE, GATE_WRITE_OFF, BYTES(3), 0},
    [WORD_NEXT_WRITE] = {BRANCH_ON_SECTOR_COUNT | WCS_STOP, CONTROL_ALT, BYTES(1), WORD_SEARCH},
};

// The same entry points, for the track of the datasheet's example. Its sync bytes are put in as it is loaded.
static const uint8_t SPLIT_PROGRAM[WORDS][4] = {
    // The search waits for a pulse.
    [WORD_SEARCH] = {BRANCH_ON_INDEX | WORD_SEARCH, 0, COUNT_TIMER, WORD_HUNT_ID},
    [WORD_HUNT_ID] = {WORD_ID_SYNC, GATE_READ_ON, SELECT_CRC | BYTES(2), 0},
    [WORD_ID_SYNC] = {WORD_CYL_HIGH, CONTROL_COMPARE, COUNT_AM, 0},
    [WORD_CYL_HIGH] = {WORD_CYL_LOW, CONTROL_COMPARE, BYTES(1), 0},
    [WORD_CYL_LOW] = {WORD_HEAD, CONTROL_COMPARE, BYTES(1), 0},
    [WORD_HEAD] = {WORD_SECTOR, CONTROL_COMPARE, BYTES(1), 0},
    [WORD_SECTOR] = {WORD_FLAG_1, CONTROL_COMPARE, COUNT_TARGET, 0},
    // Two flags, each with a split count.
    [WORD_FLAG_1] = {WORD_SPLIT_1, CONTROL_STACK | CONTROL_FLAG, BYTES(1), 0},
    [WORD_SPLIT_1] = {WORD_FLAG_2, 0, BYTES(1), 0},
    [WORD_FLAG_2] = {WORD_SPLIT_2, CONTROL_STACK | CONTROL_FLAG, BYTES(1), 0},
    [WORD_SPLIT_2] = {WORD_ID_CRC, 0, BYTES(1), 0},
    [WORD_ID_CRC] = {RETRY_ON_BAD_ID | WORD_READ, CONTROL_ALT, COUNT_CHECK | BYTES(CRC_BYTES), WORD_SEARCH},
    [WORD_READ] = {WORD_HUNT_DATA, 0, BYTES(2), 0},
    [WORD_HUNT_DATA] = {WORD_DATA_SYNC, GATE_READ_ON, COUNT_TIMER | BYTES(2), 0},
    [WORD_WRITE] = {WORD_DATA_PREAMBLE, 0, BYTES(3), 0},
    [WORD_DATA_PREAMBLE] = {WORD_DATA_SYNC, GATE_WRITE_ON | CONTROL_XFER, BYTES(11), 0},
    // A split, and then the servo field; or after the last, what the branch register says.
    [WORD_DATA_SYNC] = {WORD_DATA, CONTROL_COMPARE, COUNT_AM, 0},
    [WORD_DATA] = {BRANCH_ON_NONE_REMAINING | WORD_SPLIT_OFF, CONTROL_ALT | CONTROL_XFER, 0, 0},
    [WORD_SPLIT_OFF] = {WORD_SERVO, GATE_WRITE_OFF, BYTES(2), 0},
    [WORD_SERVO] = {WORD_READ, 0, EXTENDED | BYTES(32), 0},
    [WORD_ECC] = {BRANCH_ON_SECTOR_COUNT_OR_STOP | WORD_WRITE_OFF, CONTROL_ALT,
                  COUNT_CHECK | BYTES(RS88_CHECK_BYTES + 1), WORD_SEARCH},
    [WORD_WRITE_OFF] = {BRANCH_ON_SECTOR_COUNT | WCS_STOP, CONTROL_ALT | GATE_WRITE_OFF, BYTES(3), WORD_SEARCH},
};

static const struct {
    uint8_t start, after_id, after_data, control;
    bool reads, is_long;
} OPERATIONS[] = {
    [OPERATION_READ] = {WORD_SEARCH, WORD_READ, WORD_ECC, 0, true, false},
    [OPERATION_VERIFY] = {WORD_SEARCH, WORD_READ, WORD_ECC, R7A_SUPPRESS, true, false},
    [OPERATION_WRITE] = {WORD_SEARCH, WORD_WRITE, WORD_ECC, 0, false, false},
    [OPERATION_READ_LONG] = {WORD_SEARCH, WORD_READ, WCS_STOP, 0, true, true},
    [OPERATION_WRITE_LONG] = {WORD_SEARCH, WORD_WRITE, WORD_WRITE_OFF, 0, false, true},
    [OPERATION_FORMAT] = {WORD_FORMAT, WORD_WRITE, WORD_FORMAT_ECC, R7A_SUPPRESS, false, false},
};

static void load_program(const Mcu *mcu, bool split, uint8_t sync) {
    mcu->fw->split = split;
    mcu->fw->sync = sync;
    for (unsigned word = 0; word < COUNT(PROGRAM); word++)
        for (unsigned field = 0; field < 4; field++)
            out(mcu, WCS_NEXT + 0x20 * field + word, (split ? SPLIT_PROGRAM : PROGRAM)[word][field]);
    if (split) {
        out(mcu, WCS_DATA + WORD_ID_SYNC, sync);
        out(mcu, WCS_DATA + WORD_DATA_SYNC, sync);
    }
    out(mcu, R_SYNC, sync);
    out(mcu, R_MODE, R77_INT | R77_FILE_AT_40 | R77_FILE | (split ? R77_HARD_SECTOR : 0));
}

void clsh366_load_formatter(const Mcu *mcu) {
    out(mcu, R_ECC, R71_RESET);
    out(mcu, R_ECC, 0);
    out(mcu, R_AUX0, R48_BYTE_READY | R48_TWO_INDEX_ENABLE | R48_INCREMENT);
    out(mcu, R_CLOCK, 0x8f);
    out(mcu, R_WAM, SYNC_WAM);
    out(mcu, R_SYNC_LIMIT, DATA_SYNC_LIMIT);
    out16(mcu, R_OFFSET, (8 * SECTOR_LENGTH - 8) / 2 + 1);
    load_program(mcu, false, SYNC_BYTE);
}

void clsh366_run_formatter(const Mcu *mcu, Operation operation, Chs at, uint32_t count, uint16_t address) {
    const Job *job = &mcu->fw->job;
    const bool is_long = OPERATIONS[operation].is_long;
    Layout spare;
    const Layout *layout = layout_of(mcu, &spare);
    if (mcu->fw->split != is_split(layout) || mcu->fw->sync != sync_byte_of(layout))
        load_program(mcu, is_split(layout), sync_byte_of(layout));
    if (is_split(layout))
        out(mcu, WCS_NEXT + WORD_SERVO, OPERATIONS[operation].reads ? WORD_READ : WORD_DATA_PREAMBLE);
    out(mcu, WCS_DATA + WORD_CYL_HIGH, at.cylinder >> 8);
    out(mcu, WCS_DATA + WORD_CYL_LOW, at.cylinder);
    out(mcu, WCS_DATA + WORD_HEAD, at.head);
    out(mcu, WCS_NEXT + WORD_ID_CRC, RETRY_ON_BAD_ID | OPERATIONS[operation].after_id);
    out(mcu, R_BRANCH, OPERATIONS[operation].after_data);
    out(mcu, R_OPERATION, OPERATIONS[operation].control);
    out(mcu, R_TRANSFER, (in(mcu, R_TRANSFER) & ~R53_FROM_DISK) | (OPERATIONS[operation].reads ? R53_FROM_DISK : 0));
    out16(mcu, R_LENGTH, SECTOR_LENGTH + (is_long ? RS88_CHECK_BYTES : 0));
    out16(mcu, R_DAP, address);
    out(mcu, R_TARGET, at.sector);
    // A long sector passes no ECC word, which is what counts sectors.
    out(mcu, R_SECTORS, is_long ? 0 : count);
    out(mcu, R_ECC, ecc_control(mcu->fw, job->on_the_fly));
    out(mcu, R_SYNDROME, 0);
    // A search that was cut short has left the two-index counter armed.
    out(mcu, R_AUX0, R48_INCREMENT);
    out(mcu, R_AUX0, R48_TWO_INDEX_ENABLE | R48_INCREMENT);
    in(mcu, R_DISK_EVENTS);
    out(mcu, R_DISK_ENABLE, job->run_events);
    out(mcu, R_SEQUENCER, OPERATIONS[operation].start);
}

void clsh366_run_format(const Mcu *mcu, Chs at) {
    const Firmware *fw = mcu->fw;
    uint8_t ids[SECTORS_LIMIT][ID_LENGTH];
    for (unsigned slot = 0; slot < fw->slots; slot++) {
        store_be(ids[slot], 2, at.cylinder);
        ids[slot][2] = (uint8_t)at.head;
        ids[slot][3] = fw->numbers[slot];
        ids[slot][4] = fw->flags[slot];
    }
    clsh366_load_buffer(mcu, SECTOR_LENGTH, (const uint8_t *)ids, fw->slots * sizeof ids[0]);
    clsh366_run_formatter(mcu, OPERATION_FORMAT, at, fw->slots, SECTOR_LENGTH);
}

Fault clsh366_search_fault(const Mcu *mcu, uint8_t status) {
    const uint8_t timers = in(mcu, R_AUX0);
    if (timers & R48_TWO_INDEX)
        return FAULT_NO_ID;
    if (timers & R48_SYNC_TIMEOUT || !(status & R79_EQUAL))
        return FAULT_NO_MARK;
    const uint8_t flag = in(mcu, R_STACK), other = mcu->fw->split ? in(mcu, R_STACK) : 0;
    return (flag | other) & FLAG_DEFECT ? FAULT_BAD_BLOCK : FAULT_NONE;
}

bool clsh366_correct_sector(const Mcu *mcu, uint16_t address) {
    uint8_t syndrome[RS88_SYNDROME_BYTES];
    Rs88Errors errors;
    Layout spare;
    const Layout *layout = layout_of(mcu, &spare);
    const unsigned lead = lead_of(layout);
    for (size_t i = 0; i < sizeof syndrome; i++) {
        syndrome[i] = in(mcu, R_SYNDROME);
        out(mcu, R_ECC, ecc_control(mcu->fw, false) | R71_SHIFT);
    }
    if (!rs88_locate(syndrome, lead + SECTOR_LENGTH, 8 * SECTOR_LENGTH, RS88_EXTENDED, &errors))
        return false;
    if (errors.burst > unit_of(mcu)->span)
        return false;
    for (unsigned i = 0; i < errors.count && mcu->fw->job.task == TASK_READ; i++) {
        const uint16_t place = (uint16_t)(address + errors.bytes[i].offset - lead);
        uint8_t byte = 0;
        clsh366_unload_buffer(mcu, place, &byte, 1);
        byte ^= errors.bytes[i].mask;
        clsh366_load_buffer(mcu, place, &byte, 1);
    }
    TELL(mcu->board, clsh366_tell_correction(mcu->board, VOICE_FIRMWARE, &errors, lead));
    mcu->fw->burst = (uint8_t)errors.burst;
    return true;
}

// The PC may be at work meanwhile, so these use the scheduled port.
void clsh366_load_buffer(const Mcu *mcu, uint16_t address, const uint8_t *data, size_t count) {
    out16(mcu, R_DAP, address);
    for (size_t i = 0; i < count; i++)
        out(mcu, R_SCHEDULED_DATA, data[i]);
}

void clsh366_unload_buffer(const Mcu *mcu, uint16_t address, uint8_t *data, size_t count) {
    out16(mcu, R_DAP, address);
    in(mcu, R_SCHEDULED_DATA);
    for (size_t i = 0; i < count; i++)
        data[i] = in(mcu, R_SCHEDULED_DATA);
}
