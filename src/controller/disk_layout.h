// A Disk's layout as text: what `layout` shows and takes, and `layout=` at import.
#pragma once

#include "base/progress.h"
#include "controller/disk.h"

// A description, or for a chip's own layout one line of chip= and its keys. Nothing if there is none.
void disk_print_layout(const Disk *disk, Text *out);

typedef struct LayoutOrder {
    // A description; the name of a known one; chip= and its keys; `auto`; `none`; or span=N or heads=N alone, to limit
    // the present one.
    const char *text;
    LayoutHint hint; // for `auto`
    const Progress *progress;
    Text *remarks; // gets comment lines on what was found; or NULL
} LayoutOrder;

// Refuses what is wrong with a text, however it may go on. *whole is whether it could end here.
int layout_order_check(const char *text, bool *whole, Error *error);
// Whether it has nothing but comments; and whether it is `auto`.
bool layout_order_is_empty(const char *text);
bool layout_order_seeks(const char *text);

// Works the layout out, and fits it to the tracks. It does not set it. *reads is whether any sector then has good data.
int disk_find_layout(Disk *disk, const LayoutOrder *order, Layout *layout, bool *reads, Error *error);
