#include "controller/internal.h"

// Events come microseconds apart, and visits take them in batches.
#define TICK (MILLISECOND / 2)
enum { CATCH_UP_EVENTS = 1 << 20 };

void controller_set_wall_clock(Controller *controller, Time (*wall_clock)(void)) {
    controller->pacing.wall_clock = wall_clock;
}

bool controller_is_paced(const Controller *controller) {
    return controller->pacing.running;
}

// duration x times / over, with no overflow on the way. A century stands for anything longer.
static Time scale(Time duration, uint64_t times, uint64_t over) {
    if (times == over)
        return duration;
    const Time whole = duration / over;
    return whole >= TIME_LIMIT / times ? TIME_LIMIT : whole * times + duration % over * times / over;
}

static int64_t emulated_at(const Pacing *pacing, Time wall) {
    return pacing->origin + (int64_t)scale(wall - pacing->wall_origin, pacing->speed, TRUE_SPEED);
}

Time pacing_wall_time(const Pacing *pacing) {
    const int64_t time = emulated_at(pacing, pacing->wall_clock());
    return (Time)MIN(MAX(time, 0), (int64_t)TIME_LIMIT);
}

Time pacing_wall_moment(const Pacing *pacing, Time due) {
    const Time soonest = pacing->wall_clock() + TICK;
    const int64_t ahead = (int64_t)due - pacing->origin;
    const Time moment = pacing->wall_origin + scale((Time)MAX(ahead, 0), TRUE_SPEED, pacing->speed);
    return MAX(moment, soonest);
}

void pacing_set_speed(Pacing *pacing, uint64_t speed) {
    if (pacing->running && speed != pacing->speed) {
        const Time wall = pacing->wall_clock();
        pacing->origin = emulated_at(pacing, wall);
        pacing->wall_origin = wall;
    }
    pacing->speed = speed;
}

static void set_origin_to_now(Controller *controller) {
    controller->pacing.wall_origin = controller->pacing.wall_clock();
    controller->pacing.origin = (int64_t)machine_now(controller->machine);
}

// Returns whether the request is over.
static bool serve(Controller *controller, Parked *parked) {
    Machine *machine = controller->machine;
    if (parked->kind == PARK_UNTIL)
        return machine->mode != CLOCK_REAL || pacing_wall_time(&controller->pacing) >= parked->until;
    if (machine->is_paused)
        return false;
    uint8_t *at = parked->data + parked->done;
    const size_t left = parked->count - parked->done;
    if (parked->kind == PARK_DMA_READ)
        parked->done += machine_dma_read(machine, at, left);
    else if (parked->kind == PARK_PIO_READ)
        parked->done += machine_pio_offered(machine, at, left, NULL);
    else if (parked->kind == PARK_PIO_WRITE)
        parked->done += machine_pio(machine, at, left, true);
    else
        parked->done += machine_dma_write(machine, at, left);
    return parked->done == parked->count || machine->mode != CLOCK_REAL || !machine_is_running(machine);
}

// Nobody waits for this work any more, so the next caller shall not have to either.
static void forgive(Pacing *pacing, const Parked *parked) {
    if (parked->kind != PARK_UNTIL || !pacing->running)
        return;
    const Time from = MAX(pacing_wall_time(pacing), parked->from);
    if (parked->until > from)
        pacing->origin += (int64_t)(parked->until - from);
}

static void serve_parked(Controller *controller) {
    for (Parked **link = &controller->pacing.parked; *link;) {
        Parked *parked = *link;
        const bool interrupted = parked->interrupted;
        if (interrupted)
            forgive(&controller->pacing, parked);
        if (interrupted || serve(controller, parked)) {
            *link = parked->next;
            parked->finish(parked, interrupted ? EINTR : 0);
        } else {
            link = &parked->next;
        }
    }
}

void controller_end_parked(Controller *controller, int code) {
    while (controller->pacing.parked) {
        Parked *parked = controller->pacing.parked;
        controller->pacing.parked = parked->next;
        parked->finish(parked, code);
    }
}

static void catch_up(Controller *controller) {
    Machine *machine = controller->machine;
    const Time target = pacing_wall_time(&controller->pacing);
    // A transfer that waits is an armed DMA channel: it answers at the event, however late this visit is.
    for (unsigned events = 0; controller->pacing.parked && events < CATCH_UP_EVENTS; events++) {
        const Time next = machine_next_event(machine);
        if (next > target)
            break;
        machine_advance(machine, next);
        serve_parked(controller);
    }
    if (!machine_advance(machine, target))
        set_origin_to_now(controller);
}

static void note_visit(Controller *controller) {
    controller->pacing.visited_at = machine_now(controller->machine);
    controller->pacing.owed = false;
}

void controller_begin_visit(Controller *controller) {
    // A driver that is paused runs the chip's events itself.
    if (controller->machine->is_paused)
        machine_drift(controller->machine, pacing_wall_time(&controller->pacing));
    else if (controller->pacing.running)
        catch_up(controller);
    note_visit(controller);
}

void controller_park(Controller *controller, Parked *parked) {
    assert(controller->pacing.wall_clock);
    note_visit(controller);
    Parked **link = &controller->pacing.parked;
    while (*link)
        link = &(*link)->next;
    parked->next = NULL;
    *link = parked;
}

static Time next_visit(const Controller *controller) {
    const Pacing *pacing = &controller->pacing;
    Time next = controller->machine->is_paused ? NEVER : machine_next_event(controller->machine);
    for (const Parked *parked = pacing->parked; parked; parked = parked->next)
        if (parked->kind == PARK_UNTIL)
            next = MIN(next, parked->until);
    return next == NEVER ? NEVER : pacing_wall_moment(pacing, next);
}

Time controller_end_visit(Controller *controller) {
    Pacing *pacing = &controller->pacing;
    const bool was_running = pacing->running;
    serve_parked(controller);
    pacing->running = pacing->wall_clock && controller->machine->mode == CLOCK_REAL;
    if (!pacing->running)
        return NEVER;
    // Time that `advance` or a format made pass is skipped.
    if (!was_running)
        set_origin_to_now(controller);
    else if (!pacing->owed)
        pacing->origin += (int64_t)(machine_now(controller->machine) - pacing->visited_at);
    return next_visit(controller);
}
