#include "exchange/file_type.h"

#include "base/parse.h"
#include "exchange/capture.h"
#include "exchange/capture_save.h"
#include "exchange/image.h"
#include "inspect/surface.h"
#include <strings.h>

static int write_png(Export *export, Survey **survey, Text *png, Error *error) {
    const Looker looker = {.disk = export->disk, .progress = export->progress};
    Sight sight;
    FILE *file = NULL;
    TRY(options_end(export->keys));
    TRY(surface_picture(&looker, export->name, survey, &sight, png, error));
    TRY(text_check(png, error));
    TRY(export->open(export->context, "", &file, error));
    return output_write(file, png->data, png->length, error);
}

static int png_save(Export *export, Error *error) {
    Survey *survey = NULL;
    Text png = {0};
    const int code = write_png(export, &survey, &png, error);
    survey_free(survey);
    text_free(&png);
    return code;
}

// The first has no magic, and is what a file is if it is nothing else.
static const FileType TYPES[] = {
    {.extension = ".img", .load = image_load, .save = image_save},
    {.extension = ".chd", .identify = chd_identify, .load = chd_load},
    {.extension = ".emu", .identify = emu_identify, .load = emu_load, .save = emu_save},
    {.extension = ".tr", .identify = tr_identify, .load = tr_load},
    {.extension = ".hfe", .identify = hfe_identify, .load = hfe_load, .save = hfe_save},
    {.extension = ".png", .save = png_save},
};

// With its dot, or "".
static const char *extension_of(const char *path) {
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot : "";
}

static const FileType *identify(FILE *file, const char *path) {
    for (size_t i = 0; i < COUNT(TYPES); i++)
        if (TYPES[i].load && strcasecmp(extension_of(path), TYPES[i].extension) == 0)
            return &TYPES[i];
    uint8_t start[MAGIC_BYTES];
    Error too_short;
    const bool has_start = !input_read(file, 0, start, sizeof start, "", &too_short);
    for (size_t i = 0; has_start && i < COUNT(TYPES); i++)
        if (TYPES[i].identify && TYPES[i].identify(start))
            return &TYPES[i];
    return &TYPES[0];
}

int file_type_load(Import *import, const char *path, Error *error) {
    uint64_t size = 0;
    TRY(input_size(import->file, &size, error)); // refuses a pipe
    return identify(import->file, path)->load(import, error);
}

int file_type_to_save(const char *path, const FileType **type, Error *error) {
    const char *extensions[COUNT(TYPES) + 1] = {NULL};
    const FileType *types[COUNT(TYPES)] = {NULL};
    size_t count = 0;
    for (size_t i = 0; i < COUNT(TYPES); i++) {
        if (TYPES[i].save) {
            types[count] = &TYPES[i];
            extensions[count++] = TYPES[i].extension;
        }
    }
    unsigned chosen = 0;
    TRY(parse_choice(extension_of(path), "the file's extension", extensions, &chosen, error));
    *type = types[chosen];
    return 0;
}
