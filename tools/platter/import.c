// platter import. The medium is made in a lab of its own, and handed to the database's writer only when it is whole.
#include "tool.h"

#include "bundle.h"
#include "capture.h"
#include "chd.h"
#include "detect.h"
#include "gesswein.h"
#include "image.h"
#include "layout_text.h"
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

typedef enum Source { EMU, TR, HFE, CHD, RAW } Source;

// By the extension if that is one of ours, and otherwise by the first bytes.
static Source recognise(FILE *file, const char *path) {
    static const char *const extensions[] = {".emu", ".tr", ".hfe", ".chd", ".img"};
    for (Source source = EMU; source <= RAW; source++)
        if (strcasecmp(extension_of(path), extensions[source]) == 0)
            return source;
    uint8_t start[12];
    Error ignored;
    if (input_read(file, 0, start, sizeof start, "", &ignored))
        return RAW;
    if (memcmp(start, GESSWEIN_MAGIC, sizeof GESSWEIN_MAGIC) == 0)
        return start[11] == GESSWEIN_TR ? TR : EMU;
    return memcmp(start, "HXC", 3) == 0 ? HFE : memcmp(start, "MComprHD", 8) == 0 ? CHD : RAW;
}

static int find_chip(Options *keys, const ChipType **chip) {
    const char *name = options_text(keys, "chip");
    const Driver *driver = NULL;
    bool is_variant = false;
    TRY(keys->code);
    if (name)
        TRY(catalog_find(name, &driver, &is_variant, keys->error));
    *chip = driver ? driver->chip : NULL;
    return 0;
}

static int fill_medium(LabMedium *medium, FILE *file, const CaptureFormat *format, Scheme *scheme, Error *error) {
    const Progress progress = console_progress("importing");
    Sample sample;
    TRY(format->load(file, medium->medium, &progress, error));
    if (scheme->chip)
        return detect_adopt(medium->medium, scheme->chip, &scheme->layout, error);
    TRY(detect_sample(medium->medium, &sample, error));
    return detect_scheme(medium->medium, &sample, lab_chips(medium->object.lab), scheme, error);
}

static int import_capture(Lab *lab, FILE *file, const CaptureFormat *format, Options *keys, Error *error) {
    Geometry geometry;
    Scheme scheme = {0};
    TRY(format->probe(file, &geometry, error));
    const Geometry found = geometry;
    geometry_amend(&geometry, keys);
    TRY(find_chip(keys, &scheme.chip));
    if (scheme.chip)
        layout_take(&scheme.layout, scheme.chip, &geometry, keys);
    TRY(options_end(keys));
    if (geometry.cylinders != found.cylinders || geometry.heads != found.heads || geometry.encoding == ENCODING_NRZ)
        return FAIL(error, EINVAL,
                    "it holds the flux of %u cylinders and %u heads; leave out the keys that say otherwise",
                    found.cylinders, found.heads);
    LabMedium *medium = NULL;
    TRY(lab_add_medium(lab, IMPORTED, &geometry, error));
    TRY(lab_get_medium(lab, IMPORTED, &medium, error));
    int code = lab_lock_medium(medium, error);
    if (!code) {
        if (!(code = fill_medium(medium, file, format, &scheme, error)))
            medium->scheme = scheme;
        lab_unlock_medium(medium);
    }
    lab_put_medium(medium);
    return code;
}

// A raw image or a .chd.
typedef struct Sectors {
    FILE *file;
    Chd chd; // its file is NULL for a raw image
    bool swap;
    Layout layout;
} Sectors;

static int write_sectors(LabController *controller, const Sectors *sectors, Error *error) {
    const Progress progress = console_progress("importing");
    const Layout *layout = &sectors->layout;
    const size_t track = (size_t)layout->sectors * layout->sector_size;
    TRY(lab_format_as(controller, 0, layout, error));
    uint8_t *data = malloc(track);
    int code = data ? 0 : FAIL_MEMORY(error);
    for (uint64_t at = 0, size = disk_size(controller->host, 0); !code && at < size; at += track) {
        code = sectors->chd.file ? chd_read(&sectors->chd, at, data, track, error)
                                 : input_read(sectors->file, at, data, track, "its sectors", error);
        if (!code && sectors->swap)
            image_swap_pairs(data, track);
        if (!code && !(code = disk_write(controller->host, 0, at, data, track, error)))
            code = progress_step(&progress, at + track, size, error);
    }
    free(data);
    return code;
}

static int plan_sectors(Sectors *sectors, Geometry *geometry, Options *keys, Error *error) {
    const Chd *chd = &sectors->chd;
    Layout *layout = &sectors->layout;
    const ChipType *chip = NULL;
    uint64_t size = chd->size;
    TRY(find_chip(keys, &chip));
    if (!chip)
        return FAIL(error, EINVAL, "it holds only sectors, so a chip must record them; add chip=CHIP%s",
                    chd->file ? "" : " cylinders=N heads=N");
    TRY(geometry_parse(geometry, chip->default_medium, error));
    if (chd->file) {
        TRY(capture_check_size(chd->cylinders, chd->heads, error));
        geometry->cylinders = chd->cylinders;
        geometry->heads = chd->heads;
    } else {
        TRY(input_size(sectors->file, &size, error));
    }
    geometry_amend(geometry, keys);
    layout_take(layout, chip, geometry, keys);
    sectors->swap = options_number(keys, "swap", 0, 1, 0);
    TRY(options_end(keys));
    if (chd->file && (chd->sectors > SECTORS_LIMIT || chd->sector_size > SECTOR_SIZE_LIMIT))
        return FAIL(error, ERANGE, "its tracks of %u x %u bytes fit no chip here", chd->sectors, chd->sector_size);
    if (chd->file) {
        layout->sectors = or_default(layout->sectors, chd->sectors);
        layout->sector_size = or_default(layout->sector_size, chd->sector_size);
    }
    TRY(layout_plan(layout, chip, geometry, false, error));
    if (size != layout_total(layout) * layout->sector_size)
        return FAIL(error, EINVAL,
                    "its size is %" PRIu64 " bytes, and %u cylinders x %u heads x %u sectors x %u bytes is %" PRIu64
                    "; give the right cylinders=, heads=, sectors= and sector_size=",
                    size, layout->cylinders, layout->heads, layout->sectors, layout->sector_size,
                    layout_total(layout) * layout->sector_size);
    return 0;
}

static int import_sectors(Lab *lab, FILE *file, bool is_chd, Options *keys, Error *error) {
    Sectors sectors = {.file = file};
    Geometry geometry;
    char chip[NAME_LIMIT];
    if (is_chd)
        TRY(chd_open(&sectors.chd, file, error));
    TRY(plan_sectors(&sectors, &geometry, keys, error));
    snprintf(chip, sizeof chip, "chip=%s", options_text(keys, "chip"));
    TRY(lab_add_medium(lab, IMPORTED, &geometry, error));
    TRY(lab_add_controller(lab, IMPORTED, chip, error));
    LabController *controller = (LabController *)lab_find(lab, LAB_CONTROLLER, IMPORTED);
    int code = lab_attach(controller, 0, IMPORTED, error);
    if (!code && !(code = lab_lock_controller(controller, error))) {
        code = write_sectors(controller, &sectors, error);
        lab_unlock_controller(controller);
    }
    lab_put_controller(controller);
    return code;
}

int import_file(Lab *lab, FILE *file, const char *path, Options *keys, bool *is_capture, Error *error) {
    static const CaptureFormat *const captures[] = {[EMU] = &EMU_FORMAT, [TR] = &TR_FORMAT, [HFE] = &HFE_FORMAT};
    uint64_t size = 0;
    TRY(input_size(file, &size, error));
    const Source source = recognise(file, path);
    *is_capture = source < CHD;
    return *is_capture ? import_capture(lab, file, captures[source], keys, error)
                       : import_sectors(lab, file, source == CHD, keys, error);
}

// Before the work, not after it.
static int check_target(Job *job) {
    Lab *lab = NULL;
    TRY(parse_name(job->words[0], &job->error));
    if (lab_is_missing(job->database))
        return 0;
    TRY(open_for_reading(job, &lab));
    LabMedium *taken = (LabMedium *)lab_find(lab, LAB_MEDIUM, job->words[0]);
    lab_put_medium(taken);
    lab_close(lab, &job->error);
    return taken ? FAIL(&job->error, EEXIST, "there is a medium '%s' already; choose another name", job->words[0]) : 0;
}

static int print_readers(const LabMedium *medium, Text *out, Error *error) {
    Sample sample;
    TRY(detect_sample(medium->medium, &sample, error));
    for (const ChipType *const *chip = lab_chips(medium->object.lab); *chip; chip++) {
        Layout layout = layout_unset(&medium->medium->geometry);
        uint32_t good = 0;
        if (*chip != medium->scheme.chip)
            TRY(detect_layout(medium->medium, &sample, *chip, &layout, &good, error));
        if (good)
            text_printf(out, "# the %s reads it too: put it in that chip's drive, and write adopt=1 to format\n",
                        (*chip)->name);
    }
    return 0;
}

static int deliver(Job *job, LabMedium *medium, bool is_capture) {
    Stream stream;
    Text report = {0};
    medium->write_protect = is_capture;
    text_printf(&report, "medium %s ", job->words[0]);
    lab_print_medium(medium, ' ', &report);
    report.length -= !report.failed;
    text_printf(&report, "\n");
    int code = is_capture ? print_readers(medium, &report, &job->error) : 0;
    if (!code) {
        if (!(code = stream_open(&stream, job->database, ".import", O_WRONLY | O_CREAT, &job->error)))
            code = bundle_send(medium, job->words[0], &medium->scheme, is_capture, stream_write, &stream, &job->error);
        code = stream_close(&stream, code, &job->error);
    }
    console_clear();
    if (!code)
        fputs(text_string(&report), stdout);
    text_free(&report);
    return code;
}

int verb_import(Job *job) {
    FILE *file = NULL;
    Lab *lab = NULL;
    LabMedium *medium = NULL;
    bool is_capture = false;
    TRY(check_target(job));
    TRY(open_input(job->words[1], &file, &job->error));
    int code = lab_open(&(LabConfig){.mode = LAB_SNAPSHOT}, &lab, &job->error);
    if (!code && (code = import_file(lab, file, job->words[1], &job->keys, &is_capture, &job->error)))
        error_prefix(&job->error, "%s: ", job->words[1]);
    fclose(file);
    if (!code && !(code = lab_get_medium(lab, IMPORTED, &medium, &job->error)))
        code = deliver(job, medium, is_capture);
    lab_put_medium(medium);
    Error ignored;
    if (lab)
        lab_close(lab, &ignored);
    return code;
}
