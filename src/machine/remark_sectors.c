// Remarks that several chips make, in the same words.
#include "machine/chip.h"

void remark_id(const Board *board, const Drive *drive, Time at, Chs id, const char *words) {
    remark_on_disk(board, drive, at, "ID %u/%u/%u: %s", id.cylinder, id.head, id.sector, words);
}

void remark_bad_id(const Board *board, const Drive *drive, Time at, Chs id, uint16_t recorded, uint16_t computed) {
    remark_on_disk(board, drive, at, "ID %u/%u/%u: CRC bad, as it is 0x%04x and not 0x%04x", id.cylinder, id.head,
                   id.sector, recorded, computed);
}

void remark_compared_id(const Board *board, const Drive *drive, Time at, Chs id, Chs wanted) {
    static const char *const names[] = {"cylinder", "head", "sector"};
    const uint32_t ours[] = {id.cylinder, id.head, id.sector};
    const uint32_t theirs[] = {wanted.cylinder, wanted.head, wanted.sector};
    for (size_t i = 0; i < COUNT(names); i++) {
        if (ours[i] != theirs[i]) {
            remark_on_disk(board, drive, at, "ID %u/%u/%u: no match, as %s %u is wanted", id.cylinder, id.head,
                           id.sector, names[i], theirs[i]);
            return;
        }
    }
    remark_id(board, drive, at, id, "a match, CRC good");
}

enum { OFFSET_BYTES = 2, ERROR_BYTES = OFFSET_BYTES + 1 };

void mending_add(Mending *mending, uint32_t offset, uint8_t mask) {
    if (!mask || mending->length + ERROR_BYTES > REMARK_BYTES)
        return;
    store_be(mending->bytes + mending->length, OFFSET_BYTES, offset);
    mending->bytes[mending->length + OFFSET_BYTES] = mask;
    mending->length += ERROR_BYTES;
}

static void print_mending(const Remark *remark, Text *out) {
    if (!remark->count)
        text_printf(out, "nothing, as only the check bytes are wrong");
    for (const uint8_t *error = remark->bytes; error < remark->bytes + remark->count; error += ERROR_BYTES)
        text_printf(out, "%sbyte %u ^ 0x%02x", error > remark->bytes ? ", " : "",
                    (unsigned)load_be(error, OFFSET_BYTES), error[OFFSET_BYTES]);
}

Remark *remark_mending(const Board *board, Voice voice, const Mending *mending) {
    Remark *told = remark_as(board, voice, "corrected: {}");
    remark_bytes(told, mending->bytes, mending->length);
    told->wording = print_mending;
    return told;
}
