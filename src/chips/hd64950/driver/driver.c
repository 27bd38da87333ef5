// The HD64950S's file manager. It keeps four programs in the chip, and works the ESDI drive by hand through the port.
#include "chips/driver.h"
#include "chips/hd64950/include/hd64950.h"
#include "drive/esdi_words.h"

// Where each program starts.
enum { READ_PROGRAM = 0, WRITE_PROGRAM = 7, ERASE_PROGRAM = 15, FORMAT_PROGRAM = 20 };

enum {
    SEARCH_INDEXES = 3,          // a whole turn, even for a sector that lies across index
    TMC_SLOWEST = 0x30,          // in TCR
    ERASE_BYTES = 3 * UINT8_MAX, // in one pass of its loop
    ID_SECTOR = 4,               // the ID register that counts
};

typedef struct Manager {
    uint8_t mdr1;
    bool on_cylinder;
    uint32_t cylinder;
} Manager;

static void put(Machine *bus, unsigned reg, unsigned value) {
    bus_write8(bus, BUS_AR, (uint8_t)reg);
    bus_write8(bus, BUS_DTR, (uint8_t)value);
}

static void put16(Machine *bus, unsigned low, unsigned value) {
    put(bus, low, value);
    put(bus, low + 1, value >> 8);
}

static uint8_t get(Machine *bus, unsigned reg) {
    bus_write8(bus, BUS_AR, (uint8_t)reg);
    return bus_read8(bus, BUS_DTR);
}

static uint16_t get16(Machine *bus, unsigned low) {
    const uint8_t value = get(bus, low);
    return (uint16_t)(value | get(bus, low + 1) << 8);
}

static void make_idle(Machine *bus) {
    bus_write8(bus, BUS_CMR, CMR_ABORT);
    put(bus, REG_STR1, 0);
    put(bus, REG_STR2, 0);
    bus_write8(bus, BUS_CMR, CMR_ABORT);
}

// ---- The drive ----

// Sends the low `count` bits of `out`, and gathers as many. False if the drive does not follow the handshake.
static bool exchange(Machine *bus, unsigned count, uint32_t out, uint32_t *in) {
    bus_write8(bus, BUS_AR, REG_PORT);
    for (*in = 0; count-- > 0;) {
        bus_write8(bus, BUS_DTR, PORT_TRANSFER_REQ | (out >> count & 1 ? PORT_COMMAND_DATA : 0));
        const uint8_t lines = bus_read8(bus, BUS_DTR);
        bus_write8(bus, BUS_DTR, 0);
        if (!(lines & PORT_TRANSFER_ACK) || bus_read8(bus, BUS_DTR) & PORT_TRANSFER_ACK)
            return false;
        *in = *in << 1 | ((lines & PORT_STATUS_DATA) != 0);
    }
    return true;
}

static bool send(Machine *bus, uint16_t word) {
    uint32_t ignored = 0;
    return exchange(bus, ESDI_FRAME_BITS, esdi_frame(word), &ignored);
}

// `outcome` if the drive's status has this bit.
static Outcome check_status(Machine *bus, uint16_t bit, Outcome outcome) {
    uint32_t frame = 0;
    if (!send(bus, ESDI_REQUEST_STATUS) || !exchange(bus, ESDI_FRAME_BITS, 0, &frame) || !__builtin_parity(frame))
        return OUTCOME_CONFUSED;
    return frame >> 1 & bit ? outcome : OUTCOME_OK;
}

// Someone may have left the drive in the middle of a word. Zeros finish it, and then any answer that it has.
static bool regain_drive(Machine *bus) {
    uint32_t ignored = 0;
    for (unsigned bits = 0; !(get(bus, REG_STR2) & STR2_CC); bits++)
        if (bits == 2 * ESDI_FRAME_BITS || !exchange(bus, 1, 0, &ignored))
            return false;
    return send(bus, ESDI_CLEAR_STATUS);
}

static Outcome check_seek(Machine *bus) {
    return check_status(bus, ESDI_SEEK_FAULT, OUTCOME_SEEK_ERROR);
}

// Asking for the status takes twice the cycles of the seek's word. So only the first seek is checked here: the IDs
// vouch for the others.
static Outcome seek(Manager *manager, Machine *bus, uint32_t cylinder) {
    const bool first = !manager->on_cylinder;
    if (!first && manager->cylinder == cylinder)
        return OUTCOME_OK;
    if (first && !regain_drive(bus))
        return OUTCOME_CONFUSED;
    manager->on_cylinder = false;
    if (!send(bus, ESDI_SEEK | cylinder) || !(get(bus, REG_STR2) & STR2_CC))
        return OUTCOME_CONFUSED;
    const Outcome outcome = first ? check_seek(bus) : OUTCOME_OK;
    manager->on_cylinder = outcome == OUTCOME_OK;
    manager->cylinder = cylinder;
    return outcome;
}

static Outcome reach_track(Manager *manager, Machine *bus, uint32_t cylinder, uint32_t head) {
    if (!(get(bus, REG_STR2) & STR2_DR))
        return OUTCOME_NOT_READY;
    const Outcome outcome = seek(manager, bus, cylinder);
    put(bus, REG_PORT, head << PORT_HEAD_SHIFT);
    return outcome;
}

// ---- The programs ----

static void word(Machine *bus, unsigned code, unsigned length) {
    put(bus, REG_FMTB1, code);
    put(bus, REG_FMTB1 + 1, length >> 8);
    put(bus, REG_FMTB1 + 2, length);
}

static unsigned check_bytes(const Layout *layout) {
    return hd64950_code(layout->check)->width / 8;
}

static void word_to_write_check(Machine *bus, const Layout *layout) {
    word(bus, layout->check == CHECK_CRC16 ? OP_WCRC : OP_WECC, check_bytes(layout) + TRACK_PAD);
}

static void words_to_find_id(Machine *bus) {
    word(bus, OP_WTISA | SUP_JRS, TRACK_ID_BLIND);
    word(bus, OP_VID | SUP_RTY, 1 + TRACK_ID_BYTES);
}

static void words_to_repeat(Machine *bus) {
    word(bus, OP_IDINC | SUP_JMP, LENGTH_MIN);
    word(bus, OP_END, 0);
}

// Only the search for the ID is retried, so a data field is read once.
static void load_read_program(Machine *bus, const Layout *layout) {
    put(bus, REG_FBP, READ_PROGRAM);
    words_to_find_id(bus);
    word(bus, OP_VCRC | SUP_RTY, TRACK_ID_CHECK + TRACK_DATA_BLIND);
    word(bus, OP_RDTB, layout->sector_size + 2);
    word(bus, layout->check == CHECK_CRC16 ? OP_CCRC : OP_CECC, MAX(check_bytes(layout) + 1, (unsigned)LENGTH_MIN));
    words_to_repeat(bus);
}

// WDTB fails only if DMA is late, and then waits for the next turn.
static void load_write_program(Machine *bus, const Layout *layout) {
    put(bus, REG_FBP, WRITE_PROGRAM);
    word(bus, OP_DMAW, LENGTH_MIN);
    words_to_find_id(bus);
    word(bus, OP_VCRCW | SUP_RTY, TRACK_ID_CHECK + TRACK_DATA_GAP);
    word(bus, OP_WDTB | SUP_RTY, 1 + layout->sector_size);
    word_to_write_check(bus, layout);
    words_to_repeat(bus);
}

static void load_erase_program(Machine *bus) {
    put(bus, REG_FBP, ERASE_PROGRAM);
    word(bus, OP_WPTN | SUP_JPS, UINT8_MAX);
    word(bus, OP_WPTN, UINT8_MAX);
    word(bus, OP_WPTN | SUP_JMP, UINT8_MAX);
    word(bus, OP_END, 0);
}

// On hard sectors each pass ends a little after the next pulse, within the gap before that sector's ID.
static void load_format_program(Machine *bus, const Layout *layout, bool hard) {
    put(bus, REG_FBP, FORMAT_PROGRAM);
    if (hard) {
        word(bus, OP_WPAI, LENGTH_MIN);
        word(bus, OP_WPTN | SUP_JPS, TRACK_ID_GAP - LENGTH_MIN);
    } else {
        word(bus, OP_WPAI, TRACK_INDEX_GAP);
        word(bus, OP_WAFSA | SUP_JPS, TRACK_ADDRESS_MARK);
        word(bus, OP_WPTN, TRACK_ID_GAP - TRACK_ADDRESS_MARK);
    }
    word(bus, OP_WIDB, 1 + TRACK_ID_BYTES);
    word(bus, OP_WCRC, TRACK_ID_CHECK + TRACK_DATA_GAP);
    word(bus, OP_WDTP, 1 + layout->sector_size);
    word_to_write_check(bus, layout);
    if (!hard)
        word(bus, OP_WPTN | SUP_JMP, TRACK_SECTOR_GAP);
    word(bus, OP_WPUIS | (hard ? SUP_JMP : SUP_NOP), LENGTH_MIN);
    word(bus, OP_END, 0);
}

static void load_polynomial(Machine *bus, const Layout *layout, uint64_t polynomial) {
    for (unsigned n = 0; n < check_bytes(layout); n++)
        put(bus, REG_PLY0 + hd64950_ecc_register(check_bytes(layout), n), (uint8_t)(polynomial >> 8 * n));
}

static void rewind_buffers(Machine *bus) {
    put16(bus, REG_B0PL, 0);
    put16(bus, REG_B1PL, 0);
}

static bool joins_buffers(const Layout *layout) {
    return layout->sector_size > BUFFER_TRANSFER_BYTES;
}

static Outcome setup(void *self, Machine *bus, const Target *target) {
    Manager *manager = self;
    const Layout *layout = target->layout;
    const bool hard = target->geometry->sector_bytes != 0;
    const unsigned ecm = layout->check == CHECK_ECC56 ? 2 : layout->check == CHECK_ECC48;
    manager->mdr1 = MDR1_NIMK | MDR1_AIMK | (bus_number(bus, "bus", 16) == 8 ? MDR1_B8 : 0);
    bus_comment(bus, "An indirect register takes two cycles: its address to ar, then its value to dtr.");
    bus_comment(bus,
                "ABORT, stop TMA and TMD so that neither runs out later, clear STR1 and STR2, and ABORT to clear ERR.");
    bus_write8(bus, BUS_CMR, CMR_ABORT);
    put(bus, REG_TMA, 0);
    put(bus, REG_TMD, 0);
    make_idle(bus);
    bus_comment(bus, "TCR, TMB and TMC: a search ends at the third index, or if the disk stands.");
    put(bus, REG_TCR, TMC_SLOWEST);
    put(bus, REG_TMB, SEARCH_INDEXES);
    put(bus, REG_TMC, UINT8_MAX);
    bus_comment(bus, "PORT and DDR: the lines to the ESDI drive.");
    put(bus, REG_PORT, 0);
    put(bus, REG_DDR, PORT_OUTPUTS);
    bus_comment(bus, "MDR1 to MDR4: DMA and no interrupts; the checks; a flag in the ID; the sectoring.");
    put(bus, REG_MDR1, manager->mdr1 | MDR1_DMA);
    put(bus, REG_MDR2, ecm << MDR2_ECM_SHIFT | MDR2_ECCI | MDR2_CRCI | MDR2_BSEX | MDR2_ZCK_11);
    put(bus, REG_MDR3, MDR3_FLEN);
    put(bus, REG_MDR4, MDR4_BURST | (hard ? MDR4_HS : 0) | (joins_buffers(layout) ? MDR4_BFM : 0));
    bus_comment(bus, "IDR0, IDR5 and INCR: the ID's sync byte, its flag, and the byte that IDINC steps.");
    put(bus, REG_IDR0, TRACK_ID_SYNC);
    put(bus, REG_IDR0 + TRACK_ID_BYTES, 0);
    put(bus, REG_INCR, 1U << ID_SECTOR);
    bus_comment(bus, "DAM0, DPAT and SRL: the data's sync byte, fill byte and length. Then both buffers' pointers.");
    put(bus, REG_DAM0, TRACK_DATA_SYNC);
    put(bus, REG_DPAT, 0);
    put16(bus, REG_SRLL, layout->sector_size);
    rewind_buffers(bus);
    if (layout->check != CHECK_CRC16) {
        bus_comment(bus, "PLY0 on: the ECC's polynomial, lowest byte first.");
        load_polynomial(bus, layout, hd64950_code(layout->check)->polynomial);
    }
    bus_comment(bus,
                "The program that reads: FBP, then FMTB1, FMTB2 and FMTB3 for each word. They are listed at the end.");
    load_read_program(bus, layout);
    bus_comment(bus, "The program that writes.");
    load_write_program(bus, layout);
    bus_comment(bus, "The program that erases a track.");
    load_erase_program(bus);
    bus_comment(bus, "The program that formats one.");
    load_format_program(bus, layout, hard);
    bus_comment(bus, "FBP, back to the program that reads.");
    put(bus, REG_FBP, READ_PROGRAM);
    return OUTCOME_OK;
}

static void start(Machine *bus, unsigned program, uint32_t passes) {
    put(bus, REG_LPCNT, passes - 1);
    put(bus, REG_FBP, program);
    bus_write8(bus, BUS_CMR, CMR_START);
}

static bool ended_well(Machine *bus) {
    return bus_read8(bus, BUS_CEND) == 0;
}

// ---- Formatting ----

// Hard sectors that the layout leaves unused must not keep their old IDs.
static bool erase_track(Machine *bus, const Geometry *geometry) {
    put(bus, REG_TMB, 0);
    start(bus, ERASE_PROGRAM, geometry_track_bytes(geometry) / ERASE_BYTES + 1);
    const bool erased = ended_well(bus);
    put(bus, REG_TMB, SEARCH_INDEXES);
    return erased;
}

static void load_ids(Machine *bus, uint32_t cylinder, uint32_t head, const uint8_t *order, uint32_t count) {
    for (uint32_t i = 0; i < count * TRACK_ID_BYTES; i++) {
        const uint8_t id[] = {(uint8_t)(cylinder >> 8), (uint8_t)cylinder, (uint8_t)head, order[i / TRACK_ID_BYTES], 0};
        bus_write8(bus, i < BUFFER_TRANSFER_BYTES ? BUS_BUF0 : BUS_BUF1, id[i % TRACK_ID_BYTES]);
    }
    rewind_buffers(bus);
}

static Outcome format_track(void *self, Machine *bus, const Target *target, uint32_t cylinder, uint32_t head,
                            const uint8_t *order) {
    Manager *manager = self;
    const uint32_t sectors = target->layout->sectors;
    // No ID can vouch for this seek.
    manager->on_cylinder &= manager->cylinder == cylinder;
    const Outcome outcome = reach_track(manager, bus, cylinder, head);
    if (outcome != OUTCOME_OK)
        return outcome;
    bool good = sectors >= geometry_hard_sectors(target->geometry) || erase_track(bus, target->geometry);
    if (good) {
        load_ids(bus, cylinder, head, order, sectors);
        put(bus, REG_MDR1, manager->mdr1 | MDR1_DMAM);
        start(bus, FORMAT_PROGRAM, sectors);
        good = ended_well(bus);
    }
    make_idle(bus);
    put(bus, REG_MDR1, manager->mdr1 | MDR1_DMA);
    rewind_buffers(bus);
    return good ? check_status(bus, ESDI_WRITE_FAULT, OUTCOME_WRITE_FAULT) : OUTCOME_CONFUSED;
}

// ---- Reading and writing ----

// Starts a program on the sectors that lie on this track, and leaves their number in *count.
static Outcome start_transfer(Manager *manager, Machine *bus, const Layout *layout, unsigned program, Chs at,
                              uint32_t *count) {
    const Outcome outcome = reach_track(manager, bus, at.cylinder, at.head);
    if (outcome != OUTCOME_OK)
        return outcome;
    *count = MIN(*count, layout->first_sector + layout->sectors - at.sector);
    put(bus, REG_IDR0 + 1, at.cylinder >> 8);
    put(bus, REG_IDR0 + 2, at.cylinder);
    put(bus, REG_IDR0 + 3, at.head);
    put(bus, REG_IDR0 + ID_SECTOR, at.sector);
    put(bus, REG_SCNT, *count);
    start(bus, program, *count);
    return OUTCOME_OK;
}

static Outcome why_not_found(Machine *bus) {
    const Outcome outcome = check_seek(bus);
    return outcome == OUTCOME_OK ? OUTCOME_NOT_FOUND : outcome;
}

// How far a program came before it failed, and why. Leaves the chip idle, and STR1 as it was in *str1.
static Transfer failure(Machine *bus, Chs at, uint8_t *str1) {
    bus_write8(bus, BUS_CMR, CMR_ABORT);
    *str1 = get(bus, REG_STR1);
    Transfer transfer = {(uint8_t)(get(bus, REG_IDR0 + ID_SECTOR) - at.sector), OUTCOME_CONFUSED};
    if (get(bus, REG_STR2) & STR2_TOC)
        transfer.outcome = OUTCOME_NOT_READY;
    else if (*str1 & (STR1_SNF | STR1_FLG))
        transfer.outcome = why_not_found(bus);
    else if (*str1 & (STR1_DBSNF | STR1_CCE))
        transfer.outcome = OUTCOME_UNCORRECTABLE;
    make_idle(bus);
    return transfer;
}

static bool find_correction(Machine *bus, const Layout *layout, Correction *correction) {
    const Crc *code = hd64950_code(layout->check);
    load_polynomial(bus, layout, hd64950_reciprocal(code));
    bus_write8(bus, BUS_CMR, CMR_STECC);
    const bool found = ended_well(bus);
    correction->position = get16(bus, REG_RCPL);
    correction->pattern = get16(bus, REG_ECC0);
    make_idle(bus);
    load_polynomial(bus, layout, code->polynomial);
    return found;
}

// Fetches the nth sector of a read that has stopped, which must still be in its buffer.
static bool load_sector(const Manager *manager, Machine *bus, const Layout *layout, uint32_t n, uint8_t *data) {
    const bool second_buffer = n % 2 && !joins_buffers(layout);
    put(bus, REG_MDR1, manager->mdr1 | MDR1_DMA | (second_buffer ? MDR1_DRBF : 0));
    put(bus, REG_SCNT, 1);
    bus_write8(bus, BUS_CMR, CMR_LOAD);
    const bool loaded = bus_dma_read(bus, data, layout->sector_size) == layout->sector_size;
    bus_write8(bus, BUS_CMR, CMR_ABORT);
    put(bus, REG_MDR1, manager->mdr1 | MDR1_DMA);
    return loaded;
}

// The sector that followed `done` good ones is still in its buffer.
static bool correct(const Manager *manager, Machine *bus, const Layout *layout, uint32_t done, uint8_t *data) {
    Correction correction;
    if (layout->check == CHECK_CRC16 || !find_correction(bus, layout, &correction))
        return false;
    return load_sector(manager, bus, layout, done, data) &&
           hd64950_mend(correction, data, layout->sector_size, check_bytes(layout));
}

static Transfer read_sectors(void *self, Machine *bus, const Target *target, Chs at, uint32_t count, uint8_t *data) {
    const Layout *layout = target->layout;
    const size_t size = layout->sector_size;
    const Outcome outcome = start_transfer(self, bus, layout, READ_PROGRAM, at, &count);
    if (outcome != OUTCOME_OK)
        return (Transfer){0, outcome};
    const size_t moved = bus_dma_read(bus, data, count * size);
    if (moved == count * size && ended_well(bus))
        return (Transfer){count, OUTCOME_OK};
    uint8_t str1 = 0;
    Transfer transfer = failure(bus, at, &str1);
    if (transfer.done >= count)
        return (Transfer){0, OUTCOME_CONFUSED};
    // An error ends DMA at once, so a slow channel leaves good sectors behind in the buffers.
    for (uint32_t n = (uint32_t)(moved / size); n < transfer.done; n++)
        if (!load_sector(self, bus, layout, n, data + n * size))
            return (Transfer){0, OUTCOME_CONFUSED};
    // If it was only too slow, the next call goes on from here.
    if (str1 == STR1_NO_BUFFER && transfer.done)
        transfer.outcome = OUTCOME_OK;
    if (str1 == STR1_CCE && correct(self, bus, layout, transfer.done, data + transfer.done * size))
        transfer.outcome = OUTCOME_CORRECTED;
    return transfer;
}

static Transfer write_sectors(void *self, Machine *bus, const Target *target, Chs at, uint32_t count,
                              const uint8_t *data) {
    Outcome outcome = start_transfer(self, bus, target->layout, WRITE_PROGRAM, at, &count);
    if (outcome != OUTCOME_OK)
        return (Transfer){0, outcome};
    const size_t bytes = (size_t)count * target->layout->sector_size;
    uint8_t str1 = 0;
    const bool good = bus_dma_write(bus, data, bytes) == bytes && ended_well(bus);
    const Transfer transfer = good ? (Transfer){count, OUTCOME_OK} : failure(bus, at, &str1);
    // The chip has no pin for a write fault, so only the drive can tell.
    outcome = check_status(bus, ESDI_WRITE_FAULT, OUTCOME_WRITE_FAULT);
    return outcome == OUTCOME_OK ? transfer : (Transfer){0, outcome};
}

const Driver hd64950_driver = {
    .chip = &hd64950_chip,
    .size = sizeof(Manager),
    .setup = setup,
    .format_track = format_track,
    .read = read_sectors,
    .write = write_sectors,
};
