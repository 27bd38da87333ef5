// Writes HxC's floppy image, version 1.
#include "exchange/capture_save.h"

#include "exchange/hfe.h"

// Adds a cylinder's blocks to the image, and its entry to the table.
static int add_cylinder(Text *image, Medium *medium, uint32_t cylinder, bool flaws, Track *sides, Error *error) {
    const Geometry *geometry = &medium->geometry;
    const bool fm = geometry->encoding == ENCODING_FM;
    size_t size = 0;
    for (uint32_t side = 0; side < geometry->heads; side++) {
        TRY(capture_get(medium, medium_place(medium, cylinder, side), flaws, &sides[side], error));
        size = MAX(size, cells_bytes((size_t)sides[side].length << fm));
    }
    if (size > SIDE_LIMIT)
        return FAIL(error, EMEDIUMTYPE, "a track needs %zu bytes, and .hfe holds %d; export an .emu", size, SIDE_LIMIT);
    const size_t first = image->length / BLOCK, bytes = (size + HALF - 1) / HALF * BLOCK;
    uint8_t *blocks = text_extend(image, bytes);
    if (!blocks)
        return FAIL_MEMORY(error);
    memset(blocks, 0, bytes);
    store_le((uint8_t *)image->data + BLOCK + 4 * cylinder, 4, first | 2 * size << 16);
    for (uint32_t side = 0; side < geometry->heads; side++) {
        TRY(capture_pad(&sides[side], geometry->encoding, (uint32_t)(8 * size) >> fm, error));
        for (size_t cell = 0; cell < sides[side].length; cell++) {
            const size_t bit = (cell << fm) + fm;
            blocks[place_in_cylinder(side, bit / 8)] |= cells_get(sides[side].cells, cell, 1) << bit % 8;
        }
    }
    return 0;
}

static int save(FILE *file, Medium *medium, bool flaws, const Progress *progress, Error *error) {
    const Geometry *geometry = &medium->geometry;
    const bool fm = geometry->encoding == ENCODING_FM;
    const uint32_t rate = ((geometry->rate << fm) + 500) / 1000;
    if ((!fm && geometry->encoding != ENCODING_MFM) || geometry->heads > 2 || geometry->cylinders > HFE_CYLINDERS ||
        rate > UINT16_MAX)
        return FAIL(error, EMEDIUMTYPE,
                    ".hfe holds FM or MFM, on 2 heads and %d cylinders at most; export an .emu or an .img",
                    HFE_CYLINDERS);
    Text image = {0};
    const size_t start = BLOCK + (4 * (size_t)geometry->cylinders + BLOCK - 1) / BLOCK * BLOCK;
    uint8_t *header = text_extend(&image, start);
    if (!header)
        return FAIL_MEMORY(error);
    memset(header, 0xff, start);
    memcpy(header, MAGIC, sizeof MAGIC); // its NUL is the revision
    header[AT_CYLINDERS] = (uint8_t)geometry->cylinders;
    header[AT_SIDES] = (uint8_t)geometry->heads;
    header[AT_ENCODING] = fm ? IBM_FM : IBM_MFM;
    store_le(header + AT_RATE, 2, rate);
    store_le(header + AT_RPM, 2, geometry->rpm);
    header[AT_INTERFACE] = fm ? 7 : rate >= 500; // Shugart, PC high density, PC double density
    header[AT_INTERFACE + 1] = 1;
    store_le(header + AT_TABLE, 2, 1);
    Track sides[2] = {0};
    int code = 0;
    for (uint32_t cylinder = 0; !code && cylinder < geometry->cylinders; cylinder++)
        if (!(code = add_cylinder(&image, medium, cylinder, flaws, sides, error)))
            code = progress_step(progress, cylinder + 1, geometry->cylinders, error);
    if (!code)
        code = output_write(file, image.data, image.length, error);
    track_free(&sides[0]);
    track_free(&sides[1]);
    text_free(&image);
    return code;
}

int hfe_save(Export *export, Error *error) {
    FILE *file = NULL;
    bool flaws = false;
    TRY(capture_begin_save(export, &file, &flaws, error));
    return save(file, disk_medium(export->disk), flaws, export->progress, error);
}
