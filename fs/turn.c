// Having the bus to oneself, where a transfer in real time lets others in while it waits for the drive.
#include "fs/node.h"

// A caller's signals are looked at so often.
#define PATIENCE_STEP (20 * MILLISECOND)

static bool pause_file(Turn *turn, Time until) {
    const FileTurn *own = (FileTurn *)turn;
    File *file = own->file;
    const Time step = file->tree->custodian->clock() + PATIENCE_STEP;
    Error impatient;
    // A transfer may be long, and others who share its open file must be able to close theirs.
    file->pauses++;
    file->tree->custodian->pause(&file->subject, MIN(until, step), own->patience ? &file->lock : NULL);
    file->pauses--;
    return progress_step(own->patience, 0, 1, &impatient) == 0;
}

void turn_begin(FileTurn *turn, File *file, const Progress *patience) {
    const bool is_urgent = !patience || !file->tree->custodian->pause;
    *turn = (FileTurn){
        .turn = {.pause = pause_file, .is_urgent = is_urgent, .unit = file->unit}, .file = file, .patience = patience};
    controller_begin_turn(controller_of(file), &turn->turn);
}

void turn_end(FileTurn *turn) {
    controller_end_turn(controller_of(turn->file), &turn->turn);
}

void turn_clear_bus(File *file) {
    FileTurn turn;
    if (!controller_has_turns(controller_of(file)))
        return;
    turn_begin(&turn, file, NULL);
    turn_end(&turn);
}
