// Sectors from a file, through a chip, onto a new Disk.
#include "exchange/image.h"

#include "base/parse.h"
#include "controller/catalogue.h"
#include "controller/controller.h"
#include "layouts/keys.h"
#include <inttypes.h>
#include <stdlib.h>

typedef struct Plan {
    const char *chip; // as the user named it
    Geometry geometry;
    Layout layout;
    bool swap;
} Plan;

static int take_keys(Plan *plan, const SectorSource *source, const ChipFacts *chip, Options *keys, Error *error) {
    TRY(geometry_parse(&plan->geometry, chip->default_medium, error));
    if (source->sectors) {
        TRY(input_check_size(source->cylinders, source->heads, error));
        plan->geometry.cylinders = source->cylinders;
        plan->geometry.heads = source->heads;
    }
    geometry_amend(&plan->geometry, keys);
    layout_take(&plan->layout, chip->layouts, &plan->geometry, keys);
    plan->swap = options_number(keys, "swap", 0, 1, 0);
    return options_end(keys);
}

static int make_plan(Plan *plan, const SectorSource *source, Options *keys, Error *error) {
    Layout *layout = &plan->layout;
    ChipFacts chip;
    plan->chip = options_text(keys, "chip");
    TRY(keys->code);
    if (!plan->chip)
        return FAIL(error, EINVAL, "it holds only sectors, so a chip must record them; add chip=CHIP%s",
                    source->sectors ? "" : " cylinders=N heads=N");
    TRY(catalogue_find(plan->chip, &chip, error));
    TRY(take_keys(plan, source, &chip, keys, error));
    if (source->sectors > SECTORS_LIMIT || source->sector_size > SECTOR_SIZE_LIMIT)
        return FAIL(error, ERANGE, "its tracks of %u x %u bytes fit no chip here", source->sectors,
                    source->sector_size);
    if (source->sectors) {
        layout->sectors = or_default(layout->sectors, source->sectors);
        layout->sector_size = or_default(layout->sector_size, source->sector_size);
    }
    TRY(layout_plan(layout, chip.layouts, &plan->geometry, false, error));
    if (source->size != layout_bytes(layout))
        return FAIL(error, EINVAL,
                    "its size is %" PRIu64 " bytes, and %u cylinders x %u heads x %u sectors x %u bytes is %" PRIu64
                    "; give the right cylinders=, heads=, sectors= and sector_size=",
                    source->size, layout->cylinders, layout->heads, layout->sectors, layout->sector_size,
                    layout_bytes(layout));
    return 0;
}

// `track` has room for the sectors of one.
static int write_sectors(Import *import, const SectorSource *source, const Plan *plan, Controller *controller,
                         uint8_t *track, Error *error) {
    const size_t size = (size_t)plan->layout.sectors * plan->layout.sector_size;
    Disk *disk = NULL;
    TRY(import->create(import->context, &plan->geometry, &disk, error));
    TRY(controller_attach(controller, 0, disk, error));
    TRY(controller_format_as(controller, 0, &plan->layout, error));
    for (uint64_t at = 0; at < source->size; at += size) {
        TRY(source->read(source->self, at, track, size, error));
        if (plan->swap)
            image_swap_pairs(track, size);
        TRY(controller_write(controller, 0, at, track, size, error));
        TRY(progress_step(import->progress, at + size, source->size, error));
    }
    return 0;
}

int image_record(Import *import, const SectorSource *source, Error *error) {
    Plan plan;
    char keys[NAME_LIMIT];
    Controller *controller = NULL;
    TRY(make_plan(&plan, source, import->keys, error));
    snprintf(keys, sizeof keys, "chip=%s", plan.chip);
    TRY(controller_create(keys, &controller, error));
    uint8_t *track = malloc((size_t)plan.layout.sectors * plan.layout.sector_size);
    const int code = track ? write_sectors(import, source, &plan, controller, track, error) : FAIL_MEMORY(error);
    free(track);
    controller_destroy(controller);
    return code;
}

static int read_raw(void *file, uint64_t offset, uint8_t *data, size_t count, Error *error) {
    return input_read(file, offset, data, count, "its sectors", error);
}

int image_load(Import *import, Error *error) {
    SectorSource source = {.read = read_raw, .self = import->file};
    TRY(input_size(import->file, &source.size, error));
    return image_record(import, &source, error);
}
