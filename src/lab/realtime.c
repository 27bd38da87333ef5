// Locking a controller, which is also when one in real time catches up with the wall clock and serves what waits.
#include "lab_internal.h"

// Events come microseconds apart; the ticker takes them in batches.
#define TICK (MILLISECOND / 2)
enum { CATCH_UP_EVENTS = 1 << 20 };

static Time wall_time(const LabController *controller) {
    const int64_t time = (int64_t)wall_clock() - controller->origin;
    return (Time)MAX(time, 0);
}

// Whether the request is over.
static bool serve(LabController *controller, Parked *parked) {
    Machine *machine = controller->host->machine;
    if (parked->kind == PARK_UNTIL)
        return machine->mode != CLOCK_REAL || wall_time(controller) >= parked->until;
    uint8_t *at = parked->data + parked->done;
    const size_t left = parked->count - parked->done;
    parked->done +=
        parked->kind == PARK_DMA_READ ? machine_dma_read(machine, at, left) : machine_dma_write(machine, at, left);
    return parked->done == parked->count || machine->mode != CLOCK_REAL || !machine_is_running(machine);
}

void ticker_serve(LabController *controller, int code) {
    for (Parked **link = &controller->parked; *link;) {
        Parked *parked = *link;
        const int why = code ? code : parked->interrupted ? EINTR : 0;
        if (why || serve(controller, parked)) {
            *link = parked->next;
            parked->finish(parked, why);
        } else {
            link = &parked->next;
        }
    }
}

static void catch_up(LabController *controller) {
    Machine *machine = controller->host->machine;
    const Time target = wall_time(controller);
    // A transfer that waits is an armed DMA channel: it answers at the event, however late this thread is.
    for (unsigned events = 0; controller->parked && events < CATCH_UP_EVENTS; events++) {
        const Time next = machine_next_event(machine);
        if (next > target)
            break;
        machine_advance(machine, next);
        ticker_serve(controller, 0);
    }
    if (!machine_advance(machine, target))
        controller->origin = (int64_t)(wall_clock() - machine->board.now);
}

static int lock_as_it_stands(LabController *controller, Error *error) {
    pthread_mutex_lock(&controller->object.lock);
    if (controller->object.removed) {
        pthread_mutex_unlock(&controller->object.lock);
        return FAIL(error, ENOENT, "the controller has been removed");
    }
    for (LabMedium **medium = controller->lock_order; *medium; medium++)
        pthread_mutex_lock(&(*medium)->object.lock);
    controller->locked_at = controller->host->machine->board.now;
    controller->pacing = false;
    return 0;
}

int lab_lock_controller(LabController *controller, Error *error) {
    TRY(lock_as_it_stands(controller, error));
    if (controller->real) {
        catch_up(controller);
        controller->locked_at = controller->host->machine->board.now;
    }
    return 0;
}

static void keep_real_time(LabController *controller) {
    const Machine *machine = controller->host->machine;
    if (!controller->real)
        controller->origin = (int64_t)(wall_clock() - machine->board.now);
    else if (!controller->pacing)
        controller->origin -= (int64_t)(machine->board.now - controller->locked_at);
    Time next = machine_next_event(machine);
    for (const Parked *parked = controller->parked; parked; parked = parked->next)
        if (parked->kind == PARK_UNTIL)
            next = MIN(next, parked->until);
    controller->real = true;
    if (next != NEVER) {
        const Time due = next + (Time)controller->origin, soonest = wall_clock() + TICK;
        alarm_set(&controller->object.lab->ticker, MAX(due, soonest));
    }
}

void lab_unlock_controller(LabController *controller) {
    if (controller->parked)
        ticker_serve(controller, 0);
    if (controller->host->machine->mode == CLOCK_REAL)
        keep_real_time(controller);
    else if (controller->real)
        controller->real = false;
    for (LabMedium **medium = controller->lock_order; *medium; medium++)
        lab_unlock_medium(*medium);
    pthread_mutex_unlock(&controller->object.lock);
}

void lab_park(LabController *controller, Parked *parked) {
    Error error;
    if (lock_as_it_stands(controller, &error)) {
        parked->finish(parked, error.code);
        return;
    }
    Parked **link = &controller->parked;
    while (*link)
        link = &(*link)->next;
    parked->next = NULL;
    *link = parked;
    lab_unlock_controller(controller);
}

void lab_wake(Lab *lab) {
    alarm_set(&lab->ticker, 0);
}

static void visit_real_controllers(Lab *lab, int code) {
    LabController *controller;
    for (uint32_t serial = 0; (controller = (LabController *)lab_next(lab, LAB_CONTROLLER, serial));
         lab_put_controller(controller)) {
        serial = controller->object.serial;
        Error error;
        if (controller->real && !lab_lock_controller(controller, &error)) {
            ticker_serve(controller, code);
            lab_unlock_controller(controller);
        }
    }
}

void ticker_ring(Lab *lab) {
    visit_real_controllers(lab, 0);
}
void ticker_interrupt(Lab *lab) {
    visit_real_controllers(lab, EINTR);
}
