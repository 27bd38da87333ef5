// Writes HxC's floppy image, version 1.
#include "exchange/capture_save.h"

#include "exchange/hfe.h"

// For each side, two bytes say whether track 0 has an encoding of its own, and which.
enum { AT_WRITABLE = 20, AT_SINGLE_STEP, AT_TRACK_0, NOT_STATED = 0xff };
// The interfaces, and the rate in kbit/s that tells two of them apart.
enum { PC_DOUBLE_DENSITY = 0, PC_HIGH_DENSITY = 1, SHUGART = 7, HIGH_DENSITY_RATE = 500 };

// The bytes of the header that nothing in a medium gives. The keys are stored with it.
static const struct {
    const char *key;
    size_t at;
} FLAGS[] = {
    {"hfe_cylinders", AT_CYLINDERS},        {"hfe_encoding", AT_ENCODING},       {"hfe_interface", AT_INTERFACE},
    {"hfe_writable", AT_WRITABLE},          {"hfe_single_step", AT_SINGLE_STEP}, {"hfe_side0_usual", AT_TRACK_0},
    {"hfe_side0_encoding", AT_TRACK_0 + 1}, {"hfe_side1_usual", AT_TRACK_0 + 2}, {"hfe_side1_encoding", AT_TRACK_0 + 3},
};
static const char KEY_VERSION[] = "hfe_version";

int hfe_remember(Import *import, const Disk *disk, Text *facts, Error *error) {
    (void)disk;
    uint8_t header[HEADER];
    TRY(input_read(import->file, 0, header, sizeof header, "its header", error));
    text_printf(facts, "%s=%d\n", KEY_VERSION, memcmp(header, MAGIC, strlen(MAGIC)) == 0 ? 1 : 3);
    for (size_t i = 0; i < COUNT(FLAGS); i++)
        text_printf(facts, "%s=%u\n", FLAGS[i].key, header[FLAGS[i].at]);
    return 0;
}

// Puts back those that are still true. Some programs refuse a file that leaves its encoding or interface unstated.
static void restore_flags(const Saving *saving, uint8_t *header) {
    Export *export = saving->export;
    uint8_t old[HEADER] = {0};
    for (size_t i = 0; i < COUNT(FLAGS); i++)
        old[FLAGS[i].at] = (uint8_t)origin_number(export->disk, FLAGS[i].key, NOT_STATED);
    const bool was_fm = old[AT_ENCODING] == IBM_FM || old[AT_ENCODING] == EMU_FM;
    if (old[AT_ENCODING] <= EMU_FM && was_fm == (header[AT_ENCODING] == IBM_FM) && saving->likeness.same_layout)
        header[AT_ENCODING] = old[AT_ENCODING];
    if (old[AT_INTERFACE] != NOT_STATED)
        header[AT_INTERFACE] = old[AT_INTERFACE];
    header[AT_WRITABLE] = old[AT_WRITABLE];
    if (old[AT_CYLINDERS] == header[AT_CYLINDERS])
        header[AT_SINGLE_STEP] = old[AT_SINGLE_STEP];
    else if (old[AT_SINGLE_STEP] != NOT_STATED)
        text_printf(&export->remarks,
                    "the medium has other cylinders than its file had, so double step was left out\n");
    for (unsigned side = 0; side < 2; side++) {
        const size_t at = AT_TRACK_0 + 2 * side;
        if (saving->likeness.first_is_same[side < header[AT_SIDES] ? side : 0])
            memcpy(header + at, old + at, 2);
        else if (old[at] != NOT_STATED && side < header[AT_SIDES])
            text_printf(&export->remarks,
                        "track 0 of side %u has changed since the import, so its own encoding was left out\n", side);
    }
    if (origin_number(export->disk, KEY_VERSION, 1) != 1)
        text_printf(&export->remarks, "it is HFE version 1: the cells are there, without version 3's opcodes\n");
}

// Adds a cylinder's blocks to the image, and its entry to the table.
static int add_cylinder(Text *image, Saving *saving, uint32_t cylinder, Track *track, Error *error) {
    const Medium *medium = saving->medium;
    const bool fm = medium->geometry.encoding == ENCODING_FM;
    size_t size = 0;
    for (uint32_t side = 0; side < medium->geometry.heads; side++) {
        uint32_t length = 0;
        TRY(saving_length(saving, medium_place(medium, cylinder, side), &length, error));
        size = MAX(size, cells_bytes((size_t)length << fm));
    }
    if (size > SIDE_LIMIT)
        return FAIL(error, EMEDIUMTYPE, "a track needs %zu bytes, and .hfe holds %d; export an .emu", size, SIDE_LIMIT);
    const size_t first = image->length / BLOCK;
    const size_t bytes = (size + HALF - 1) / HALF * BLOCK;
    uint8_t *blocks = text_extend(image, bytes);
    if (!blocks)
        return FAIL_MEMORY(error);
    memset(blocks, 0, bytes);
    store_le((uint8_t *)image->data + BLOCK + ENTRY * cylinder, ENTRY, first | 2 * size << 16);
    for (uint32_t side = 0; side < medium->geometry.heads; side++) {
        TRY(saving_get(saving, medium_place(medium, cylinder, side), 0, (uint32_t)(8 * size) >> fm, track, error));
        for (size_t cell = 0; cell < track->length; cell++) {
            const size_t bit = (cell << fm) + fm;
            blocks[place_in_cylinder(side, bit / 8)] |= cells_get(track->cells, cell, 1) << bit % 8;
        }
    }
    return 0;
}

// With room for the table of tracks.
static int add_header(Text *image, const Saving *saving, Error *error) {
    const Geometry *geometry = &saving->medium->geometry;
    const bool fm = geometry->encoding == ENCODING_FM;
    const uint32_t rate = ((geometry->rate << fm) + 500) / 1000;
    if ((!fm && geometry->encoding != ENCODING_MFM) || geometry->heads > 2 || geometry->cylinders > HFE_CYLINDERS ||
        rate > UINT16_MAX)
        return FAIL(error, EMEDIUMTYPE,
                    ".hfe holds FM or MFM, on 2 heads and %d cylinders at most; export an .emu or an .img",
                    HFE_CYLINDERS);
    const size_t start = BLOCK + (ENTRY * (size_t)geometry->cylinders + BLOCK - 1) / BLOCK * BLOCK;
    uint8_t *header = text_extend(image, start);
    if (!header)
        return FAIL_MEMORY(error);
    memset(header, NOT_STATED, start);
    memcpy(header, MAGIC, sizeof MAGIC); // its NUL is the revision
    header[AT_CYLINDERS] = (uint8_t)geometry->cylinders;
    header[AT_SIDES] = (uint8_t)geometry->heads;
    header[AT_ENCODING] = fm ? IBM_FM : IBM_MFM;
    store_le(header + AT_RATE, 2, rate);
    store_le(header + AT_RPM, 2, geometry->rpm);
    header[AT_INTERFACE] = fm ? SHUGART : rate >= HIGH_DENSITY_RATE ? PC_HIGH_DENSITY : PC_DOUBLE_DENSITY;
    header[AT_INTERFACE + 1] = 1;
    store_le(header + AT_TABLE, 2, 1);
    restore_flags(saving, header);
    if (1000 * rate != geometry->rate << fm)
        text_printf(&saving->export->remarks, "the file counts in kbit/s, so the rate became %u\n", 1000 * rate >> fm);
    return 0;
}

static int write_image(Saving *saving, Text *image, Track *track, Error *error) {
    const uint32_t cylinders = saving->medium->geometry.cylinders;
    TRY(add_header(image, saving, error));
    for (uint32_t cylinder = 0; cylinder < cylinders; cylinder++) {
        TRY(add_cylinder(image, saving, cylinder, track, error));
        TRY(progress_step(saving->export->progress, cylinder + 1, cylinders, error));
    }
    return output_write(saving->file, image->data, image->length, error);
}

int hfe_save(Export *export, Error *error) {
    Saving saving;
    Text image = {0};
    Track track = {0};
    TRY(saving_begin(&saving, export, error));
    const int code = write_image(&saving, &image, &track, error);
    track_free(&track);
    text_free(&image);
    return code ? code : saving_end(&saving, error);
}
