// Media, controllers and attachments, by name.
#include "store/internal.h"

static const char MEDIA_OF_FORMAT_1[] = "SELECT id, name, geometry, write_protect, chip, keys, NULL, NULL FROM media"
                                        " LEFT JOIN layouts ON medium = id WHERE name NOT NULL ORDER BY id";
static const char MEDIA[] = "SELECT id, name, geometry, write_protect, chip, keys, descriptions.text, origins.text"
                            " FROM media LEFT JOIN layouts ON layouts.medium = id"
                            " LEFT JOIN descriptions ON descriptions.medium = id"
                            " LEFT JOIN origins ON origins.medium = id WHERE name NOT NULL ORDER BY id";

static bool description_fits(const MediumRow *row) {
    return !row->description || strlen(row->description) <= STORE_DESCRIPTION_LIMIT;
}

static int visit_medium(const StoreVisitor *visitor, void *context, const MediumRow *row, Error *error) {
    if (!description_fits(row))
        return FAIL(error, EUCLEAN,
                    "the database is damaged (the description of %.64s is too long); restore it from a copy",
                    row->name);
    return visitor->medium(context, row, error);
}

int store_list(Store *store, const StoreVisitor *visitor, void *context, Error *error) {
    Sql *sql = store->index;
    Error refusal;
    sql_enter(sql);
    sqlite3_stmt *row = sql_query(sql, store->version == 1 ? MEDIA_OF_FORMAT_1 : MEDIA, "");
    while (sql_row(sql, row)) {
        const MediumRow medium = {.id = sqlite3_column_int64(row, 0),
                                  .name = sql_text(sql, row, 1),
                                  .geometry = sql_text(sql, row, 2),
                                  .write_protect = sqlite3_column_int(row, 3),
                                  .chip = sql_text(sql, row, 4),
                                  .layout = sql_text(sql, row, 5),
                                  .description = sql_text(sql, row, 6),
                                  .origin = sql_text(sql, row, 7)};
        if (!sql->failure.code && medium.name && medium.geometry && visit_medium(visitor, context, &medium, &refusal))
            sql_fail(sql, &refusal);
    }
    for (row = sql_query(sql, "SELECT id, name, keys FROM controllers ORDER BY id", ""); sql_row(sql, row);) {
        const char *name = sql_text(sql, row, 1), *keys = sql_text(sql, row, 2);
        if (name && keys && visitor->controller(context, sqlite3_column_int64(row, 0), name, keys, &refusal))
            sql_fail(sql, &refusal);
    }
    for (row = sql_query(sql, "SELECT controller, drive, medium FROM attachments", ""); sql_row(sql, row);)
        if (visitor->attachment(context, sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1),
                                sqlite3_column_int64(row, 2), &refusal))
            sql_fail(sql, &refusal);
    return sql_leave(sql, error);
}

// S4
static Sql *begin_change(Store *store) {
    Error error;
    store_hold(store);
    const int code = store_commit(store, &error);
    Sql *sql = transaction_begin(store);
    if (code)
        sql_fail(sql, &error);
    return sql;
}

static int end_change(Store *store, Error *error) {
    const int code = transaction_end(store, KEEP_RESERVE, error);
    store_release(store);
    return code;
}

// For a medium that has left these.
static void release_links(Sql *sql, Links links) {
    layers_release(sql, links.layer);
    defects_release(sql, links.defect_map);
}

static int end_revert(Store *store, Links left, Error *error) {
    release_links(&store->writer, left);
    const int code = transaction_end_revert(store, KEEP_RESERVE, error);
    store_release(store);
    ahead_cancel(store->ahead); // S6
    return code;
}

int store_add_medium(Store *store, const char *name, const char *geometry, int64_t *id, Error *error) {
    Sql *sql = begin_change(store);
    sql_run(sql, "INSERT INTO layers (parent) VALUES (NULL)", "");
    sql_run(sql,
            "INSERT INTO media (name, geometry, layer, defect_map)"
            " SELECT ?1, ?2, ?3, coalesce(max(defect_map), 0) + 1 FROM media",
            "tti", name, geometry, (int64_t)sqlite3_last_insert_rowid(sql->db));
    *id = sqlite3_last_insert_rowid(sql->db);
    return end_change(store, error);
}

// A medium's details are its layout and its origin. One that has no name has none.
static void delete_details(Sql *sql, int64_t id) {
    sql_run(sql, "DELETE FROM layouts WHERE medium = ?1", "i", id);
    sql_run(sql, "DELETE FROM descriptions WHERE medium = ?1", "i", id);
    sql_run(sql, "DELETE FROM origins WHERE medium = ?1", "i", id);
}

static int check_row(const MediumRow *row, Error *error) {
    if (!description_fits(row))
        return FAIL(error, EFBIG, "the layout's description is too long; it may have %d bytes",
                    STORE_DESCRIPTION_LIMIT);
    return 0;
}

static void write_row(Sql *sql, const MediumRow *row) {
    sql_run(sql, "UPDATE media SET name = ?2, write_protect = ?3 WHERE id = ?1", "iti", row->id, row->name,
            (int64_t)row->write_protect);
    delete_details(sql, row->id);
    if (row->chip)
        sql_run(sql, "INSERT INTO layouts VALUES (?1, ?2, ?3)", "itt", row->id, row->chip, row->layout);
    if (row->description)
        sql_run(sql, "INSERT INTO descriptions VALUES (?1, ?2)", "it", row->id, row->description);
    if (row->origin)
        sql_run(sql, "INSERT INTO origins VALUES (?1, ?2)", "it", row->id, row->origin);
}

int store_publish_disk(Store *store, const MediumRow *row, NewController *controller, Error *error) {
    TRY(check_row(row, error));
    Sql *sql = begin_change(store);
    write_row(sql, row);
    sql_run(sql, "INSERT INTO controllers (name, keys) VALUES (?1, ?2)", "tt", row->name, controller->keys);
    controller->id = sqlite3_last_insert_rowid(sql->db);
    sql_run(sql, "INSERT INTO attachments VALUES (?1, 0, ?2)", "ii", controller->id, row->id);
    return end_change(store, error);
}

int store_revise_medium(Store *store, const MediumRow *row, int64_t tracks_of, Error *error) {
    TRY(check_row(row, error));
    Sql *sql = begin_change(store);
    write_row(sql, row);
    if (!tracks_of)
        return end_change(store, error);
    const Links left = chain_links(sql, STORE_VERSION, row->id);
    sql_run(sql, "UPDATE media SET layer = ?2 WHERE id = ?1", "ii", row->id, layers_branch(sql, tracks_of));
    return end_revert(store, left, error);
}

int store_update_medium(Store *store, const MediumRow *row, Error *error) {
    return store_revise_medium(store, row, 0, error);
}

static void copy_details(Sql *sql, int64_t to, int64_t from) {
    delete_details(sql, to);
    sql_run(sql, "INSERT INTO layouts SELECT ?1, chip, keys FROM layouts WHERE medium = ?2", "ii", to, from);
    sql_run(sql, "INSERT INTO descriptions SELECT ?1, text FROM descriptions WHERE medium = ?2", "ii", to, from);
    sql_run(sql, "INSERT INTO origins SELECT ?1, text FROM origins WHERE medium = ?2", "ii", to, from);
}

int store_clone_medium(Store *store, int64_t from, const char *name, int64_t *id, Error *error) {
    Sql *sql = begin_change(store);
    const int64_t layer = layers_branch(sql, from);
    sql_run(sql,
            "INSERT INTO media (name, geometry, layer, defect_map)"
            " SELECT ?1, geometry, ?2, defect_map FROM media WHERE id = ?3",
            "tii", name, layer, from);
    *id = sqlite3_last_insert_rowid(sql->db);
    if (name)
        copy_details(sql, *id, from);
    return end_change(store, error);
}

int store_revert_medium(Store *store, int64_t id, int64_t from, Error *error) {
    Sql *sql = begin_change(store);
    const Links left = chain_links(sql, STORE_VERSION, id);
    const int64_t layer = layers_branch(sql, from);
    sql_run(sql, "UPDATE media SET layer = ?2, defect_map = (SELECT defect_map FROM media WHERE id = ?3) WHERE id = ?1",
            "iii", id, layer, from);
    copy_details(sql, id, from);
    return end_revert(store, left, error);
}

// Removing is how room is made. So it, and emptying a drive for it, do not wait for the queue, and may use the reserve.

void catalogue_remove_medium(Sql *sql, int64_t id) {
    const Links left = chain_links(sql, STORE_VERSION, id);
    delete_details(sql, id);
    sql_run(sql, "DELETE FROM media WHERE id = ?1", "i", id);
    release_links(sql, left);
}

static int remove_at_once(Store *store, int64_t id, Error *error) {
    catalogue_remove_medium(transaction_begin(store), id);
    return transaction_end(store, USE_RESERVE, error);
}

// The log has no room for all the pages that it would change. Without its name the medium is gone, after a crash too.
static int remove_in_steps(Store *store, int64_t id, Error *error) {
    peers_ask_to_yield(&store->home.file);
    if (peers_are_reading(&store->home.file))
        return FAIL(error, ENOSPC,
                    "the host's disk is full, and no room can be made while the database is being read; end its ro "
                    "and snapshot mounts, or free some space there");
    if (!room_release(store))
        return FAIL(error, ENOSPC, NO_ROOM);
    Sql *sql = transaction_begin(store);
    delete_details(sql, id);
    sql_run(sql, "UPDATE media SET name = NULL WHERE id = ?1", "i", id);
    TRY(transaction_end(store, USE_RESERVE, error));
    room_sweep(store, id);
    return 0;
}

// What is queued for the medium is skipped.
int store_remove_medium(Store *store, int64_t id, Error *error) {
    store_hold(store);
    int code = remove_at_once(store, id, error);
    if (code == ENOSPC && store->mode == STORE_WRITE)
        code = remove_in_steps(store, id, error);
    else if (!code && store->mode == STORE_WRITE)
        room_relieve(store);
    store_release(store);
    ahead_cancel(store->ahead); // S6
    return code;
}

int store_add_controller(Store *store, const char *name, const char *keys, int64_t *id, Error *error) {
    Sql *sql = begin_change(store);
    sql_run(sql, "INSERT INTO controllers (name, keys) VALUES (?1, ?2)", "tt", name, keys);
    *id = sqlite3_last_insert_rowid(sql->db);
    return end_change(store, error);
}

static int remove_controller(Store *store, int64_t id, Error *error) {
    Sql *sql = transaction_begin(store);
    sql_run(sql, "DELETE FROM attachments WHERE controller = ?1", "i", id);
    sql_run(sql, "DELETE FROM controllers WHERE id = ?1", "i", id);
    return transaction_end(store, USE_RESERVE, error);
}

int store_remove_controller(Store *store, int64_t id, Error *error) {
    store_hold(store);
    int code = remove_controller(store, id, error);
    if (code == ENOSPC && room_release(store))
        code = remove_controller(store, id, error);
    store_release(store);
    return code;
}

static int attach(Store *store, int64_t controller, unsigned drive, int64_t medium, Error *error) {
    Sql *sql = transaction_begin(store);
    sql_run(sql, "DELETE FROM attachments WHERE controller = ?1 AND drive = ?2", "ii", controller, (int64_t)drive);
    if (medium)
        sql_run(sql, "INSERT INTO attachments VALUES (?1, ?2, ?3)", "iii", controller, (int64_t)drive, medium);
    return transaction_end(store, USE_RESERVE, error);
}

int store_attach(Store *store, int64_t controller, unsigned drive, int64_t medium, Error *error) {
    store_hold(store);
    int code = attach(store, controller, drive, medium, error);
    if (code == ENOSPC && room_release(store))
        code = attach(store, controller, drive, medium, error);
    store_release(store);
    return code;
}
