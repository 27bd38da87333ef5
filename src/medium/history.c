// What has changed on a medium, and when.
#include "medium/medium.h"

static void set_date(TrackHistory *history, TrackChange change, const Medium *medium) {
    history->dates[change] = medium->date;
    history->edition = medium->latest.edition;
}

void medium_note_change(Medium *medium, uint32_t place, TrackChange change) {
    medium->latest.edition++;
    set_date(&medium->latest, change, medium);
    set_date(place == EVERY_TRACK ? &medium->of_every_track : &medium->histories[place], change, medium);
}

TrackHistory medium_history(const Medium *medium, uint32_t place) {
    TrackHistory history = medium->of_every_track;
    if (!medium->histories)
        return history;
    const TrackHistory *own = &medium->histories[place];
    history.edition = MAX(history.edition, own->edition);
    for (TrackChange change = 0; change < CHANGE_KINDS; change++)
        history.dates[change] = MAX(history.dates[change], own->dates[change]);
    return history;
}
