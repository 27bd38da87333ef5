// What the lab's files share.
#pragma once

#include "lab.h"
#include "lock.h"
#include "store.h"

enum { LOG_LINES = 64, CHIP_LIMIT = 16 };

// A thread that sleeps until a moment on the wall clock, which anyone may bring forward.
typedef struct Alarm {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t thread;
    Time due;
    bool running, stopping;
    Lab *lab;
    void (*ring)(Lab *lab);
} Alarm;

typedef struct Registry {
    LabObject *items[MEDIA_LIMIT]; // by serial
    size_t count;
} Registry;

struct Lab {
    Store *store;
    WriterLock writer;
    bool read_only;
    const ChipType *chips[CHIP_LIMIT];
    pthread_mutex_t lock;

    pthread_mutex_t registry_lock; // for these, the references and the log; nothing is locked under it
    Registry registries[2];
    uint32_t serial;
    char log[LOG_LINES][768];
    uint64_t logged;

    Alarm committer, ticker;
    Time last_flush; // the committer's own
    bool commit_failed;
};

Time wall_clock(void);
void alarm_init(Alarm *alarm, Lab *lab, void (*ring)(Lab *lab));
int alarm_start(Alarm *alarm, Error *error);
void alarm_set(Alarm *alarm, Time due);
void alarm_stop(Alarm *alarm);

// Commits what is dirty, and when nothing is, shrinks the database.
void committer_ring(Lab *lab);
void committer_soon(Lab *lab);
void ticker_ring(Lab *lab);
// Finishes every parked request with EINTR.
void ticker_interrupt(Lab *lab);
// Finishes a locked controller's parked requests, all of them if `code` is not 0.
void ticker_serve(LabController *controller, int code);

// A machine's on_pins, with its locked controller as the context.
void watch_on_pins(void *context, uint32_t pins, uint32_t changed);

// Each comes with one reference, and is in no registry. NULL, with the error set, on failure.
LabMedium *medium_object(Lab *lab, int64_t id, const char *name, const Geometry *geometry, Error *error);
LabController *controller_object(Lab *lab, const char *name, const char *keys, Error *error);
// Refuses a name that is malformed or taken, and one thing too many.
int registry_check_name(Lab *lab, LabKind kind, const char *name, Error *error);
// The registry takes over the caller's reference, and gives it back.
void registry_add(Lab *lab, LabKind kind, LabObject *object);
void registry_remove(Lab *lab, LabKind kind, LabObject *object);

// Puts a medium into a locked controller's drive, or with NULL empties it, in memory alone. The new medium must be
// locked, and the old one is left locked.
void seat_medium(LabController *controller, unsigned unit, LabMedium *medium);
// Records a locked medium's name, protection and layout, and makes the last two its own.
int update_medium(LabMedium *medium, bool write_protect, const Scheme *scheme, Error *error);
// Tells a locked controller of its medium's protection and layout.
void refresh_drive(LabMedium *medium);
// Queues a locked medium's changes for one transaction.
int flush_medium(LabMedium *medium, Error *error);

void scheme_print(const Scheme *scheme, Text *out);
// From the text of scheme_print().
int scheme_parse(Scheme *scheme, const char *chip, const char *keys, const Geometry *geometry, Error *error);
