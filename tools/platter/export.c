// platter export. Files are written under another name, and renamed when they are whole.
#include "tool.h"

#include "capture.h"
#include "detect.h"
#include "image.h"
#include "surface.h"
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

typedef struct Output {
    char path[PATH_MAX + 8], partial[PATH_MAX + 32];
    FILE *file;
} Output;

typedef struct Export {
    Output file, map;
    Progress progress;
    ImageJob image;
    uint64_t sectors;
} Export;

static int cannot_write(const Output *output, Error *error) {
    return FAIL(error, EREMOTEIO, "cannot write %s: %s", output->path, strerror(errno));
}

static int begin(Job *job, Output *output, const char *suffix) {
    char named[PATH_MAX + 8];
    struct stat target, database;
    snprintf(named, sizeof named, "%s%s", job->words[1], suffix);
    if (!realpath(named, output->path))
        memcpy(output->path, named, sizeof named);
    if (stat(output->path, &target) == 0) {
        if (stat(job->database, &database) == 0 && target.st_dev == database.st_dev && target.st_ino == database.st_ino)
            return FAIL(&job->error, EINVAL, "%s is the database itself; name another file", named);
        if (!S_ISREG(target.st_mode))
            return FAIL(&job->error, EINVAL, "%s is not a plain file; name one", named);
    }
    snprintf(output->partial, sizeof output->partial, "%s.part%d", output->path, (int)getpid());
    output->file = fopen(output->partial, "wbxe");
    return output->file ? 0 : cannot_write(output, &job->error);
}

static int seal(Output *output, int code, Error *error) {
    if (!output->file)
        return code;
    if (!code && (fflush(output->file) != 0 || fsync(fileno(output->file)) != 0))
        code = cannot_write(output, error);
    fclose(output->file);
    return code;
}

static int publish(const Output *output, int code, Error *error) {
    if (output->file && !code && rename(output->partial, output->path) != 0)
        code = cannot_write(output, error);
    if (output->file && code)
        unlink(output->partial);
    return code;
}

static int find_scheme(LabMedium *medium, Scheme *scheme, Error *error) {
    Sample sample;
    *scheme = medium->scheme;
    if (scheme->chip)
        return 0;
    TRY(detect_sample(medium->medium, &sample, error));
    return detect_scheme(medium->medium, &sample, lab_chips(medium->object.lab), scheme, error);
}

static int export_image(Job *job, LabMedium *medium, void *context) {
    static const char *const fills[] = {"zero", "keep", NULL};
    Export *export = context;
    Scheme scheme;
    export->image.keep_bad = options_choice(&job->keys, "bad", fills, 0);
    export->image.swap = options_number(&job->keys, "swap", 0, 1, 0);
    TRY(options_end(&job->keys));
    TRY(find_scheme(medium, &scheme, &job->error));
    if (!scheme.chip)
        return FAIL(&job->error, EMEDIUMTYPE, "no chip reads sectors on %s; format it, or export its cells as .emu",
                    medium->object.name);
    TRY(begin(job, &export->file, ""));
    TRY(begin(job, &export->map, ".map"));
    export->image.image = export->file.file;
    export->image.map = export->map.file;
    export->image.progress = &export->progress;
    export->sectors = layout_total(&scheme.layout);
    return image_save(&export->image, medium->medium, &scheme, &job->error);
}

static int export_cells(Job *job, LabMedium *medium, void *context) {
    Export *export = context;
    const bool flaws = options_number(&job->keys, "flaws", 0, 1, 1);
    TRY(options_end(&job->keys));
    TRY(begin(job, &export->file, ""));
    if (strcasecmp(extension_of(job->words[1]), ".hfe") == 0)
        return hfe_save(export->file.file, medium->medium, flaws, &export->progress, &job->error);
    return emu_save(export->file.file, medium->medium, &medium->scheme, flaws, &export->progress, &job->error);
}

static int export_picture(Job *job, LabMedium *medium, void *context) {
    Export *export = context;
    TRY(options_end(&job->keys));
    TRY(surface_draw(medium->medium, &medium->scheme, medium->object.name, &medium->picture, &job->error));
    TRY(begin(job, &export->file, ""));
    return output_write(export->file.file, medium->picture.data, medium->picture.length, &job->error);
}

int verb_export(Job *job) {
    static const char *const extensions[] = {".img", ".emu", ".hfe", ".png", NULL};
    static int (*const exports[])(Job *, LabMedium *, void *) = {export_image, export_cells, export_cells,
                                                                 export_picture};
    Export export = {.progress = console_progress("exporting")};
    unsigned format = 0;
    TRY(parse_choice(extension_of(job->words[1]), "the file's extension", extensions, &format, &job->error));
    console_catch_signals();
    int code = with_medium(job, job->words[0], exports[format], &export);
    code = seal(&export.map, seal(&export.file, code, &job->error), &job->error);
    // The mapfile first: an image is never there without its warnings.
    code = publish(&export.file, publish(&export.map, code, &job->error), &job->error);
    console_clear();
    if (!code && export.sectors)
        printf("medium %s sectors=%" PRIu64 " corrected=%" PRIu64 " unreadable=%" PRIu64 "\n", job->words[0],
               export.sectors, export.image.corrected, export.image.unreadable);
    if (!code && (job->unreadable = export.image.unreadable))
        fprintf(stderr, "platter: %" PRIu64 " unreadable %s; see %s.map\n", export.image.unreadable,
                export.image.unreadable == 1 ? "sector" : "sectors", job->words[1]);
    return code;
}
