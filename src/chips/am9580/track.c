#include "chips/am9580/track.h"

#include "codes/crc.h"
#include "codes/mfm.h"

enum { SYNC_BYTE = 0xa1, CRC_SIZE = 2, CRC_PRESET = 0xffff, ADDRESS_MARK_SIZE = 3, MARK_CELLS = 16 };
// How many bytes a mark may lie from its place.
enum { LEEWAY = 8 };
// IBM's gap before the index mark, and its preamble, in FM. MFM doubles them.
enum { GAP4A = 40, INDEX_PREAMBLE = 6 };
// The cells of FM's clock C7; all clock cells; the cells in which the two ID marks agree.
enum { FM_MARK_CLOCK = 0xa02a, FM_CLOCKS = 0xaaaa, FM_ID_CELLS = 0xfffa };

Recording am9580_recording(const uint8_t dpb[DPB_SIZE]) {
    const Cable cable = dpb[DPB_DRIVE] & DRIVE_CABLE;
    Recording recording = {
        .floppy = cable == CABLE_FLOPPY,
        .esdi = cable == CABLE_ESDI,
        .hard = (cable == CABLE_ESDI || cable == CABLE_SPECIAL) && dpb[DPB_DRIVE] & DRIVE_HARD_SECTORS,
        .code = dpb[DPB_RECORD] >> RECORD_CODE_SHIFT & 3,
        .size = 128 << (dpb[DPB_RECORD] & RECORD_SIZE),
        .data_mark = cable == CABLE_FLOPPY ? MARK_FLOPPY_DATA : MARK_HARD_DATA,
        .gap1 = dpb[DPB_GAP1],
        .preamble1 = dpb[DPB_PREAMBLE1],
        .postamble1 = dpb[DPB_POSTAMBLE1],
        .preamble2 = dpb[DPB_PREAMBLE2],
        .postamble2 = dpb[DPB_POSTAMBLE2],
        .gap3 = dpb[DPB_GAP3],
    };
    if (has_reed_solomon(&recording))
        recording.check_size = rs256_check_size(reed_solomon(&recording), recording.size);
    else
        recording.check_size = recording.code == CODE_CRC ? CRC_SIZE : dpb[DPB_EXTERNAL_SIZE];
    return recording;
}

// How many A1s stand before a mark's byte.
static unsigned syncs(const Recording *recording, Encoding encoding) {
    return encoding != ENCODING_MFM ? 0 : recording->floppy ? 3 : 1;
}

static unsigned id_size(const Recording *recording) {
    return recording->esdi ? ID_BYTES : ID_BYTES - 1;
}

static uint8_t gap_byte(Encoding encoding) {
    return encoding == ENCODING_MFM ? 0x4e : encoding == ENCODING_FM ? 0xff : 0;
}

static uint8_t postamble_byte(const Recording *recording, Encoding encoding) {
    return recording->floppy ? gap_byte(encoding) : 0;
}

static uint16_t crc_of(const Recording *recording, Encoding encoding, uint8_t mark, const uint8_t *data, size_t size) {
    const Crc *crc = crc_named(CRC_CCITT);
    uint64_t value = CRC_PRESET;
    for (unsigned i = syncs(recording, encoding); i > 0; i--)
        value = crc_byte(crc, value, SYNC_BYTE);
    return (uint16_t)crc_update(crc, crc_byte(crc, value, mark), data, size);
}

// ---- Lengths ----

static unsigned density(Encoding encoding) {
    return encoding == ENCODING_FM ? 1 : 2;
}

uint32_t am9580_lead_span(const Recording *recording, Encoding encoding) {
    if (recording->floppy)
        return density(encoding) * (GAP4A + INDEX_PREAMBLE) + syncs(recording, encoding) + 1 + recording->gap1;
    return recording->hard ? 0 : recording->gap1;
}

uint32_t am9580_id_span(const Recording *recording, Encoding encoding) {
    const uint32_t address_mark = encoding == ENCODING_NRZ ? ADDRESS_MARK_SIZE : 0;
    const uint32_t before = recording->hard ? recording->gap1 : address_mark;
    return before + recording->preamble1 + syncs(recording, encoding) + 1 + id_size(recording) + CRC_SIZE;
}

uint32_t am9580_data_span(const Recording *recording, Encoding encoding) {
    return recording->postamble1 + recording->preamble2 + syncs(recording, encoding) + 1 + recording->size +
           recording->check_size + recording->postamble2;
}

uint32_t am9580_pitch(const Recording *recording, Encoding encoding) {
    return am9580_id_span(recording, encoding) + am9580_data_span(recording, encoding) + recording->gap3;
}

Cell am9580_slot(const Head *head, const Recording *recording, Cell index, unsigned n) {
    const Encoding encoding = head->encoding;
    const Cell per_byte = head_byte_cells(head), length = head->length;
    if (recording->hard) {
        const Cell pitch = head->medium->geometry.sector_bytes * per_byte;
        return index + (!n || (pitch && (n + 1) * pitch <= length) ? n * pitch : length);
    }
    const Cell pitch = am9580_pitch(recording, encoding);
    return index + MIN((am9580_lead_span(recording, encoding) + n * pitch) * per_byte, length);
}

// ---- Reading ----

// Stops after so many A1s.
static inline bool find_mfm_syncs(Head *head, unsigned count, Cell limit) {
    while (head_find(head, MFM_MARK_A1, 0xffff, limit)) {
        const Cell after_first = head->at;
        unsigned seen = 1;
        while (seen < count && head_expect(head, MFM_MARK_A1))
            seen++;
        if (seen == count)
            return true;
        head_move(head, after_first);
    }
    return false;
}

static bool find_mfm_mark(Head *head, unsigned count, Cell limit, FieldMark *mark) {
    if (!find_mfm_syncs(head, count, limit))
        return false;
    mark->start = head->at - (Cell)count * MARK_CELLS;
    mark->byte = head_read_byte(head);
    return true;
}

static bool find_fm_mark(Head *head, uint16_t cells, uint16_t mask, Cell limit, FieldMark *mark) {
    if (!head_find(head, cells & mask, mask, limit))
        return false;
    mark->start = head->at - MARK_CELLS;
    head_move(head, mark->start);
    mark->byte = head_read_byte(head);
    return true;
}

// This hunt crosses data fields, where C7, taken one cell late, looks like a mark FF.
static bool find_fm_id_mark(Head *head, Cell limit, FieldMark *mark) {
    while (find_fm_mark(head, FM_MARK_ID, FM_ID_CELLS, limit, mark)) {
        if (mark->byte != UINT8_MAX)
            return true;
        head_move(head, mark->start + 1);
    }
    return false;
}

// Read gate opens half way through the preamble, clear of the splice.
static bool find_end_of_preamble(Head *head, unsigned preamble) {
    const Cell limit = head_ahead(head, preamble + LEEWAY);
    head_skip(head, preamble / 2);
    return head_find_one(head, limit);
}

// Both ID marks begin with a 1.
static bool find_nrz_id_mark(Head *head, unsigned preamble, FieldMark *mark) {
    if (!find_end_of_preamble(head, preamble))
        return false;
    mark->start = head->at;
    mark->byte = head_read_byte(head);
    return true;
}

// A data mark may begin with zeros, so its first 1 does not frame it: the bytes are counted on from the ID. The mark is
// the first that is not 00. A mark 00 looks like more preamble, and is known only by its place.
static bool find_nrz_data_mark(Head *head, unsigned preamble, uint8_t wanted, FieldMark *mark) {
    const Cell origin = head->at;
    const Cell place = head_ahead(head, preamble);
    const bool has_one = find_end_of_preamble(head, preamble);
    if (!has_one && wanted)
        return false;
    mark->start = head->at - (head->at - origin) % head_byte_cells(head);
    if (!wanted)
        mark->start = MIN(mark->start, place);
    head_move(head, mark->start);
    mark->byte = head_read_byte(head);
    if (mark->byte != wanted && mark->start > place)
        *mark = (FieldMark){place, 0};
    return true;
}

// Moves to the preamble of the next sector.
static bool find_nrz_sector(Head *head, const Recording *recording, Cell limit) {
    if (!recording->hard)
        return head_find_address_mark(head, limit);
    const Cell index = head_index_from(head, head->at), pulse = head_pulse_from(head, head->at);
    head_move(head, MIN(index, pulse));
    if (head->at >= limit)
        return false;
    head_skip(head, recording->gap1);
    return true;
}

static bool find_id_mark(Head *head, const Recording *recording, Cell limit, FieldMark *mark) {
    for (;;) {
        if (head->encoding == ENCODING_NRZ) {
            if (!find_nrz_sector(head, recording, limit))
                return false;
            if (!find_nrz_id_mark(head, recording->preamble1, mark))
                continue;
        } else if (head->encoding == ENCODING_FM
                       ? !find_fm_id_mark(head, limit, mark)
                       : !find_mfm_mark(head, syncs(recording, head->encoding), limit, mark)) {
            return false;
        }
        if (mark->byte == MARK_ID || mark->byte == MARK_RELOCATED)
            return mark->start < limit;
    }
}

bool am9580_next_id(Head *head, const Recording *recording, Cell limit, Id *id) {
    *id = (Id){0};
    if (!find_id_mark(head, recording, limit, &id->mark))
        return false;
    const uint8_t *bytes = id->bytes;
    const unsigned size = id_size(recording);
    id->start = head->at;
    head_read(head, id->bytes, size + CRC_SIZE);
    id->recorded = (uint16_t)load_be(bytes + size, CRC_SIZE);
    id->computed = (uint16_t)crc_of(recording, head->encoding, id->mark.byte, bytes, size);
    id->good = id->recorded == id->computed;
    if (recording->floppy) {
        id->place = (Place){bytes[0], bytes[1], bytes[2]};
        id->size_code = bytes[3];
    } else {
        id->place = (Place){(uint16_t)load_be(bytes, 2), bytes[2], bytes[3]};
        id->flag = recording->esdi ? bytes[4] : 0;
    }
    return true;
}

// Moves to where the hunt for a data mark begins, in FM or MFM. Returns its limit.
static Cell approach_data_mark(Head *head, const Recording *recording) {
    const unsigned distance = recording->postamble1 + recording->preamble2;
    const Cell limit = head_ahead(head, distance + LEEWAY) + 1;
    head_skip(head, distance - MIN(distance, (unsigned)LEEWAY));
    return limit;
}

bool am9580_find_data(Head *head, const Recording *recording, uint8_t wanted, FieldMark *mark) {
    if (head->encoding == ENCODING_NRZ) {
        head_skip(head, recording->postamble1);
        return find_nrz_data_mark(head, recording->preamble2, wanted, mark);
    }
    const Cell limit = approach_data_mark(head, recording);
    if (head->encoding == ENCODING_FM)
        return find_fm_mark(head, FM_MARK_CLOCK, FM_CLOCKS, limit, mark);
    return find_mfm_mark(head, syncs(recording, head->encoding), limit, mark);
}

bool am9580_in_error(const Recording *recording, Encoding encoding, uint8_t mark, const uint8_t *data,
                     const uint8_t *check, uint8_t syndromes[SYNDROME_SIZE]) {
    if (!has_reed_solomon(recording))
        return recording->code == CODE_CRC &&
               crc_of(recording, encoding, mark, data, recording->size) != load_be(check, CRC_SIZE);
    memset(syndromes, 0, SYNDROME_SIZE);
    return rs256_syndromes(reed_solomon(recording), data, recording->size, check, syndromes);
}

// ---- Fast paths ----

static bool is_mfm_hard_disk(const Head *head, const Recording *recording) {
    return head->encoding == ENCODING_MFM && !recording->floppy && !recording->esdi;
}

static bool find_any_kind_of_id(Head *head, const Recording *recording, Place place, uint8_t flag, Cell limit) {
    for (Id id; am9580_next_id(head, recording, limit, &id) && id.mark.byte == MARK_ID;)
        if (id.good && id.place.track == place.track && id.place.head == place.head && id.place.sector == place.sector)
            return recording->floppy ? id.size_code == recording->size / 256 : !recording->esdi || id.flag == flag;
    return false;
}

// Another sector's ID is passed over whatever its CRC, so only the wanted one's is worked out.
bool am9580_find_id(Head *head, const Recording *recording, Place place, uint8_t flag, Cell limit) {
    if (!is_mfm_hard_disk(head, recording))
        return find_any_kind_of_id(head, recording, place, flag, limit);
    const Crc *code = crc_named(CRC_CCITT);
    const uint32_t wanted = (uint32_t)place.track << 16 | (uint32_t)place.head << 8 | place.sector;
    uint8_t bytes[8]; // A1, the mark, the place and the CRC
    while (find_mfm_syncs(head, 1, limit)) {
        const Cell after_mark = head_ahead(head, 1);
        head_move(head, head->at - MARK_CELLS);
        head_read(head, bytes, sizeof bytes);
        const uint64_t all = load_be64(bytes);
        if (bytes[1] == MARK_RELOCATED)
            return false;
        if (bytes[1] != MARK_ID)
            head_move(head, after_mark);
        else if ((uint32_t)(all >> 16) == wanted &&
                 (uint16_t)all == crc_update_short(code, CRC_PRESET, bytes, sizeof bytes - CRC_SIZE))
            return true;
    }
    return false;
}

bool am9580_find_field(Head *head, const Recording *recording, uint8_t wanted, DataField *field) {
    _Static_assert(offsetof(DataField, bytes) == 1, "the mark and the bytes are read as one");
    const size_t count = (size_t)recording->size + recording->check_size;
    if (!is_mfm_hard_disk(head, recording)) {
        FieldMark mark;
        if (!am9580_find_data(head, recording, wanted, &mark) || mark.byte != wanted)
            return false;
        head_read(head, field->bytes, count);
        return true;
    }
    if (!find_mfm_syncs(head, 1, approach_data_mark(head, recording)))
        return false;
    head_read(head, (uint8_t *)field, 1 + count);
    return field->mark == wanted;
}

// ---- Writing ----

void am9580_make_check(const Recording *recording, Encoding encoding, uint8_t mark, const uint8_t *data,
                       uint8_t check[CHECK_LIMIT]) {
    memset(check, 0, CHECK_LIMIT);
    if (has_reed_solomon(recording))
        rs256_encode(reed_solomon(recording), data, recording->size, check);
    else if (recording->code == CODE_CRC)
        store_be(check, CRC_SIZE, crc_of(recording, encoding, mark, data, recording->size));
}

static uint16_t fm_mark_cells(uint8_t byte) {
    uint8_t cells[2 + CELLS_SLACK];
    fm_encode(cells, &byte, 1);
    return (uint16_t)((load_be(cells, 2) & ~FM_CLOCKS) | FM_MARK_CLOCK);
}

static bool mark_is_in_cells(const Head *head) {
    return head->encoding == ENCODING_FM;
}

// A preamble, and all that lacks clocks.
static void write_sync(Head *head, const Recording *recording, unsigned preamble, uint8_t mark) {
    head_fill(head, 0, preamble);
    for (unsigned i = syncs(recording, head->encoding); i > 0; i--)
        head_write_mark(head, MFM_MARK_A1);
    if (mark_is_in_cells(head))
        head_write_mark(head, fm_mark_cells(mark));
}

// What follows that: the mark, a field with its check bytes, and a postamble.
static void write_field(Head *head, const Recording *recording, uint8_t mark, const uint8_t *data, size_t size,
                        const uint8_t *check, size_t check_size, uint8_t postamble) {
    uint8_t bytes[1 + BUFFER_SIZE + CHECK_LIMIT + UINT8_MAX];
    const size_t in_cells = mark_is_in_cells(head);
    bytes[0] = mark;
    memcpy(bytes + 1, data, size);
    memcpy(bytes + 1 + size, check, check_size);
    memset(bytes + 1 + size + check_size, postamble_byte(recording, head->encoding), postamble);
    head_write(head, bytes + in_cells, 1 + size + check_size + postamble - in_cells);
}

void am9580_write_lead(Head *head, const Recording *recording) {
    const Encoding encoding = head->encoding;
    if (recording->floppy) {
        head_fill(head, gap_byte(encoding), density(encoding) * GAP4A);
        head_fill(head, 0, density(encoding) * INDEX_PREAMBLE);
        for (unsigned i = syncs(recording, encoding); i > 0; i--)
            head_write_mark(head, MFM_MARK_C2);
        if (encoding == ENCODING_FM)
            head_write_mark(head, FM_MARK_INDEX);
        else
            head_fill(head, MARK_INDEX, 1);
    }
    if (!recording->hard)
        head_fill(head, gap_byte(encoding), recording->gap1);
}

void am9580_write_id(Head *head, const Recording *recording, uint8_t mark, Place place, uint8_t flag) {
    const uint8_t hard[ID_BYTES] = {place.track >> 8, place.track & 0xff, place.head, place.sector, flag};
    const uint8_t floppy[ID_BYTES] = {place.track & 0xff, place.head, place.sector, recording->size / 256};
    const uint8_t *bytes = recording->floppy ? floppy : hard;
    uint8_t crc[CRC_SIZE];
    store_be(crc, CRC_SIZE, crc_of(recording, head->encoding, mark, bytes, id_size(recording)));
    if (recording->hard)
        head_fill(head, 0, recording->gap1);
    else if (head->encoding == ENCODING_NRZ)
        head_write_address_mark(head, 0, ADDRESS_MARK_SIZE);
    write_sync(head, recording, recording->preamble1, mark);
    write_field(head, recording, mark, bytes, id_size(recording), crc, CRC_SIZE, recording->postamble1);
}

void am9580_write_data(Head *head, const Recording *recording, uint8_t mark, const uint8_t *data,
                       const uint8_t *check) {
    write_sync(head, recording, recording->preamble2, mark);
    head_expect_data(head, !mark_is_in_cells(head), 0, recording->size);
    write_field(head, recording, mark, data, recording->size, check, recording->check_size, recording->postamble2);
    head_end_sector(head);
}

void am9580_write_gap(Head *head, Cell end) {
    head_fill_to(head, gap_byte(head->encoding), end);
}
