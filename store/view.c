// What a store shows just now, as a stream from which another process makes a store of its own. That is the only way
// to see a snapshot's changes, or the past state that a reader keeps. Both ends are of one release.
//
// The stream is the version with its NUL, the format in a byte, rows, and END. A row is its table's number, and for
// each column its SQLite type and its value: 8 bytes, or a length of 4 and that many. Numbers are little-endian.
#include "store/internal.h"

#include "os/scratch.h"
#include <stdlib.h>

enum { RECORDINGS = 0xfe, END = 0xff };
enum { INTEGER_SIZE = 8, LENGTH_SIZE = 4, VALUE_LIMIT = 4 << 20 };

static const char SELECT_RECORDING[] = "SELECT * FROM recordings WHERE id = ?1";
static const char INSERT_RECORDING[] = "INSERT OR IGNORE INTO recordings VALUES (?, ?, ?, ?, ?)";

// Rows that may change are spooled at once. Recordings that cannot are fetched when their turn comes.
struct StoreView {
    Store *store;
    FILE *spool;
    Text lasting; // their int64_t ids
    size_t next;  // bytes of that
    Text row;
    size_t sent; // bytes of that
    bool has_ended;
    Error failure; // bytes were lost with it, so it is the answer to every later read too
};

// ---- Sending ----

static void put_number(Text *out, unsigned size, uint64_t value) {
    uint8_t *room = text_extend(out, size);
    if (room)
        store_le(room, size, value);
}

static void put_row(Text *out, uint8_t table, sqlite3_stmt *row) {
    text_clear(out);
    put_number(out, 1, table);
    for (int column = 0; column < sqlite3_column_count(row); column++) {
        const int type = sqlite3_column_type(row, column);
        put_number(out, 1, (uint64_t)type);
        if (type == SQLITE_INTEGER) {
            put_number(out, INTEGER_SIZE, (uint64_t)sqlite3_column_int64(row, column));
            continue;
        }
        const void *value = sqlite3_column_blob(row, column);
        const size_t length = (size_t)sqlite3_column_bytes(row, column);
        put_number(out, LENGTH_SIZE, length);
        if (length)
            text_append(out, value, length);
    }
}

static void spool_rows(StoreView *view, uint8_t table, sqlite3_stmt *row) {
    Sql *sql = view->store->index;
    while (sql_row(sql, row)) {
        put_row(&view->row, table, row);
        if (view->row.failed)
            sql_note(sql, SQLITE_NOMEM);
        else
            fwrite(view->row.data, 1, view->row.length, view->spool);
    }
}

static void gather_recording(StoreView *view, int64_t id) {
    const Store *store = view->store;
    if (store->mode == STORE_READ || id <= store->base_recordings)
        text_append(&view->lasting, &id, sizeof id);
    else
        spool_rows(view, RECORDINGS, sql_query(store->index, SELECT_RECORDING, "i", id));
}

static void gather_all_recordings(StoreView *view) {
    Sql *sql = view->store->index;
    for (sqlite3_stmt *row = sql_query(sql, "SELECT recording FROM tracks", ""); sql_row(sql, row);)
        gather_recording(view, sqlite3_column_int64(row, 0));
}

static void gather_shown_recordings(StoreView *view, int64_t medium) {
    Sql *sql = view->store->index;
    Geometry geometry;
    const Chain chain = {sql, view->store->version, &geometry};
    if (!chain_geometry(sql, medium, &geometry))
        return;
    int64_t *recordings = chain_read(&chain, chain_links(sql, chain.version, medium).layer);
    for (uint32_t place = 0; recordings && place < geometry_tracks(&geometry); place++)
        if (recordings[place] > 0)
            gather_recording(view, recordings[place]);
    free(recordings);
}

// Hold the writer's lock.
static int gather(StoreView *view, int64_t medium, Error *error) {
    Store *store = view->store;
    TRY(store_commit(store, error));
    fwrite(PLATTER_VERSION, 1, sizeof PLATTER_VERSION, view->spool);
    fputc((int)store->version, view->spool);
    sql_enter(store->index);
    check_before_reading(store);
    for (uint8_t table = 0; CATALOGUE_TABLES[table].select; table++)
        if (table_is_in(&CATALOGUE_TABLES[table], store->version))
            spool_rows(view, table, sql_query(store->index, CATALOGUE_TABLES[table].select, ""));
    if (medium == STORE_EVERY_MEDIUM)
        gather_all_recordings(view);
    else if (medium != STORE_NO_MEDIUM)
        gather_shown_recordings(view, medium);
    TRY(sql_leave(store->index, error));
    TRY(reader_check(store, error));
    text_clear(&view->row);
    if (fflush(view->spool) != 0 || ferror(view->spool) || fseek(view->spool, 0, SEEK_SET) != 0)
        return FAIL(error, EREMOTEIO, "the daemon cannot write a temporary file; free some space in its TMPDIR");
    return text_check(&view->lasting, error);
}

int store_begin_view(Store *store, int64_t medium, StoreView **out, Error *error) {
    StoreView *view = malloc(sizeof *view);
    if (!view)
        return FAIL_MEMORY(error);
    *view = (StoreView){.store = store, .spool = scratch_file()};
    int code = view->spool ? 0 : FAIL(error, EREMOTEIO, "the daemon cannot make a temporary file: %s", strerror(errno));
    store_hold(store);
    if (!code)
        code = gather(view, medium, error);
    store_release(store);
    if (code)
        store_end_view(view);
    else
        *out = view;
    return code;
}

// A row that is missing stays so, for the other end to find.
static int fetch_next(StoreView *view, Error *error) {
    Sql *sql = &view->store->reader;
    text_clear(&view->row);
    view->sent = 0;
    if (view->next == view->lasting.length) {
        view->has_ended = true;
        put_number(&view->row, 1, END);
        return text_check(&view->row, error);
    }
    int64_t id = 0;
    memcpy(&id, view->lasting.data + view->next, sizeof id);
    view->next += sizeof id;
    sql_enter(sql);
    for (sqlite3_stmt *row = sql_query(sql, SELECT_RECORDING, "i", id); sql_row(sql, row);)
        put_row(&view->row, RECORDINGS, row);
    TRY(sql_leave(sql, error));
    return text_check(&view->row, error);
}

static int read_on(StoreView *view, uint8_t *data, size_t count, size_t *done, Error *error) {
    *done = fread(data, 1, count, view->spool);
    if (ferror(view->spool))
        return FAIL(error, EREMOTEIO, "the daemon cannot read its temporary file");
    while (*done < count && (view->sent < view->row.length || !view->has_ended)) {
        if (view->sent == view->row.length) {
            TRY(fetch_next(view, error));
            continue;
        }
        const size_t part = MIN(count - *done, view->row.length - view->sent);
        memcpy(data + *done, view->row.data + view->sent, part);
        view->sent += part;
        *done += part;
    }
    return reader_check(view->store, error);
}

int store_read_view(StoreView *view, uint8_t *data, size_t count, size_t *done, Error *error) {
    if (!view->failure.code && !read_on(view, data, count, done, error))
        return 0;
    if (!view->failure.code)
        view->failure = *error;
    *error = view->failure;
    return error->code;
}

void store_end_view(StoreView *view) {
    if (!view)
        return;
    if (view->spool)
        fclose(view->spool);
    text_free(&view->lasting);
    text_free(&view->row);
    free(view);
}

// ---- Receiving ----

static int malformed(Error *error) {
    return FAIL(error, EINVAL, "this is not what platter expects of a mount; use that of the daemon's own version");
}

static int take_number(const ByteSource *source, unsigned size, uint64_t *value, Error *error) {
    uint8_t bytes[INTEGER_SIZE];
    TRY(source->read(source->context, bytes, size, error));
    *value = load_le(bytes, size);
    return 0;
}

static int take_value(Sql *sql, sqlite3_stmt *insert, int column, const ByteSource *source, Text *scratch,
                      Error *error) {
    uint64_t type = 0;
    uint64_t number = 0;
    TRY(take_number(source, 1, &type, error));
    TRY(take_number(source, type == SQLITE_INTEGER ? INTEGER_SIZE : LENGTH_SIZE, &number, error));
    if (type == SQLITE_INTEGER) {
        sql_note(sql, sqlite3_bind_int64(insert, column, (int64_t)number));
        return 0;
    }
    if (number > VALUE_LIMIT)
        return malformed(error);
    text_clear(scratch);
    uint8_t *value = text_extend(scratch, number + 1);
    if (!value)
        return FAIL_MEMORY(error);
    TRY(source->read(source->context, value, number, error));
    if (type == SQLITE_NULL)
        sql_note(sql, sqlite3_bind_null(insert, column));
    else if (type == SQLITE_BLOB)
        sql_note(sql, sqlite3_bind_blob(insert, column, value, (int)number, SQLITE_TRANSIENT));
    else
        sql_note(sql, sqlite3_bind_text(insert, column, (const char *)value, (int)number, SQLITE_TRANSIENT));
    return 0;
}

// NULL if there is no such table.
static const char *insert_into(uint64_t table) {
    for (size_t i = 0; CATALOGUE_TABLES[i].select; i++)
        if (i == table)
            return CATALOGUE_TABLES[i].insert;
    return table == RECORDINGS ? INSERT_RECORDING : NULL;
}

static int take_format(const ByteSource *source, int64_t *format, Error *error) {
    uint8_t version[sizeof PLATTER_VERSION];
    uint64_t number = 0;
    TRY(source->read(source->context, version, sizeof version, error));
    if (memcmp(version, PLATTER_VERSION, sizeof version) != 0)
        return malformed(error);
    TRY(take_number(source, 1, &number, error));
    *format = (int64_t)number;
    return number >= 1 && number <= STORE_VERSION ? 0 : malformed(error);
}

static int take_rows(Sql *sql, const ByteSource *source, Text *scratch, Error *error) {
    while (!sql->failure.code) {
        uint64_t table = 0;
        TRY(take_number(source, 1, &table, error));
        if (table == END)
            break;
        if (!insert_into(table))
            return malformed(error);
        sqlite3_stmt *insert = sql_query(sql, insert_into(table), "");
        for (int column = 1; insert && column <= sqlite3_bind_parameter_count(insert); column++)
            TRY(take_value(sql, insert, column, source, scratch, error));
        sql_first(sql, insert);
    }
    return 0;
}

int view_receive(Store *store, const ByteSource *source, Error *error) {
    Sql *sql = &store->reader;
    Text scratch = {0};
    Error refusal;
    TRY(take_format(source, &store->version, error));
    // The sender has seen to that, and may have left recordings out.
    store->is_vetted = true;
    sql_enter(sql);
    schema_create(sql, store->version);
    TRY(sql_leave(sql, error));
    sql_begin(sql);
    if (take_rows(sql, source, &scratch, &refusal))
        sql_fail(sql, &refusal);
    text_free(&scratch);
    if (store->version > 1)
        sums_note_schema(sql);
    return sql_end(sql, error);
}
