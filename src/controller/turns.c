#include "controller/turns.h"

#include "controller/internal.h"

static bool is_hurried(const Pacing *pacing) {
    for (const Turn *turn = pacing->turns; turn; turn = turn->next)
        if (turn->is_urgent)
            return true;
    return false;
}

static void pause_turn(Pacing *pacing, Turn *turn, Time until) {
    if (turn->pause(turn, until) || turn->is_urgent)
        return;
    turn->is_urgent = true;
    pacing->wakeup = true;
}

// The machine's `await`.
static bool await_wall_clock(void *context, Time due) {
    Controller *controller = context;
    Pacing *pacing = &controller->pacing;
    if (due <= pacing->reached)
        return false;
    pacing->reached = pacing_wall_time(pacing);
    if (due <= pacing->reached)
        return false;
    Turn *turn = pacing->turns;
    // A chip may take seconds to give up on a drive that has stopped, and nobody need sit through those.
    if (!drive_ready(&controller->machine->board.drives[turn->unit])) {
        pacing->origin += (int64_t)(due - pacing->reached);
        return false;
    }
    if (is_hurried(pacing))
        return false;
    machine_pause(controller->machine, due);
    pause_turn(pacing, turn, pacing_wall_moment(pacing, due));
    pacing->owed = true;
    turn->is_void |= controller->machine->was_reset;
    machine_resume(controller->machine, turn->is_void);
    return true;
}

void controller_begin_turn(Controller *controller, Turn *turn) {
    Pacing *pacing = &controller->pacing;
    Turn **link = &pacing->turns;
    while (*link)
        link = &(*link)->next;
    *link = turn;
    pacing->wakeup |= turn->is_urgent && pacing->turns != turn;
    while (pacing->turns != turn)
        pause_turn(pacing, turn, NEVER);
    if (pacing->running && !turn->is_urgent) {
        pacing->reached = 0;
        machine_set_await(controller->machine, await_wall_clock);
    }
}

void controller_end_turn(Controller *controller, Turn *turn) {
    Pacing *pacing = &controller->pacing;
    assert(pacing->turns == turn);
    pacing->turns = turn->next;
    pacing->wakeup |= turn->next != NULL;
    if (controller->machine->await)
        machine_set_await(controller->machine, NULL);
}

bool controller_has_turns(const Controller *controller) {
    return controller->pacing.turns;
}

bool controller_take_wakeup(Controller *controller) {
    const bool wakeup = controller->pacing.wakeup;
    controller->pacing.wakeup = false;
    return wakeup;
}

void turns_stop_transfer(Controller *controller, unsigned unit) {
    if (!controller->machine->is_paused || controller->pacing.turns->unit != unit)
        return;
    machine_reset(controller->machine);
    controller->pacing.wakeup = true;
}

bool turns_is_void(const Controller *controller) {
    return controller->pacing.turns && controller->pacing.turns->is_void;
}
