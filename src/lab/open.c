// A lab's life: creating its database, opening it, starting its threads, and closing it.
#include "lab/internal.h"

#include "codes/proof.h"
#include "controller/catalogue.h"
#include <stdio.h>
#include <stdlib.h>

void lab_claim_sqlite(void) {
    store_claim_sqlite();
}

bool lab_is_missing(const char *database) {
    return store_is_missing(database);
}

int lab_refuse_missing(const char *database, Error *error) {
    if (lab_is_missing(database))
        return FAIL(error, ENOENT, "there is no database %s; platter create makes one", database);
    return 0;
}

int lab_check(Lab *lab, Error *error) {
    return store_check(lab->store, error);
}

int lab_check_tracks(Lab *lab, const Progress *progress, Error *error) {
    return store_check_tracks(lab->store, progress, error);
}

static int damaged(const char *what, const char *name, Error *error) {
    if (error->code == ENOMEM)
        return ENOMEM;
    error_prefix(error, "the database is damaged: %s %.64s: ", what, name);
    error->code = EUCLEAN;
    return EUCLEAN;
}

// A lab as its database is being listed.
typedef struct Loading {
    Lab *lab;
    // Clones mostly follow each other, and have the same keys. These are the last medium's, and what they mean.
    Text keys;
    Geometry geometry;
    Layout layout;
} Loading;

static void join_keys(const MediumRow *row, Text *out) {
    const char *const texts[] = {row->geometry, row->chip, row->layout, row->description};
    for (size_t i = 0; i < COUNT(texts); i++) {
        text_append(out, texts[i] ? "+" : "-", 1);
        if (texts[i])
            text_append(out, texts[i], strlen(texts[i]) + 1);
    }
}

static int parse_keys(Loading *loading, const MediumRow *row, Error *error) {
    Text keys = {0};
    join_keys(row, &keys);
    const bool is_known =
        !keys.failed && keys.length == loading->keys.length && memcmp(keys.data, loading->keys.data, keys.length) == 0;
    text_free(&loading->keys);
    loading->keys = keys;
    TRY(text_check(&keys, error));
    if (is_known)
        return 0;
    const StoredLayout stored = {.chip = row->chip, .keys = row->layout, .description = row->description};
    TRY(geometry_parse(&loading->geometry, row->geometry, error));
    return catalogue_recall_layout(&loading->layout, &stored, &loading->geometry, error);
}

static int make_medium(Loading *loading, const MediumRow *row, Error *error) {
    Lab *lab = loading->lab;
    LabMedium *medium = NULL;
    TRY(registry_check_name(lab, LAB_MEDIUM, row->name, error));
    TRY(parse_keys(loading, row, error));
    const char *origin = row->origin ? row->origin : "";
    TRY(disk_check_origin(origin, error));
    TRY(medium_object(lab, row->id, row->name, &loading->geometry, &medium, error));
    disk_recall(medium->disk, &loading->layout, row->write_protect);
    disk_recall_origin(medium->disk, origin);
    registry_add(lab, &medium->object);
    return 0;
}

static int load_medium(void *loading, const MediumRow *row, Error *error) {
    return make_medium(loading, row, error) ? damaged("medium", row->name, error) : 0;
}

static int load_controller(void *context, int64_t id, const char *name, const char *keys, Error *error) {
    Lab *lab = ((Loading *)context)->lab;
    LabController *controller = NULL;
    if (lab->media_only)
        return 0;
    if (registry_check_name(lab, LAB_CONTROLLER, name, error) || controller_object(lab, name, keys, &controller, error))
        return damaged("controller", name, error);
    controller->object.id = id;
    registry_add(lab, &controller->object);
    return 0;
}

static LabObject *with_id(const Lab *lab, LabKind kind, int64_t id) {
    for (size_t i = 0; i < lab->registries[kind].count; i++)
        if (lab->registries[kind].items[i]->id == id)
            return lab->registries[kind].items[i];
    return NULL;
}

static int load_attachment(void *context, int64_t controller_id, int64_t drive, int64_t medium_id, Error *error) {
    const Lab *lab = ((Loading *)context)->lab;
    LabController *controller = as_controller(with_id(lab, LAB_CONTROLLER, controller_id));
    LabMedium *medium = as_medium(with_id(lab, LAB_MEDIUM, medium_id));
    const unsigned unit = drive >= 0 && drive < DRIVE_LIMIT ? (unsigned)drive : DRIVE_LIMIT;
    if (lab->media_only)
        return 0;
    if (!controller || !medium || medium->controller || controller_check_unit(controller->controller, unit, error) ||
        controller->media[unit])
        return FAIL(error, EUCLEAN, "the database is damaged: a row of attachments makes no sense");
    if (controller_check_attach(controller->controller, unit, medium->disk, error))
        return damaged("medium", medium->object.name, error);
    seat_medium(controller, unit, medium);
    return 0;
}

static Lab *allocate(void) {
    Lab *lab = calloc(1, sizeof *lab);
    if (!lab)
        return NULL;
    mutex_init(&lab->lock, RANK_LAB, 0);
    mutex_init(&lab->registry_lock, RANK_LEAF, 0);
    alarm_init(&lab->committer, committer_ring, lab);
    alarm_init(&lab->ticker, ticker_ring, lab);
    return lab;
}

// Controllers go first, so that no chip is told of its media going.
static void free_objects(Lab *lab) {
    static const LabKind kinds[] = {LAB_CONTROLLER, LAB_MEDIUM};
    for (size_t i = 0; i < COUNT(kinds); i++) {
        Registry *registry = &lab->registries[kinds[i]];
        while (registry->count) {
            LabObject *object = registry->items[--registry->count];
            assert(object->references == 1); // L5
            lab_put(object);
        }
    }
}

static int format_default(LabObject *controller, const char *medium, Error *error) {
    TRY(lab_attach(controller, 0, medium, error));
    TRY(lab_enter(controller, error));
    const int code = controller_format(lab_controller(controller), 0, "default", error);
    lab_leave(controller);
    return code;
}

static int add_default(Lab *lab, ChipFacts chip, Error *error) {
    char keys[NAME_LIMIT];
    Geometry geometry;
    snprintf(keys, sizeof keys, "chip=%s", chip.name);
    TRY(lab_add_controller(lab, chip.name, keys, error));
    TRY(geometry_parse(&geometry, chip.default_medium, error));
    TRY(lab_add_medium(lab, chip.name, &geometry, error));
    LabObject *controller = lab_find(lab, LAB_CONTROLLER, chip.name);
    const int code = format_default(controller, chip.name, error);
    lab_put(controller);
    return code;
}

static int build(Lab *lab, const LabConfig *config, Error *error) {
    TRY(store_open(config->database, STORE_BUILD, &lab->store, error));
    int code = 0;
    for (size_t i = 0; i < catalogue_count() && !config->empty && !code; i++)
        code = add_default(lab, catalogue_chip(i), error);
    free_objects(lab);
    if (!code)
        return store_finish_build(lab->store, error);
    Error ignored;
    store_close(lab->store, &ignored);
    return code;
}

static int create(const LabConfig *config, Error *error) {
    Lab *lab = allocate();
    const int code = lab ? build(lab, config, error) : FAIL_MEMORY(error);
    free(lab);
    return code;
}

static int become_writer(Lab *lab, const LabConfig *config, Error *error) {
    if (config->taken) {
        lab->writer = *config->taken;
        config->taken->held = false;
        return 0;
    }
    // Before the lock, so that nothing appears beside a file that is not ours.
    TRY(store_probe_to_write(config->database, error));
    int code = writer_lock_take(&lab->writer, config->database, error);
    if (code == ENOSPC) {
        store_spare_room(config->database);
        code = writer_lock_take(&lab->writer, config->database, error);
    }
    if (code == EBUSY || code == EROFS)
        error_append(error, ", or use -o ro or -o snapshot");
    TRY(code);
    return store_is_missing(config->database) ? create(config, error) : 0;
}

static int open_store(Lab *lab, const LabConfig *config, Error *error) {
    static const StoreVisitor visitor = {
        .medium = load_medium, .controller = load_controller, .attachment = load_attachment};
    static const StoreMode modes[] = {
        [LAB_WRITE] = STORE_WRITE, [LAB_READ_ONLY] = STORE_READ, [LAB_SNAPSHOT] = STORE_SNAPSHOT};
    if (config->mode == LAB_WRITE)
        TRY(become_writer(lab, config, error));
    lab->read_only = config->mode == LAB_READ_ONLY;
    lab->media_only = config->media_only;
    lab->database = path_with(config->database ? config->database : "", "");
    if (config->view)
        TRY(store_open_view(config->database, config->view, &lab->store, error));
    else
        TRY(store_open(config->database, modes[config->mode], &lab->store, error));
    // Only now, since on a full disk it is the store that finds room for it.
    if (lab->writer.held)
        writer_lock_name(&lab->writer, config->mount_point);
    mutex_lock(&lab->lock);
    Loading loading = {.lab = lab};
    const int code = store_list(lab->store, &visitor, &loading, error);
    text_free(&loading.keys);
    mutex_unlock(&lab->lock);
    return code;
}

int lab_open(const LabConfig *config, Lab **out, Error *error) {
    TRY(codes_prove(error));
    Lab *lab = allocate();
    if (!lab)
        return FAIL_MEMORY(error);
    const int code = open_store(lab, config, error);
    Error ignored;
    if (code)
        lab_close(lab, &ignored);
    else
        *out = lab;
    return code;
}

int lab_start_threads(Lab *lab, Error *error) {
    assert(!lab->media_only);
    TRY(store_read_ahead(lab->store, error));
    TRY(alarm_start(&lab->committer, error));
    committer_rest(lab);
    alarm_set(&lab->committer, 0);
    return alarm_start(&lab->ticker, error);
}

void lab_stop_threads(Lab *lab) {
    alarm_stop(&lab->ticker);
    alarm_stop(&lab->committer);
    ticker_interrupt(lab);
}

int lab_close(Lab *lab, Error *error) {
    if (lab->writer.held)
        writer_lock_say_closing(&lab->writer);
    lab_stop_threads(lab);
    int code = lab->writer.held && lab->store ? lab_sync_all(lab, error) : 0;
    free_objects(lab);
    if (lab->store && store_close(lab->store, error))
        code = error->code;
    writer_lock_release(&lab->writer);
    free(lab);
    return code;
}
