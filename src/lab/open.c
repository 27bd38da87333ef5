// A lab's life: creating its database, opening it, starting its threads, and closing it.
#include "lab_internal.h"

#include <stdlib.h>

int lab_resolve(const char *database, char *resolved, Error *error) {
    return lock_resolve(database, resolved, error);
}

bool lab_mounted_at(const char *database, char *mount_point) {
    return lock_holder(database, mount_point);
}

bool lab_is_missing(const char *database) {
    return store_is_missing(database);
}

int lab_check(Lab *lab, Error *error) {
    return store_check(lab->store, error);
}

const ChipType *const *lab_chips(const Lab *lab) {
    return lab->chips;
}

static int damaged(const char *what, const char *name, Error *error) {
    if (error->code == ENOMEM)
        return ENOMEM;
    error_prefix(error, "the database is damaged: %s %.64s: ", what, name);
    return error->code = EUCLEAN;
}

static int load_medium(void *context, const MediumRow *row, Error *error) {
    Lab *lab = context;
    Geometry geometry;
    Scheme scheme = {0};
    if (registry_check_name(lab, LAB_MEDIUM, row->name, error) || geometry_parse(&geometry, row->geometry, error) ||
        (row->chip && row->layout && scheme_parse(&scheme, row->chip, row->layout, &geometry, error)))
        return damaged("medium", row->name, error);
    LabMedium *medium = medium_object(lab, row->id, row->name, &geometry, error);
    if (!medium)
        return error->code;
    medium->scheme = scheme;
    medium->write_protect = row->write_protect;
    medium->medium->write_protect |= row->write_protect;
    registry_add(lab, LAB_MEDIUM, &medium->object);
    return 0;
}

static int load_controller(void *context, int64_t id, const char *name, const char *keys, Error *error) {
    Lab *lab = context;
    LabController *controller = NULL;
    if (registry_check_name(lab, LAB_CONTROLLER, name, error) ||
        !(controller = controller_object(lab, name, keys, error)))
        return damaged("controller", name, error);
    controller->object.id = id;
    registry_add(lab, LAB_CONTROLLER, &controller->object);
    return 0;
}

static LabObject *with_id(const Lab *lab, LabKind kind, int64_t id) {
    for (size_t i = 0; i < lab->registries[kind].count; i++)
        if (lab->registries[kind].items[i]->id == id)
            return lab->registries[kind].items[i];
    return NULL;
}

static int load_attachment(void *context, int64_t controller_id, int64_t unit, int64_t medium_id, Error *error) {
    LabController *controller = (LabController *)with_id(context, LAB_CONTROLLER, controller_id);
    LabMedium *medium = (LabMedium *)with_id(context, LAB_MEDIUM, medium_id);
    const Machine *machine = controller ? controller->host->machine : NULL;
    if (!machine || !medium || medium->controller || unit < 0 || unit >= machine->shape->drives)
        return FAIL(error, EUCLEAN, "the database is damaged: a row of attachments makes no sense");
    if (machine->type->accepts(machine->chip, &medium->medium->geometry, error))
        return damaged("medium", medium->object.name, error);
    seat_medium(controller, (unsigned)unit, medium);
    return 0;
}

static Lab *allocate(void) {
    Lab *lab = calloc(1, sizeof *lab);
    if (!lab)
        return NULL;
    lab->writer.fd = -1;
    pthread_mutex_init(&lab->lock, NULL);
    pthread_mutex_init(&lab->registry_lock, NULL);
    alarm_init(&lab->committer, lab, committer_ring);
    alarm_init(&lab->ticker, lab, ticker_ring);
    for (size_t i = 0; CATALOG[i] && i + 1 < CHIP_LIMIT; i++)
        lab->chips[i] = CATALOG[i]->chip;
    return lab;
}

static void free_objects(Lab *lab) {
    Registry *controllers = &lab->registries[LAB_CONTROLLER], *media = &lab->registries[LAB_MEDIUM];
    while (controllers->count)
        lab_put_controller((LabController *)controllers->items[--controllers->count]);
    while (media->count)
        lab_put_medium((LabMedium *)media->items[--media->count]);
}

static int add_default(Lab *lab, const ChipType *chip, Error *error) {
    Geometry geometry;
    Text keys = {0};
    text_printf(&keys, "chip=%s", chip->name);
    const int added = keys.failed ? FAIL_MEMORY(error) : lab_add_controller(lab, chip->name, keys.data, error);
    text_free(&keys);
    TRY(added);
    TRY(geometry_parse(&geometry, chip->default_medium, error));
    TRY(lab_add_medium(lab, chip->name, &geometry, error));
    LabController *controller = (LabController *)lab_find(lab, LAB_CONTROLLER, chip->name);
    int code = lab_attach(controller, 0, chip->name, error);
    if (!code && !(code = lab_lock_controller(controller, error))) {
        code = lab_format(controller, 0, "", error);
        lab_unlock_controller(controller);
    }
    lab_put_controller(controller);
    return code;
}

static int create(const LabConfig *config, Error *error) {
    Lab *lab = allocate();
    int code = lab ? store_open(config->database, STORE_BUILD, &lab->store, error) : FAIL_MEMORY(error);
    if (!code) {
        for (const ChipType *const *chip = lab->chips; *chip && !config->empty && !code; chip++)
            code = add_default(lab, *chip, error);
        free_objects(lab);
        Error ignored;
        if (code)
            store_close(lab->store, &ignored);
        else
            code = store_finish_build(lab->store, error);
    }
    free(lab);
    return code;
}

static int open_store(Lab *lab, const LabConfig *config, Error *error) {
    static const StoreVisitor visitor = {load_medium, load_controller, load_attachment};
    static const StoreMode modes[] = {
        [LAB_WRITE] = STORE_WRITE, [LAB_READ_ONLY] = STORE_READ, [LAB_SNAPSHOT] = STORE_SNAPSHOT};
    if (config->mode == LAB_WRITE) {
        // Before the lock, so that nothing appears beside a file that is not ours.
        if (!store_is_missing(config->database))
            TRY(store_probe(config->database, error));
        TRY(lock_take(&lab->writer, config->database, config->mount_point, error));
        if (store_is_missing(config->database))
            TRY(create(config, error));
    }
    lab->read_only = config->mode == LAB_READ_ONLY;
    TRY(store_open(config->database, modes[config->mode], &lab->store, error));
    return store_list(lab->store, &visitor, lab, error);
}

int lab_open(const LabConfig *config, Lab **out, Error *error) {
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
    TRY(store_read_ahead(lab->store, error));
    TRY(alarm_start(&lab->committer, error));
    committer_soon(lab);
    return alarm_start(&lab->ticker, error);
}

void lab_stop_threads(Lab *lab) {
    alarm_stop(&lab->ticker);
    alarm_stop(&lab->committer);
    ticker_interrupt(lab);
}

int lab_close(Lab *lab, Error *error) {
    lab_stop_threads(lab);
    int code = lab->writer.fd >= 0 && lab->store ? lab_sync(lab, NULL, error) : 0;
    free_objects(lab);
    if (lab->store && store_close(lab->store, error))
        code = error->code;
    lock_release(&lab->writer);
    free(lab);
    return code;
}
