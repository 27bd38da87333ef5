#include "exchange/recorder.h"

#include "controller/catalogue.h"
#include "controller/controller.h"
#include "layouts/keys.h"
#include "layouts/type.h"
#include "medium/models.h"
#include <stdio.h>
#include <strings.h>

// Each list is the keys of `medium`, the commonest first. Codes that have flux come before NRZ, which has no .emu.
static const char *const HARD_DISKS[] = {"rate=5000000",
                                         "rate=7500000 encoding=rll27",
                                         "rate=10000000 encoding=rll27",
                                         "rate=15000000 encoding=rll27",
                                         "rate=20000000 encoding=rll27",
                                         "rate=40000000 encoding=rll27",
                                         "rate=7500000",
                                         "rate=10000000",
                                         "rate=10000000 encoding=nrz",
                                         "rate=15000000 encoding=nrz",
                                         "rate=20000000 encoding=nrz",
                                         "rate=20000000",
                                         "rate=20000000 encoding=nrz interface=smd",
                                         NULL};
static const char *const FLOPPIES[] = {"interface=floppy rate=250000 rpm=300", "interface=floppy rate=500000 rpm=360",
                                       "interface=floppy rate=500000 rpm=300", "interface=floppy rate=1000000 rpm=300",
                                       NULL};

// The track of the PC/AT's controller, which other people's programs and emulators read.
static const char PC_STYLE[] = "wd1003";
enum { PC_RATE_LIMIT = 7500000, PC_SECTOR = 512 };

// What is asked of a layout, beyond holding the grid.
typedef enum Wish { WISH_PC_STYLE, WISH_NUMBERING, WISH_NOTHING, WISHES } Wish;

typedef struct Search {
    const Options *keys;
    const char *chip; // the one that they name, or NULL
    Grid grid;
    uint32_t first_sector;
    Recorder *recorder;
    Error why_not; // the first refusal of a layout that was not a matter of its medium's kind
} Search;

static const char *peek(const Options *keys, const char *key) {
    Options copy = *keys;
    return options_text(&copy, key);
}

// Amends the geometry, and begins a layout. The keys are left as they were, for the next try.
static int take_keys(const Options *keys, const ChipFacts *chip, Recorder *recorder, Error *error) {
    Options copy = *keys;
    copy.error = error;
    options_text(&copy, "chip");
    geometry_amend(&recorder->geometry, &copy);
    layout_take(&recorder->layout, chip->layouts, &recorder->geometry, &copy);
    return options_end(&copy);
}

static int try_keys(const Options *keys, const ChipFacts *chip, Error *error) {
    Recorder recorder;
    TRY(geometry_parse(&recorder.geometry, chip->default_medium, error));
    return take_keys(keys, chip, &recorder, error);
}

int recorder_check_keys(const Options *keys, Error *error) {
    ChipFacts chip;
    if (peek(keys, "chip")) {
        TRY(catalogue_find(peek(keys, "chip"), &chip, error));
        return try_keys(keys, &chip, error);
    }
    // The refusal that is left is the first chip's.
    for (size_t i = catalogue_count(); i-- > 0;) {
        chip = catalogue_chip(i);
        if (!try_keys(keys, &chip, error))
            return 0;
    }
    return error->code;
}

bool recorder_by_default(const Options *keys, const SectorSource *source, Recorder *recorder) {
    const char *name = peek(keys, "chip");
    const Grid header = source->grid_is_nominal ? (Grid){0} : source->grid;
    Layout *layout = &recorder->layout;
    ChipFacts chip;
    Error no;
    if (!name || catalogue_find(name, &chip, &no) || geometry_parse(&recorder->geometry, chip.default_medium, &no))
        return false;
    if (header.cylinders > CYLINDER_LIMIT || header.heads > HEAD_LIMIT || header.sectors > SECTORS_LIMIT ||
        header.sector_size > SECTOR_SIZE_LIMIT)
        return false;
    if (header.sectors) {
        recorder->geometry.cylinders = header.cylinders;
        recorder->geometry.heads = header.heads;
    }
    if (take_keys(keys, &chip, recorder, &no))
        return false;
    if (header.sectors) {
        layout->sectors = or_default(layout->sectors, header.sectors);
        layout->sector_size = or_default(layout->sector_size, header.sector_size);
    }
    snprintf(recorder->chip, sizeof recorder->chip, "%s", name);
    return !layout_plan(layout, chip.layouts, &recorder->geometry, false, &no) && layout_bytes(layout) == source->size;
}

int recorder_make_controller(const Recorder *recorder, Controller **controller, Error *error) {
    char keys[NAME_LIMIT + sizeof "chip="];
    snprintf(keys, sizeof keys, "chip=%s", recorder->chip);
    return controller_create(keys, controller, error);
}

int recorder_check_drive(const Recorder *recorder, Error *error) {
    Controller *controller = NULL;
    Disk *disk = NULL;
    int code = recorder_make_controller(recorder, &controller, error);
    if (!code)
        code = disk_create(&recorder->geometry, NULL, &disk, error);
    if (!code)
        code = controller_check_attach(controller, 0, disk, error);
    disk_destroy(disk);
    controller_destroy(controller);
    return code;
}

static bool take_pc_style(const Search *search, const ChipFacts *chip) {
    Recorder *recorder = search->recorder;
    const Geometry *geometry = &recorder->geometry;
    if (recorder->layout.type || search->grid.sector_size != PC_SECTOR || !search->first_sector ||
        geometry->interface != INTERFACE_ST506 || geometry->rate > PC_RATE_LIMIT)
        return false;
    for (LayoutList type = chip->layouts; *type; type++)
        if (strcmp((*type)->name, PC_STYLE) == 0)
            recorder->layout.type = *type;
    return recorder->layout.type != NULL;
}

static bool try_chip(Search *search, const Geometry *medium, const char *name, Wish wish) {
    Recorder *recorder = search->recorder;
    Layout *layout = &recorder->layout;
    ChipFacts chip;
    Error refusal;
    recorder->geometry = *medium;
    snprintf(recorder->chip, sizeof recorder->chip, "%s", name);
    if (catalogue_find(name, &chip, &refusal) || take_keys(search->keys, &chip, recorder, &refusal))
        return false;
    if (wish == WISH_PC_STYLE && !take_pc_style(search, &chip))
        return false;
    layout->sectors = search->grid.sectors;
    layout->sector_size = search->grid.sector_size;
    if (!search->first_sector)
        layout->first_sector = or_default(layout->first_sector, 0);
    if (!layout_plan(layout, chip.layouts, &recorder->geometry, false, &refusal) &&
        !recorder_check_drive(recorder, &refusal))
        return wish == WISH_NOTHING || layout->first_sector == search->first_sector;
    if (!search->why_not.code || (search->why_not.code == EMEDIUMTYPE && refusal.code != EMEDIUMTYPE))
        search->why_not = refusal;
    return false;
}

static bool try_medium(Search *search, Geometry medium) {
    medium.cylinders = search->grid.cylinders;
    medium.heads = search->grid.heads;
    // A chip that was named records in its own usual way.
    if (search->chip)
        return try_chip(search, &medium, search->chip, WISH_NOTHING);
    for (Wish wish = 0; wish < WISHES; wish++) {
        for (size_t i = 0; i < catalogue_count(); i++) {
            const ChipFacts chip = catalogue_chip(i);
            if (try_chip(search, &medium, chip.name, wish) ||
                (chip.variant && try_chip(search, &medium, chip.variant, wish)))
                return true;
        }
    }
    return false;
}

static bool try_media(Search *search, const char *const lines[]) {
    for (; *lines; lines++) {
        char line[128];
        Geometry medium;
        Error never;
        snprintf(line, sizeof line, "cylinders=%u heads=%u %s", search->grid.cylinders, search->grid.heads, *lines);
        if (!geometry_parse(&medium, line, &never) && try_medium(search, medium))
            return true;
    }
    return false;
}

// Those of this size whose usual track is about as full.
static bool try_models(Search *search) {
    const Grid grid = search->grid;
    for (size_t i = 0; i < model_count(); i++) {
        const Model *model = model_at(i);
        const uint32_t usual = model->sectors * model->sector_size;
        const uint32_t wanted = grid.sectors * grid.sector_size;
        const bool is_like = wanted <= usual + usual / 8 && wanted >= usual - usual / 8;
        if (model->geometry.cylinders == grid.cylinders && model->geometry.heads == grid.heads && is_like &&
            try_medium(search, model->geometry))
            return true;
    }
    return false;
}

static bool is_floppy(Grid grid) {
    const bool wide_tracks = grid.cylinders >= 35 && grid.cylinders <= 43;
    const bool narrow_tracks = grid.cylinders >= 77 && grid.cylinders <= 86;
    return grid.heads <= 2 && (wide_tracks || narrow_tracks) && !grid_has_hard_disk_track(grid);
}

int recorder_choose(const Options *keys, Grid grid, bool counts_from_0, Recorder *recorder, Error *error) {
    // Outside floppies, short sectors were not the PC's, and were counted from 0.
    const bool from_0 = counts_from_0 || (grid.sector_size < PC_SECTOR && !is_floppy(grid));
    Search search = {
        .keys = keys, .chip = peek(keys, "chip"), .grid = grid, .first_sector = !from_0, .recorder = recorder};
    const char *interface = peek(keys, "interface");
    const bool floppy = interface ? strcasecmp(interface, interface_name(INTERFACE_FLOPPY)) == 0 : is_floppy(grid);
    if (try_models(&search) || (floppy && try_media(&search, FLOPPIES)) || try_media(&search, HARD_DISKS))
        return 0;
    return FAIL(error, ERANGE, "%s%s holds %u cylinders x %u heads x %u sectors x %u bytes: %s",
                search.chip ? "no medium of the " : "no chip", search.chip ? search.chip : "", grid.cylinders,
                grid.heads, grid.sectors, grid.sector_size,
                search.why_not.code ? search.why_not.text : "the keys do not go together; give fewer");
}
