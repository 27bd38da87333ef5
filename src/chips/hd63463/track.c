#include "chips/hd63463/track.h"

#include "codes/mfm.h"

enum { MARK_BYTE = 0xa1, DATA_BYTE = 0xf8, SYNCPAT = 0x19, SYNCPAT_ZEROS = 3, MARK_CELLS = 16, PAD_LIMIT = 3 };

// Further than the longest pad and sync, and nearer than the next sector's data can be.
enum { DATA_REACH = 270 };

Recording hd63463_recording(const uint8_t specify[PB_SIZE]) {
    const bool hard = specify[OM0] & OM0_SECT, ecc = specify[OM0] & OM0_ECD, amex = specify[OM1] & OM1_AMEX;
    const CrcName crc = specify[OM0] & OM0_CRCP ? CRC_CCITT : CRC_X16;
    const uint32_t preset = specify[OM0] & OM0_CRCI ? 0xffff : 0;
    Recording recording = {
        .hard = hard,
        .ecc = ecc,
        .id_code = crc,
        .data_code = ecc ? CRC_FIRE32 : crc,
        .id_seed = preset,
        .data_seed = ecc ? 0 : preset,
        .id_size = hard ? SMD_ID_SIZE : ST506_ID_SIZE,
        .check_size = ecc ? 4 : 2,
        .pad_size = amex ? 2 : 3,
        .pad = specify[OM0] & OM0_PADP ? GAP_BYTE : 0,
        .size = 128 << (specify[SH_RL] & 7),
        .gap1 = specify[GPL1] + GPL1_BIAS,
        .sync = specify[GPL2] + GPL2_BIAS,
        .gap3 = specify[GPL3] + GPL3_BIAS,
        .gate = specify[GPL3] + RGTLT_BIAS,
    };
    const Crc *data_code = crc_named(recording.data_code);
    if (!amex) {
        recording.id_seed = crc_byte(crc_named(crc), recording.id_seed, hard ? SYNCPAT : MARK_BYTE);
        recording.data_seed = crc_byte(data_code, recording.data_seed, hard ? SYNCPAT : MARK_BYTE);
    }
    if (!hard)
        recording.data_seed = crc_byte(data_code, recording.data_seed, DATA_BYTE);
    return recording;
}

Cell hd63463_pulse_from(const Head *head, Cell from) {
    const Cell index = head_index_from(head, from), pulse = head_pulse_from(head, from);
    return MIN(index, pulse);
}

// ---- Reading ----

// The byte whose cells start here. The head stays.
static uint8_t byte_at(Head *head, Cell cell) {
    const Cell at = head->at;
    head_move(head, cell);
    const uint8_t byte = head->flaws ? head_read_byte(head) : mfm_data_bits(head_peek(head));
    head_move(head, at);
    return byte;
}

// A mark counts only after a zero pattern. FF is one too: its cells are those of 00, one later.
static bool find_mark(Head *head, Cell limit) {
    while (head_find(head, MFM_MARK_A1, 0xffff, limit)) {
        const Cell end = head->at < 2 * (Cell)MARK_CELLS ? head->at + head->length : head->at;
        const uint8_t before = byte_at(head, end - 2 * (Cell)MARK_CELLS);
        if (before == 0 || before == 0xff)
            return true;
    }
    return false;
}

// The first 1 after the zeros must be that of SYNCPAT.
static bool find_syncpat(Head *head, Cell limit) {
    if (!head_find_one(head, limit) || head->at < SYNCPAT_ZEROS)
        return false;
    head_move(head, head->at - SYNCPAT_ZEROS);
    return head_read_byte(head) == SYNCPAT;
}

IdVerdict hd63463_read_id(Head *head, const Recording *recording, uint32_t skew, Cell limit, Id *id) {
    if (recording->hard) {
        const Cell pulse = hd63463_pulse_from(head, head->at), next = hd63463_pulse_from(head, pulse + 1);
        if (pulse >= limit) {
            head_move(head, MAX(head->at, limit));
            return ID_NONE;
        }
        head_move(head, pulse);
        head_skip(head, recording->gate + skew);
        if (!find_syncpat(head, next)) {
            head_move(head, MIN(head->at, next));
            return ID_WRONG_MARK;
        }
    } else if (!find_mark(head, limit)) {
        return ID_NONE;
    } else if (mfm_data_bits(head_peek(head)) == DATA_BYTE) {
        return ID_WRONG_MARK;
    }
    uint8_t field[1 + SMD_ID_SIZE + 2] = {0};
    uint8_t *start = field + SMD_ID_SIZE - recording->id_size;
    id->mark = head->at - (recording->hard ? head_byte_cells(head) : MARK_CELLS);
    head_read(head, start, recording->id_size + 2U);
    memcpy(id->bytes, field, SMD_ID_SIZE);
    id->recorded = (uint16_t)load_be(start + recording->id_size, 2);
    id->computed = (uint16_t)crc_update(crc_named(recording->id_code), recording->id_seed, start, recording->id_size);
    return id->recorded == id->computed ? ID_GOOD : ID_BAD_CRC;
}

bool hd63463_find_data(Head *head, const Recording *recording) {
    const Cell reach = head_ahead(head, DATA_REACH);
    if (recording->hard) {
        const Cell pulse = hd63463_pulse_from(head, head->at);
        head_skip(head, recording->pad_size);
        return find_syncpat(head, MIN(reach, pulse));
    }
    if (!find_mark(head, reach))
        return false;
    const uint8_t byte = byte_at(head, head->at);
    head_skip(head, 1);
    return byte == DATA_BYTE;
}

uint32_t hd63463_read_syndrome(Head *head, const Recording *recording, uint32_t check) {
    uint8_t stored[4];
    head_read(head, stored, recording->check_size);
    return check ^ (uint32_t)load_be(stored, recording->check_size);
}

// ---- The Fire code: (x^21 + 1)(x^11 + x^2 + 1) ----

bool hd63463_looks_correctable(uint32_t syndrome) {
    enum { RING = 21, RING_MASK = (1 << RING) - 1, PRIMITIVE = 0x805 };
    uint32_t ring = (syndrome & RING_MASK) ^ syndrome >> RING, rest = syndrome;
    for (unsigned bit = 31; bit >= ECC_SPAN; bit--)
        if (rest >> bit & 1)
            rest ^= (uint32_t)PRIMITIVE << (bit - ECC_SPAN);
    for (unsigned turn = 0; ring && rest && turn < RING; turn++, ring = ring >> 1 | (ring & 1) << (RING - 1))
        if (ring >> ECC_SPAN == 0)
            return true;
    return false;
}

bool hd63463_mend(uint32_t syndrome, uint8_t *data, uint32_t size) {
    const Crc *fire = crc_named(CRC_FIRE32);
    Burst burst;
    if (!crc_locate(fire, syndrome, ECC_SPAN, 8 * size + fire->width, &burst))
        return false;
    crc_mend(fire, burst, data, size);
    return true;
}

// ---- Writing ----

static void put_bytes(Pen pen, const uint8_t *data, size_t count) {
    if (head_ahead(pen.head, count) > pen.limit)
        count = pen.limit > pen.head->at ? (pen.limit - pen.head->at) / head_byte_cells(pen.head) : 0;
    head_write(pen.head, data, count);
}

static void put_sync_and_mark(Pen pen, const Recording *recording) {
    head_fill_to(pen.head, 0, MIN(head_ahead(pen.head, recording->sync), pen.limit));
    if (recording->hard)
        put_bytes(pen, &(const uint8_t){SYNCPAT}, 1);
    else if (pen.head->at + MARK_CELLS <= pen.limit)
        head_write_mark(pen.head, MFM_MARK_A1);
}

// Returns the bytes added. There must be room for the longest pad.
static size_t add_check_and_pad(uint8_t *to, const Recording *recording, unsigned check_size, uint32_t check) {
    store_be(to, check_size, check);
    memset(to + check_size, recording->pad, PAD_LIMIT);
    return check_size + recording->pad_size;
}

uint32_t hd63463_write_block(Pen pen, const Recording *recording, unsigned block, const uint8_t *data, uint32_t check) {
    uint8_t bytes[1 + DBUF_SIZE + 4 + PAD_LIMIT];
    size_t count = 0;
    if (block == 0) {
        put_sync_and_mark(pen, recording);
        check = recording->data_seed;
        if (!recording->hard)
            bytes[count++] = DATA_BYTE;
    }
    if (head_ahead(pen.head, count) < pen.limit)
        head_expect_data(pen.head, (uint32_t)count, block * DBUF_SIZE, DBUF_SIZE);
    memcpy(bytes + count, data, DBUF_SIZE);
    count += DBUF_SIZE;
    check = crc_update(crc_named(recording->data_code), check, data, DBUF_SIZE);
    const bool is_last = (block + 1) * DBUF_SIZE == recording->size;
    if (is_last)
        count += add_check_and_pad(bytes + count, recording, recording->check_size, check);
    const bool fits = head_ahead(pen.head, count) <= pen.limit;
    put_bytes(pen, bytes, count);
    if (is_last && fits)
        head_end_sector(pen.head);
    return check;
}

void hd63463_write_sector(Pen pen, const Recording *recording, const uint8_t *id) {
    uint8_t bytes[DBUF_SIZE];
    const size_t size = recording->id_size;
    uint32_t check = crc_update(crc_named(recording->id_code), recording->id_seed, id, size);
    memcpy(bytes, id, size);
    put_sync_and_mark(pen, recording);
    put_bytes(pen, bytes, size + add_check_and_pad(bytes + size, recording, 2, check));
    memset(bytes, GAP_BYTE, sizeof bytes);
    for (unsigned block = 0; block < recording->size / DBUF_SIZE; block++)
        check = hd63463_write_block(pen, recording, block, bytes, check);
}
