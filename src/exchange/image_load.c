// Sectors from a file, through a chip, onto a new Disk.
#include "exchange/image.h"

#include "controller/controller.h"
#include "exchange/recorder.h"
#include "medium/models.h"
#include <inttypes.h>
#include <stdlib.h>

typedef struct Plan {
    Recorder recorder;
    uint32_t lead; // bytes of the file that are left out
    bool swap;
} Plan;

static Grid grid_of_keys(const Options *keys) {
    Options copy = *keys;
    Geometry model = {0};
    model_take(&model, &copy);
    return (Grid){.cylinders = (uint32_t)options_number(&copy, "cylinders", 1, CYLINDER_LIMIT, model.cylinders),
                  .heads = (uint32_t)options_number(&copy, "heads", 1, HEAD_LIMIT, model.heads),
                  .sectors = (uint32_t)options_number(&copy, "sectors", 1, SECTORS_LIMIT, 0),
                  .sector_size = (uint32_t)options_number(&copy, "sector_size", 1, SECTOR_SIZE_LIMIT, 0)};
}

// Keys that give the whole grid may well be for a part of a disk. Otherwise a short image would pass for a small disk.
static int check_extent(Import *import, GridQuestion *question, bool keys_decide, Error *error) {
    const Clue *clue = &question->clue;
    if (clue->extent <= question->size)
        return 0;
    if (keys_decide)
        text_printf(&import->warnings, "%s tells of %" PRIu64 " bytes, and the file holds only %" PRIu64 "\n",
                    clue->from, clue->extent, question->size);
    else if (question->may_pad)
        question->size = clue->extent;
    else
        return FAIL(error, EINVAL,
                    "it has been cut short: %s tells of %" PRIu64 " bytes, and it holds %" PRIu64
                    "; get a whole copy, or add pad=1 to fill it up with zeros",
                    clue->from, clue->extent, question->size);
    return 0;
}

static void tell_choice(Import *import, const Plan *plan, const Clue *clue, const char *from, uint64_t size) {
    const Layout *layout = &plan->recorder.layout;
    const Geometry *geometry = &plan->recorder.geometry;
    text_printf(import->remarks,
                "# chose %u cylinders x %u heads x %u sectors x %u bytes from %s; the %s records them in %s at %u "
                "bit/s\n",
                layout->cylinders, layout->heads, layout->sectors, layout->sector_size, from, plan->recorder.chip,
                encoding_name(geometry->encoding), geometry->rate);
    if (clue->grid.heads && clue->grid.sectors &&
        (clue->grid.heads != layout->heads || clue->grid.sectors != layout->sectors))
        text_printf(import->remarks, "# %s counts %u heads and %u sectors, which matters to a program that boots it\n",
                    clue->from, clue->grid.heads, clue->grid.sectors);
    if (plan->lead)
        text_printf(&import->warnings, "its first %u bytes lie before the disk, and were left out\n", plan->lead);
    if (size < layout_bytes(layout))
        text_printf(&import->warnings, "it was filled up with %" PRIu64 " bytes of zeros, to whole cylinders\n",
                    layout_bytes(layout) - size);
}

static int make_plan(Import *import, const SectorSource *source, Plan *plan, Error *error) {
    Options *keys = import->keys;
    GridQuestion question = {
        .size = source->size, .header = source->grid, .header_is_nominal = source->grid_is_nominal};
    plan->swap = options_number(keys, "swap", 0, 1, 0);
    question.may_pad = options_number(keys, "pad", 0, 1, 0);
    TRY(keys->code);
    TRY(recorder_check_keys(keys, error));
    if (!source->size)
        return FAIL(error, EINVAL, "it holds no sectors; check what made it");
    question.keys = grid_of_keys(keys);
    TRY(clue_find(source, &question.clue, error));
    if (recorder_by_default(keys, source, &plan->recorder))
        return check_extent(import, &question, true, error);

    const Grid given = question.keys;
    const bool has_header = source->grid.sectors != 0;
    const bool keys_decide = given.cylinders && given.heads && given.sectors;
    if (!has_header && grid_bytes(given) != source->size)
        plan->lead = question.clue.lead;
    question.size -= plan->lead;
    TRY(check_extent(import, &question, keys_decide || has_header, error));
    Grid grid;
    const char *from = NULL;
    TRY(grid_decide(&question, &grid, &from, error));
    TRY(recorder_choose(keys, grid, question.clue.counts_from_0, &plan->recorder, error));
    tell_choice(import, plan, &question.clue, from, source->size - plan->lead);
    return 0;
}

// `track` has room for the sectors of one.
static int write_sectors(Import *import, const SectorSource *source, const Plan *plan, Controller *controller,
                         uint8_t *track, Error *error) {
    const Layout *layout = &plan->recorder.layout;
    const size_t size = (size_t)layout->sectors * layout->sector_size;
    const uint64_t held = source->size - plan->lead;
    Disk *disk = NULL;
    TRY(import->create(import->context, &plan->recorder.geometry, &disk, error));
    TRY(controller_attach(controller, 0, disk, error));
    TRY(controller_format_as(controller, 0, layout, error));
    for (uint64_t at = 0; at < layout_bytes(layout); at += size) {
        const size_t count = at < held ? (size_t)MIN(size, held - at) : 0;
        memset(track + count, 0, size - count);
        if (count)
            TRY(source->read(source->self, plan->lead + at, track, count, error));
        if (plan->swap)
            image_swap_pairs(track, size);
        TRY(controller_write(controller, 0, at, track, size, error));
        TRY(progress_step(import->progress, at + size, layout_bytes(layout), error));
    }
    return 0;
}

int image_record(Import *import, const SectorSource *source, Error *error) {
    Plan plan = {0};
    Controller *controller = NULL;
    TRY(make_plan(import, source, &plan, error));
    TRY(recorder_make_controller(&plan.recorder, &controller, error));
    uint8_t *track = malloc((size_t)plan.recorder.layout.sectors * plan.recorder.layout.sector_size);
    const int code = track ? write_sectors(import, source, &plan, controller, track, error) : FAIL_MEMORY(error);
    free(track);
    controller_destroy(controller);
    return code;
}

int image_read_plain(void *file, uint64_t offset, uint8_t *data, size_t count, Error *error) {
    return input_read(file, offset, data, count, "its sectors", error);
}

bool image_fits_keys(const Import *import) {
    SectorSource source = {0};
    Recorder recorder;
    Options keys = *import->keys;
    Error no;
    options_text(&keys, "swap");
    if (ftell(import->file) != 0 || input_size(import->file, &source.size, &no))
        return false;
    return fseek(import->file, 0, SEEK_SET) == 0 && recorder_by_default(&keys, &source, &recorder);
}

int image_load(Import *import, Error *error) {
    SectorSource source = {.read = image_read_plain, .self = import->file};
    TRY(input_size(import->file, &source.size, error));
    return image_record(import, &source, error);
}
