#include "machine/handover.h"

#include "machine/internal.h"
#include "machine/lessons.h"
#include <assert.h>

static const Settings *settings_of(const Machine *machine) {
    return &machine->type->lessons->settings;
}

static size_t size_of(const Machine *machine) {
    const size_t size = settings_of(machine)->size * settings_of(machine)->count;
    assert(size <= SETTINGS_LIMIT);
    return size;
}

static const uint8_t *present(const Machine *machine) {
    return (const uint8_t *)machine->chip + settings_of(machine)->offset;
}

void handover_begin(Machine *machine) {
    memcpy(machine->handover.found, present(machine), size_of(machine));
}

void handover_end(Machine *machine) {
    static const uint8_t blank[SETTINGS_LIMIT];
    Handover *handover = &machine->handover;
    const size_t size = settings_of(machine)->size;
    // The user has still to hear of it if the last set-up replaced theirs, and they have made no new ones.
    handover->replaced &= memcmp(handover->found, handover->left, size_of(machine)) == 0;
    for (size_t at = 0; at < size_of(machine); at += size) {
        const uint8_t *found = handover->found + at;
        const bool was_users = memcmp(found, blank, size) != 0 && memcmp(found, handover->left + at, size) != 0;
        handover->replaced |= was_users && memcmp(found, present(machine) + at, size) != 0;
    }
    memcpy(handover->left, present(machine), size_of(machine));
    handover->has_set_up = true;
}

void handover_notice_reset(Machine *machine) {
    Handover *handover = &machine->handover;
    handover->replaced &= memcmp(handover->left, present(machine), size_of(machine)) == 0;
}

void handover_print(const Machine *machine, Text *out) {
    const Handover *handover = &machine->handover;
    const Settings *settings = settings_of(machine);
    if (handover->replaced && memcmp(handover->left, present(machine), size_of(machine)) == 0)
        text_printf(out,
                    "; note that our driver replaced your %s with its own when disk.img, sectors/ or format was used, "
                    "so give yours again unless they are the same",
                    settings->name);
    if (settings->leftovers && handover->has_set_up && !machine->touched)
        text_printf(out, "; our driver used the chip last, and %s", settings->leftovers);
}
