#include "tests/chips/um83c001/paper.h"

#include "tests/support/reference.h"
#include <stdlib.h>

Paper *paper_begin(const Rig *rig, const Setup *setup) {
    static Paper paper;
    static const Encoding codes[] = {ENCODING_NRZ, ENCODING_FM, ENCODING_MFM, ENCODING_RLL_WD};
    const Geometry *geometry = &rig->media[0]->geometry;
    paper.setup = *setup;
    paper.encoding = codes[setup->reg[0x16] >> 1 & 3];
    paper.track = geometry_track_bytes(geometry);
    paper.pulse = geometry->sector_bytes;
    paper.bytes = paper.pending = 0;
    return &paper;
}

static size_t cells_in(const Paper *paper, size_t bytes) {
    return bytes * (paper->encoding == ENCODING_NRZ ? 8 : 16);
}

static void lay(Paper *paper, const uint8_t *data, uint8_t filler, size_t count) {
    for (size_t i = 0; i < count; i++)
        paper->run[paper->pending++] = data ? data[i] : filler;
    paper->bytes += count;
}

static void close_run(Paper *paper) {
    if (!paper->pending)
        return;
    char *bits = reference_bits(paper->run, 8 * paper->pending), *cells = reference_encode(paper->encoding, bits);
    const size_t at = cells_in(paper, paper->bytes - paper->pending), count = cells_in(paper, paper->pending);
    if (paper->encoding == ENCODING_MFM && at && paper->cells[at - 1] == '1')
        cells[0] = '0';
    if (paper->encoding == ENCODING_RLL_WD)
        cells[count - 2] = cells[count - 1] = '0';
    memcpy(paper->cells + at, cells, count);
    paper->pending = 0;
    free(bits);
    free(cells);
}

static void lay_mark(Paper *paper) {
    if (paper->encoding == ENCODING_NRZ) {
        lay(paper, NULL, paper->setup.reg[0x15], 1);
        return;
    }
    close_run(paper);
    char *cells = reference_bits(paper->setup.reg + 0x14, 16);
    memcpy(paper->cells + cells_in(paper, paper->bytes++), cells, 16);
    free(cells);
}

uint64_t paper_check(const Setup *setup, unsigned marks, const uint8_t *field, size_t size, unsigned width) {
    const uint64_t polynomial = width == 16 ? 0x1021 : width == 32 ? 0x140a0445 : 0x140a0445000101;
    const unsigned code = setup->reg[0x16] >> 1 & 3, cells = setup->reg[0x14] << 8 | setup->reg[0x15];
    uint8_t mark = code == 0 ? setup->reg[0x15] : 0xa1;
    for (unsigned bit = 8; (code == 1 || code == 2) && bit--;)
        mark = (uint8_t)(mark << 1 | (cells >> 2 * bit & 1));
    uint64_t value = (UINT64_C(1) << width) - 1;
    while (marks--)
        value = reference_crc(width, polynomial, value, &mark, 1);
    return reference_crc(width, polynomial, value, field, size);
}

// The marks, the identifier, the field, its check bytes and the 00 after them.
static void lay_field(Paper *paper, unsigned marks, uint8_t identifier, const uint8_t *data, uint8_t filler,
                      size_t size, unsigned check_bytes, unsigned post) {
    for (unsigned i = 0; i < marks; i++)
        lay_mark(paper);
    lay(paper, NULL, identifier, 1);
    lay(paper, data, filler, size);
    const unsigned width = check_bytes <= 2 ? 16 : check_bytes <= 4 ? 32 : 56;
    uint64_t check = paper_check(&paper->setup, marks, paper->run + paper->pending - size - 1, size + 1, width);
    check <<= 64 - width;
    for (unsigned i = 0; i < check_bytes; i++, check <<= 8)
        lay(paper, NULL, (uint8_t)(check >> 56), 1);
    lay(paper, NULL, 0, post);
    close_run(paper);
}

void paper_zeros_to(Paper *paper, size_t byte) {
    lay(paper, NULL, 0, byte - MIN(byte, paper->bytes));
    close_run(paper);
}

void paper_sector(Paper *paper, const uint8_t *id, const uint8_t *data, uint8_t filler) {
    unsigned n[0x12];
    const uint8_t *reg = paper->setup.reg;
    for (size_t i = 0; i < COUNT(n); i++)
        n[i] = reg[i] + 1U;
    if (reg[0x1b] & 1)
        paper_zeros_to(paper, (paper->bytes + paper->pulse - 1) / paper->pulse * paper->pulse);
    lay(paper, NULL, 0, (!paper->bytes ? n[0x00] : n[0x11] + (reg[0x1b] == 2 ? 3 : 0)) + n[0x01] + n[0x02]);
    lay_field(paper, n[0x03], reg[0x18], id, 0, n[0x05], n[0x06], n[0x07]);
    lay(paper, NULL, 0, n[0x08] + n[0x09] + n[0x0a]);
    lay_field(paper, n[0x0b], reg[0x19], data, filler, n[0x0d] + 256U * reg[0x0e], n[0x0f], n[0x10]);
}

void paper_compare(Paper *paper, Rig *rig) {
    const Track *track = track_of(rig, 0, 0);
    assert_int_equal(track->length, cells_in(paper, paper->track));
    for (size_t i = 0, laid = cells_in(paper, paper->bytes); i < track->length; i++)
        if ((track->cells[i / 8] >> (7 - i % 8) & 1) != (i < laid && paper->cells[i] == '1'))
            fail_msg("cell %zu, in byte %zu, differs", i, i / cells_in(paper, 1));
}
