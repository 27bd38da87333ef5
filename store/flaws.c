// A medium's flaws in memory. Clones that have one defect map borrow their lists from one copy of it.
//
// Flaws are loaded before any is saved, and again only after a revert, which commits first: none can be in the queue.
#include "store/internal.h"

#include <stdlib.h>

struct SharedFlaws {
    SharedFlaws *next;
    // A map may be changed, or its number used again, and then has another sum.
    int64_t map;
    uint64_t sum;
    uint32_t cylinders, heads;
    unsigned users;
    uint32_t count;
    FlawList lists[]; // by place
};

static void free_shared(SharedFlaws *shared) {
    for (uint32_t place = 0; place < shared->cylinders * shared->heads; place++)
        flaws_free(&shared->lists[place]);
    free(shared);
}

// Frees those that have no user, from this link on.
static void prune(SharedFlaws **link) {
    while (*link) {
        SharedFlaws *shared = *link;
        if (shared->users) {
            link = &shared->next;
        } else {
            *link = shared->next;
            free_shared(shared);
        }
    }
}

static SharedFlaws *read_shared(const Chain *chain, const SharedFlaws *key) {
    const uint32_t tracks = geometry_tracks(chain->geometry);
    SharedFlaws *shared = calloc(1, sizeof *shared + tracks * sizeof(FlawList));
    if (!shared) {
        sql_note(chain->sql, SQLITE_NOMEM);
        return NULL;
    }
    *shared = *key;
    defects_read(chain, key->map, shared->lists);
    if (chain->sql->failure.code) {
        free_shared(shared);
        return NULL;
    }
    for (uint32_t place = 0; place < tracks; place++)
        shared->count += shared->lists[place].count;
    return shared;
}

static bool is_same(const SharedFlaws *a, const SharedFlaws *b) {
    return a->map == b->map && a->sum == b->sum && a->cylinders == b->cylinders && a->heads == b->heads;
}

// It stays, with no user, until another is asked for: whoever counts flaws goes from clone to clone. NULL after a
// failure.
static SharedFlaws *find_shared(Store *store, const Chain *chain, int64_t map) {
    const SharedFlaws key = {.map = map,
                             .sum = store->version > 1 ? sums_get(chain->sql, (Group){SUM_MAP, map}) : 0,
                             .cylinders = chain->geometry->cylinders,
                             .heads = chain->geometry->heads};
    if (chain->sql->failure.code)
        return NULL;
    SharedFlaws **link = &store->shared_flaws;
    while (*link && !is_same(*link, &key))
        link = &(*link)->next;
    SharedFlaws *shared = *link;
    if (shared)
        *link = shared->next;
    prune(&store->shared_flaws);
    if (!shared)
        shared = read_shared(chain, &key);
    if (shared) {
        shared->next = store->shared_flaws;
        store->shared_flaws = shared;
    }
    return shared;
}

// One read transaction, so that a map and its sum are of one moment.
typedef struct Look {
    Chain chain;
    sqlite3_stmt *pin;
    int64_t map;
} Look;

static Look begin_look(const StoredMedium *medium) {
    Store *store = medium->store;
    Look look = {.chain = {store->index, store->version, &medium->geometry}};
    sql_enter(store->index);
    look.pin = sql_pin(store->index);
    check_before_reading(store);
    look.map = chain_links(store->index, store->version, medium->id).defect_map;
    return look;
}

static int end_look(const StoredMedium *medium, const Look *look, Error *error) {
    sqlite3_reset(look->pin);
    const int code = sql_leave(look->chain.sql, error);
    TRY(reader_check(medium->store, error));
    return code;
}

static void borrow(StoredMedium *medium, SharedFlaws *shared, FlawList *lists) {
    assert(!medium->shared_flaws);
    if (!shared || !shared->count)
        return;
    for (uint32_t place = 0; place < geometry_tracks(&medium->geometry); place++)
        lists[place] = flaws_borrow(&shared->lists[place]);
    shared->users++;
    medium->shared_flaws = shared;
}

int flaws_load(void *self, FlawList *lists, Error *error) {
    StoredMedium *medium = self;
    const Look look = begin_look(medium);
    if (defects_are_shared(look.chain.sql, look.map)) {
        borrow(medium, find_shared(medium->store, &look.chain, look.map), lists);
    } else {
        prune(&medium->store->shared_flaws);
        defects_read(&look.chain, look.map, lists);
    }
    return end_look(medium, &look, error);
}

int flaws_count(void *self, uint32_t *count, Error *error) {
    const StoredMedium *medium = self;
    const Look look = begin_look(medium);
    const SharedFlaws *shared = find_shared(medium->store, &look.chain, look.map);
    *count = shared ? shared->count : 0;
    return end_look(medium, &look, error);
}

void flaws_release(void *self) {
    StoredMedium *medium = self;
    Store *store = medium->store;
    mutex_lock(&store->index->lock);
    if (medium->shared_flaws) {
        medium->shared_flaws->users--;
        prune(&store->shared_flaws->next);
    }
    medium->shared_flaws = NULL;
    mutex_unlock(&store->index->lock);
}

void flaws_forget(Store *store) {
    prune(&store->shared_flaws);
    assert(!store->shared_flaws);
}
