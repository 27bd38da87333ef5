#include "fs/memo.h"

#include <stdlib.h>

static void free_memos(void *first) {
    for (Memo *memo = first, *next; memo; memo = next) {
        next = memo->next;
        survey_free(memo->survey);
        mutex_destroy(&memo->lock);
        free(memo);
    }
}

static Notes *notes_of(const File *file) {
    if (controller_of(file))
        return controller_notes(controller_of(file));
    return disk_of(file) ? disk_notes(disk_of(file)) : &file->tree->notes;
}

static Memo *add_memo(Notes *notes, const File *file) {
    Memo *memo = malloc(sizeof *memo);
    if (!memo)
        return NULL;
    *memo = (Memo){.next = notes->data, .kind = file->kind, .unit = file->unit, .index = file->index};
    mutex_init(&memo->lock, RANK_MEMO, 0);
    *notes = (Notes){.data = memo, .free = free_memos};
    return memo;
}

Memo *memo_of(const File *file) {
    Notes *notes = notes_of(file);
    mutex_lock(&file->tree->memo_lock);
    Memo *memo = notes->data;
    while (memo && (memo->kind != file->kind || memo->unit != file->unit || memo->index != file->index))
        memo = memo->next;
    if (!memo)
        memo = add_memo(notes, file);
    mutex_unlock(&file->tree->memo_lock);
    return memo;
}

Time memo_date(const File *file, Memo *memo, uint64_t edition, Time changed) {
    mutex_lock(&file->tree->memo_lock);
    if (!memo->date || memo->edition != edition)
        memo->date = MAX(changed, memo->date + 1);
    memo->edition = edition;
    const Time date = memo->date;
    mutex_unlock(&file->tree->memo_lock);
    return date;
}
