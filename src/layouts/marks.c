#include "layouts/marks.h"

#include "codes/mfm.h"
#include "codes/rll.h"
#include "layouts/type.h"
#include <assert.h>

static const SyncMark USUAL[] = {
    {.encoding = ENCODING_MFM, .cells = MFM_MARK_A1},
    {.encoding = ENCODING_MFM, .cells = MFM_MARK_C2, .follows = MFM_MARK_C2},
    {.encoding = ENCODING_FM, .cells = FM_MARK_ID},
    {.encoding = ENCODING_FM, .cells = FM_MARK_DATA},
    {.encoding = ENCODING_FM, .cells = FM_MARK_DELETED},
    {.encoding = ENCODING_FM, .cells = FM_MARK_INDEX},
    {.encoding = ENCODING_RLL_WD, .cells = RLL_MARK_WD, .first_byte = 16},
    // Seagate's and Adaptec's, then OMTI's.
    {.encoding = ENCODING_RLL_IBM, .cells = 0x8091, .first_byte = 10, .phase = 1},
    {.encoding = ENCODING_RLL_IBM, .cells = 0x8092, .first_byte = 14},
};

static void add_if_of(SyncMarks *marks, const SyncMark *mark, Encoding encoding) {
    const bool both_rll = encoding_is_rll(mark->encoding) && encoding_is_rll(encoding);
    if (mark->encoding != encoding && !both_rll)
        return;
    assert(marks->count < SYNC_MARK_LIMIT);
    marks->items[marks->count++] = *mark;
}

SyncMarks marks_known(Encoding encoding, LayoutList types) {
    SyncMarks marks = {.count = 0};
    for (size_t i = 0; i < COUNT(USUAL); i++)
        add_if_of(&marks, &USUAL[i], encoding);
    for (; *types; types++)
        if ((*types)->mark)
            add_if_of(&marks, (*types)->mark, encoding);
    return marks;
}
