// A lab may have thousands of clones, and a listing or a check goes through them all. So only the media in drives, and
// the few others that were used last, keep their tracks and flaws in memory.
#include "lab/internal.h"

// Returns the one that has dropped out, or 0.
static uint32_t move_to_front(Lab *lab, uint32_t serial) {
    mutex_lock(&lab->registry_lock);
    size_t at = 0;
    while (at + 1 < COUNT(lab->awake) && lab->awake[at] != serial)
        at++;
    const uint32_t dropped = lab->awake[at] == serial ? 0 : lab->awake[at];
    memmove(lab->awake + 1, lab->awake, at * sizeof *lab->awake);
    lab->awake[0] = serial;
    mutex_unlock(&lab->registry_lock);
    return dropped;
}

void note_awake(Lab *lab, uint32_t serial) {
    const uint32_t dropped = move_to_front(lab, serial);
    LabObject *object = dropped ? lab_find_serial(lab, LAB_MEDIUM, dropped) : NULL;
    // One that is in use comes back into the list as it is left.
    if (object && mutex_try(&object->lock)) {
        LabMedium *medium = as_medium(object);
        if (!medium->controller) {
            disk_rest(medium->disk);
            store_rest_medium(medium->stored);
        }
        mutex_unlock(&object->lock);
    }
    lab_put(object);
}
