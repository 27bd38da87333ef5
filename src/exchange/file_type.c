#include "exchange/file_type.h"

#include "base/parse.h"
#include "exchange/capture.h"
#include "exchange/capture_save.h"
#include "exchange/image.h"
#include "exchange/losses.h"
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

static int img_save(Export *export, Error *error) {
    TRY(image_save(export, error));
    return losses_of_flaws(export, false, error);
}

// The first has no magic, and is what a file is if it is nothing else.
static const FileType TYPES[] = {
    {.extension = ".img", .must_be_whole = true, .load = image_load, .save = img_save},
    // The Archimedes emulators' name for the same.
    {.extension = ".hdf", .save = img_save},
    {.extension = ".chd", .identify = chd_identify, .must_be_whole = true, .load = chd_load},
    // Many a raw image is called .vhd, so the name says nothing.
    {.identify_by_end = vhd_identify, .must_be_whole = true, .load = vhd_load},
    {.extension = ".emu",
     .identify = emu_identify,
     .is_capture = true,
     .load = emu_load,
     .remember = emu_remember,
     .save = emu_save},
    {.extension = ".tr", .identify = tr_identify, .is_capture = true, .load = tr_load, .remember = emu_remember},
    {.extension = ".hfe",
     .identify = hfe_identify,
     .is_capture = true,
     .load = hfe_load,
     .remember = hfe_remember,
     .save = hfe_save},
    {.extension = ".scp", .identify = scp_identify, .is_capture = true, .load = scp_load},
    {.extension = ".png", .save = png_save},
};

// With its dot, or "".
static const char *extension_of(const char *path) {
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot : "";
}

static const FileType *by_magic(const uint8_t *start) {
    for (size_t i = 0; i < COUNT(TYPES); i++)
        if (TYPES[i].identify && TYPES[i].identify(start))
            return &TYPES[i];
    return NULL;
}

static bool has_magic(const uint8_t *start) {
    return by_magic(start) != NULL;
}

// NAME.emu.gz has the extension .emu.
static bool has_extension(const char *path, const char *extension) {
    static const char gz[] = ".gz";
    const size_t length = strlen(path) - (strcasecmp(extension_of(path), gz) == 0 ? strlen(gz) : 0);
    const size_t count = strlen(extension);
    return length >= count && strncasecmp(path + length - count, extension, count) == 0;
}

static const FileType *identify(const Opening *opening, const char *path) {
    if (has_magic(opening->start))
        return by_magic(opening->start);
    for (size_t i = 0; i < COUNT(TYPES); i++)
        if (TYPES[i].identify_by_end && TYPES[i].identify_by_end(opening->file))
            return &TYPES[i];
    // Its loader will say what is wrong with it.
    for (size_t i = 0; i < COUNT(TYPES); i++)
        if (TYPES[i].load && TYPES[i].extension && has_extension(path, TYPES[i].extension))
            return &TYPES[i];
    return &TYPES[0];
}

int file_type_open(Import *import, const char *path, OpenFile *file, Error *error) {
    Opening *opening = &file->opening;
    *file =
        (OpenFile){.opening = {.has_magic = has_magic, .make_scratch = import->make_scratch}, .given = import->file};
    opening->as_it_is = options_number(import->keys, "raw", 0, 1, 0);
    TRY(import->keys->code);
    // A disk may hold an archive from its first byte on.
    opening->is_not_packed = image_fits_keys(import);
    TRY(opening_begin(opening, import->file, error));
    import->file = opening->file;
    file->type = opening->as_it_is ? &TYPES[0] : identify(opening, path);
    if (!opening->cut_short)
        return 0;
    if (file->type->must_be_whole)
        return FAIL(error, EINVAL, "its gzip has been cut short, or ends in something else; get a whole copy");
    text_printf(&import->warnings, "its gzip has been cut short, or ends in something else\n");
    import->partial = true;
    return 0;
}

void file_type_close(Import *import, OpenFile *file) {
    opening_end(&file->opening);
    import->file = file->given;
}

// Stands between a loader and the caller's `create`, to learn the Disk.
typedef struct Creation {
    int (*create)(void *context, const Geometry *geometry, Disk **disk, Error *error);
    void *context;
    Disk *disk;
} Creation;

static int create_and_note(void *self, const Geometry *geometry, Disk **disk, Error *error) {
    Creation *creation = self;
    TRY(creation->create(creation->context, geometry, disk, error));
    creation->disk = *disk;
    return 0;
}

static int load(Import *import, const FileType *type, Error *error) {
    Creation creation = {.create = import->create, .context = import->context};
    import->create = create_and_note;
    import->context = &creation;
    int code = type->load(import, error);
    import->create = creation.create;
    import->context = creation.context;
    if (code || !type->remember || !creation.disk)
        return code;
    Text facts = {0};
    code = type->remember(import, creation.disk, &facts, error);
    if (!code)
        code = origin_record(creation.disk, &facts, error);
    text_free(&facts);
    return code;
}

int file_type_load(Import *import, const char *path, Error *error) {
    OpenFile file;
    int code = file_type_open(import, path, &file, error);
    if (!code)
        code = load(import, file.type, error);
    file_type_close(import, &file);
    return code;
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
