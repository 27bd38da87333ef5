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

// FF is one too: its cells are those of 00, one later.
static bool is_zero_pattern(uint8_t byte) {
    return byte == 0 || byte == 0xff;
}

// A mark counts only after a zero pattern.
static bool find_mark(Head *head, Cell limit) {
    while (head_find(head, MFM_MARK_A1, 0xffff, limit)) {
        const Cell end = head->at < 2 * (Cell)MARK_CELLS ? head->at + head->length : head->at;
        if (is_zero_pattern(byte_at(head, end - 2 * (Cell)MARK_CELLS)))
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

// ---- Fast paths ----

// Reads a mark that the head has just passed, with the byte before it and `count` after it.
static inline void read_around_mark(Head *head, uint8_t *bytes, size_t count) {
    head_move(head, head->at - 2 * (Cell)MARK_CELLS);
    head_read(head, bytes, 2 + count);
}

static inline bool find_mark_to_read_around(Head *head, Cell limit) {
    return head_find(head, MFM_MARK_A1, 0xffff, limit) && head->at >= 2 * (Cell)MARK_CELLS;
}

static bool has_mfm_marks(const Head *head, const Recording *recording) {
    return !recording->hard && head->encoding == ENCODING_MFM;
}

static bool find_any_kind_of_id(Head *head, const Recording *recording, uint64_t wanted, Cell limit) {
    Id id;
    for (IdVerdict verdict; (verdict = hd63463_read_id(head, recording, 0, limit, &id)) != ID_NONE;)
        if (verdict == ID_GOOD && load_be(id.bytes, SMD_ID_SIZE) == wanted)
            return true;
    return false;
}

// Another sector's ID is passed over whatever its CRC, so only the wanted one's is worked out.
bool hd63463_find_id(Head *head, const Recording *recording, uint64_t wanted, Cell limit) {
    if (!has_mfm_marks(head, recording))
        return find_any_kind_of_id(head, recording, wanted, limit);
    const Crc *code = crc_named(recording->id_code);
    uint8_t bytes[2 + ST506_ID_SIZE + 2];
    const uint8_t *id = bytes + 2;
    while (find_mark_to_read_around(head, limit)) {
        const Cell after_mark = head->at;
        read_around_mark(head, bytes, ST506_ID_SIZE + 2);
        const uint64_t all = load_be64(bytes);
        if (!is_zero_pattern(bytes[0]) || id[0] == DATA_BYTE)
            head_move(head, after_mark);
        else if ((uint32_t)(all >> 16) == wanted &&
                 (uint16_t)all == crc_update_short(code, recording->id_seed, id, ST506_ID_SIZE))
            return true;
    }
    return false;
}

void hd63463_read_field(Head *head, const Recording *recording, DataField *field) {
    head_read(head, field->bytes, (size_t)recording->size + recording->check_size);
}

bool hd63463_find_field(Head *head, const Recording *recording, DataField *field) {
    _Static_assert(offsetof(DataField, bytes) == sizeof field->lead, "the two are read as one");
    if (!has_mfm_marks(head, recording)) {
        if (!hd63463_find_data(head, recording))
            return false;
        hd63463_read_field(head, recording, field);
        return true;
    }
    if (!find_mark_to_read_around(head, head_ahead(head, DATA_REACH)))
        return false;
    read_around_mark(head, (uint8_t *)field, 1U + recording->size + recording->check_size);
    return is_zero_pattern(field->lead[0]) && field->lead[2] == DATA_BYTE;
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
    copy_block(bytes + count, data);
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
