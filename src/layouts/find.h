// Finds a medium's layout: among the chips' types, among the known descriptions, or by analysis.
#pragma once

#include "base/progress.h"
#include "layouts/layout.h"
#include "medium/medium.h"

typedef struct Search {
    LayoutList chips;
    const Description *wanted; // to be fitted to the medium, in place of a search; or NULL
    LayoutHint hint;
    uint32_t least_cylinders; // blank ones are left off the end, down to this many
    const Progress *progress;
    Text *remarks; // gets comment lines on what the user should know of it; or NULL
} Search;

// It reads every track, and gives NO_LAYOUT if it finds none. *reads is whether any sector has good data.
int find_layout(Medium *medium, const Search *search, Layout *layout, bool *reads, Error *error);

// The same from a sample, with no analysis and no rules for where sectors belong: it only reads them.
int find_reader(Medium *medium, const Search *search, Layout *layout, Error *error);

// `own` if it finds a good ID on this track, and otherwise the layout that the track seems to have, if any.
int find_on_track(Medium *medium, uint32_t place, const Layout *own, LayoutList chips, Layout *layout, bool *is_own,
                  Error *error);
