// The firmware's sequencer program, and its use of the buffer and the syndrome register.
#include "chips/clsh366/firmware/parts.h"

#include "chips/clsh366/track.h"

// The words that are jumped to from registers, or patched.
enum {
    WORD_FORMAT_ECC = 0x05,
    WORD_FORMAT = 0x08,
    WORD_SEARCH = 0x0a,
    WORD_CYL_HIGH = 0x0e,
    WORD_CYL_LOW = 0x0f,
    WORD_HEAD = 0x10,
    WORD_ID_CRC = 0x13,
    WORD_READ = 0x14,
    WORD_WRITE = 0x16,
    WORD_ECC = 0x1b,
    WORD_WRITE_OFF = 0x1c,
};
enum { RETRY_UNLESS_DEFECT = 3 << WCS_CODE_SHIFT };
// The split program's own.
enum { WORD_SERVO = 0x05, WORD_ID_SYNC = 0x0d, WORD_DATA_SYNC = 0x18 };

// Next, control, count, data.
static const uint8_t PROGRAM[][4] = {
    {0x01, 0x20, 0x4c, 0x00},              // 00 format a sector: write gate, CRC, preamble
    {0x02, 0x00, 0x80, SYNC_BYTE},         // 01
    {0x03, 0x00, 0x00, ID_BYTE},           // 02
    {0x04, 0x01, 0x04, 0x00},              // 03 the ID, from the buffer
    {0x16, 0x00, 0x41, 0x00},              // 04 its CRC; then as for a write
    {0x06, 0x00, 0x4a, 0x00},              // 05 ECC
    {0x47, 0x80, 0x0f, 0x00},              // 06 the gap; to 00 while sectors are left
    {0x47, 0x00, 0x00, 0x4e},              // 07 fill up to index
    {0xc8, 0x00, 0x00, 0x09},              // 08 format a track: wait for index
    {0x00, 0x20, 0x0f, 0x4e},              // 09 the gap after it
    {0x0b, 0x00, 0x20, 0x00},              // 0a search: arm the two-index counter
    {0x0c, 0x40, 0x40, 0x00},              // 0b read gate, CRC
    {0x0d, 0x02, 0x80, SYNC_BYTE},         // 0c
    {0x0e, 0x02, 0x00, ID_BYTE},           // 0d
    {0x0f, 0x12, 0x00, 0x00},              // 0e cylinder high
    {0x10, 0x12, 0x00, 0x00},              // 0f cylinder low
    {0x11, 0x12, 0x00, 0x00},              // 10 head
    {0x12, 0x12, 0x10, 0x00},              // 11 the target sector
    {0x13, 0x18, 0x00, 0x00},              // 12 flag
    {0x74, 0x80, 0x41, 0x0b},              // 13 CRC; to 0b unless it is the one
    {0x15, 0x00, SPLICE_LENGTH - 1, 0x00}, // 14 read: pass the splice
    {0x18, 0x40, 0x20, 0x00},              // 15 read gate, ECC, sync timer
    {0x17, 0x00, 0x02, 0x00},              // 16 write: the pad after the ID
    {0x18, 0x21, 0x0c, 0x00},              // 17 write gate, ECC, preamble
    {0x19, 0x02, 0x80, SYNC_BYTE},         // 18
    {0x7a, 0x02, 0x00, DATA_BYTE},         // 19 stop if it is another
    {0x3f, 0x81, 0x00, 0xe5},              // 1a the data; then to the branch register
    {0xbc, 0x80, 0x4a, 0x0a},              // 1b ECC; a read goes to 0a while sectors are left
    {0x1d, 0x60, 0x02, 0x00},              // 1c pad, and write gate off
    {0x5f, 0x80, 0x00, 0x0a},              // 1d to 0a while sectors are left
};

// The same entry points, for the track of the datasheet's example.
static const uint8_t SPLIT_PROGRAM[COUNT(PROGRAM)][4] = {
    [0x0a] = {0xca, 0x00, 0x20, 0x0b}, // arm the two-index counter, and wait for a pulse
    [0x0b] = {0x0d, 0x40, 0x41, 0x00}, // read gate, CRC
    [0x0d] = {0x0e, 0x02, 0x80, 0x00}, // sync
    [0x0e] = {0x0f, 0x02, 0x00, 0x00}, // cylinder high
    [0x0f] = {0x10, 0x02, 0x00, 0x00}, // cylinder low
    [0x10] = {0x11, 0x02, 0x00, 0x00}, // head
    [0x11] = {0x00, 0x02, 0x10, 0x00}, // the target sector
    [0x00] = {0x01, 0x18, 0x00, 0x00}, // two flags, each with a split count
    [0x01] = {0x02, 0x00, 0x00, 0x00}, [0x02] = {0x03, 0x18, 0x00, 0x00},
    [0x03] = {0x13, 0x00, 0x00, 0x00}, [0x13] = {0x74, 0x80, 0x41, 0x0a}, // CRC; to 0a unless it is the one
    [0x14] = {0x15, 0x00, 0x01, 0x00},                                    // read: pass the splice
    [0x15] = {0x18, 0x40, 0x21, 0x00},                                    // read gate, ECC, sync timer
    [0x16] = {0x17, 0x00, 0x02, 0x00},                                    // write: the pad after the ID
    [0x17] = {0x18, 0x21, 0x0a, 0x00},                                    // write gate, ECC, preamble
    [0x18] = {0x1a, 0x02, 0x80, 0x00},                                    // sync
    [0x1a] = {0x24, 0x81, 0x00, 0x00}, // a split; after the last, to the branch register
    [0x04] = {0x05, 0x60, 0x01, 0x00}, // pad, and write gate off
    [0x05] = {0x14, 0x00, 0x9f, 0x00}, // pass the servo field
    [0x1b] = {0xbc, 0x80, 0x4b, 0x0a}, // ECC; a read goes to 0a while sectors are left
    [0x1c] = {0x5f, 0xe0, 0x02, 0x0a}, // pad, and write gate off; to 0a while sectors are left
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
    const Layout layout = layout_of(mcu);
    if (mcu->fw->split != is_split(&layout) || mcu->fw->sync != sync_byte_of(&layout))
        load_program(mcu, is_split(&layout), sync_byte_of(&layout));
    if (is_split(&layout))
        out(mcu, WCS_NEXT + WORD_SERVO, OPERATIONS[operation].reads ? WORD_READ : WORD_WRITE + 1);
    out(mcu, WCS_DATA + WORD_CYL_HIGH, at.cylinder >> 8);
    out(mcu, WCS_DATA + WORD_CYL_LOW, at.cylinder);
    out(mcu, WCS_DATA + WORD_HEAD, at.head);
    out(mcu, WCS_NEXT + WORD_ID_CRC, RETRY_UNLESS_DEFECT | OPERATIONS[operation].after_id);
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
    const Layout layout = layout_of(mcu);
    const unsigned lead = lead_of(&layout);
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
