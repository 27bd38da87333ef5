// A file's contents, size and date, by whichever of its node's functions gives them.
#include "fs/memo.h"

// Whoever waits for another's look at the same file asks so often whether it still wants to.
#define WAIT_STEP (2 * MILLISECOND)

uint64_t fingerprint(uint64_t seed, const uint8_t *data, size_t count) {
    uint64_t print = seeded(seed, count);
    for (size_t at = 0; at < count; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, data + at, MIN(count - at, sizeof word));
        print = seeded(print, word);
    }
    return print;
}

static int enter_to_look(void *file, Error *error) {
    return node_enter(file, ENTER_SUBJECT, error);
}

static void leave_after_look(void *file) {
    node_leave(file, ENTER_SUBJECT);
}

Looker looker_of(File *file, const Progress *progress) {
    return (Looker){.disk = disk_of(file),
                    .enter = enter_to_look,
                    .leave = leave_after_look,
                    .context = file,
                    .progress = progress};
}

// The subject has been entered, so that editions are noted in the order in which they came about.
static int date_by_memo(const File *file, uint64_t edition, FileFacts *facts, Error *error) {
    Memo *memo = memo_of(file);
    if (!memo)
        return FAIL_MEMORY(error);
    facts->date = memo_date(file, memo, edition, tree_date(file->tree));
    return 0;
}

// ---- Files that have show() ----

static int show_entered(File *file, Text *out, FileFacts *facts, Error *error) {
    TRY(file->type->show(file, out, error));
    TRY(text_check(out, error));
    facts->size = out->length;
    if (file->type->acts || file->type->date)
        return 0;
    return date_by_memo(file, fingerprint(0, (const uint8_t *)out->data, out->length), facts, error);
}

// ---- Files that have look() ----

static int lock_memo(const File *file, Memo *memo, const Progress *progress, Error *error) {
    while (!mutex_try(&memo->lock)) {
        TRY(progress_step(progress, 0, 1, error));
        file->tree->custodian->sleep(WAIT_STEP);
    }
    return 0;
}

// No later than now, and no earlier than any change that a look has just seen.
static int find_change_date(File *file, Time *date, Error *error) {
    *date = tree_date(file->tree);
    if (!disk_of(file))
        return 0;
    TRY(node_enter(file, ENTER_SUBJECT, error));
    *date = disk_date(disk_of(file), DEPTH_DRAWS);
    node_leave(file, ENTER_SUBJECT);
    return 0;
}

static int look_locked(File *file, Memo *memo, Look *look, FileFacts *facts, Error *error) {
    Time changed = 0;
    look->survey = &memo->survey;
    look->sight = memo->sight;
    TRY(file->type->look(file, look, error));
    memo->sight = look->sight;
    TRY(find_change_date(file, &changed, error));
    facts->size = look->sight.size;
    facts->date = memo_date(file, memo, look->sight.edition, changed);
    return 0;
}

// `out` may be NULL.
static int look(File *file, const Progress *progress, Text *out, FileFacts *facts, Error *error) {
    Look look = {.looker = looker_of(file, progress), .out = out};
    if (file->type->date) {
        Text scratch = {0};
        look.out = out ? out : &scratch;
        int code = file->type->look(file, &look, error);
        if (!code)
            code = text_check(look.out, error);
        facts->size = look.out->length;
        text_free(&scratch);
        return code;
    }
    Memo *memo = memo_of(file);
    if (!memo)
        return FAIL_MEMORY(error);
    TRY(lock_memo(file, memo, progress, error));
    const int code = look_locked(file, memo, &look, facts, error);
    mutex_unlock(&memo->lock);
    return code || !out ? code : text_check(out, error);
}

int sight_show(File *file, const Progress *progress, Text *out, Error *error) {
    FileFacts facts;
    Visit visit;
    if (file->type->look)
        return look(file, progress, out, &facts, error);
    TRY(visit_begin(file, ENTER_SUBJECT, &visit, error));
    return visit_end(file, &visit, show_entered(file, out, &facts, error), error);
}

// ---- stat(2) ----

static int ask_entered(File *file, bool with_date, FileFacts *facts, Error *error) {
    const NodeType *type = file->type;
    if (type->date)
        facts->date = type->date(file);
    if (type->edition && with_date)
        TRY(date_by_memo(file, type->edition(file), facts, error));
    if (type->held)
        facts->held = type->held(file);
    if (type->size)
        return type->size(file, &facts->size, error);
    if (!type->show)
        return 0;
    Text text = {0};
    const int code = show_entered(file, &text, facts, error);
    text_free(&text);
    return code;
}

static int find_facts(File *file, const Progress *progress, bool with_date, FileFacts *facts, Error *error) {
    const NodeType *type = file->type;
    if (type->size || type->date || (type->show && !type->acts)) {
        TRY(node_enter(file, ENTER_SUBJECT, error));
        const int code = ask_entered(file, with_date, facts, error);
        node_leave(file, ENTER_SUBJECT);
        TRY(code);
    }
    return type->look && !type->size ? look(file, progress, NULL, facts, error) : 0;
}

static bool is_fault_of_host(int code) {
    return code == ENOSPC || code == EREMOTEIO || code == EUCLEAN || code == ENOMEM;
}

static FileFacts bare_facts(const File *file) {
    return (FileFacts){.mode = node_mode(file), .date = file->tree->born};
}

static int stat_file(File *file, const Progress *progress, bool with_date, FileFacts *facts) {
    Error error;
    *facts = bare_facts(file);
    const int code = find_facts(file, progress, with_date, facts, &error);
    if (code == EINTR)
        return code;
    // A file whose size cannot be had is still there, and reading it says what is wrong. tar reads no empty file.
    if (code) {
        facts->size = is_fault_of_host(code);
        facts->date = file->type->date ? facts->date : tree_date(file->tree);
    }
    if (!file->type->held)
        facts->held = facts->size;
    return 0;
}

static int stat_inode(Tree *tree, Inode inode, const Progress *progress, bool with_date, FileFacts *facts) {
    File file;
    Error error;
    TRY(node_get(tree, inode, &file, &error));
    const int code = stat_file(&file, progress, with_date, facts);
    node_put(&file);
    return code;
}

int tree_stat(Tree *tree, Inode inode, const Progress *progress, FileFacts *facts) {
    return stat_inode(tree, inode, progress, true, facts);
}

int tree_size(Tree *tree, Inode inode, const Progress *progress, uint64_t *size) {
    FileFacts facts;
    TRY(stat_inode(tree, inode, progress, false, &facts));
    *size = facts.size;
    return 0;
}

int tree_stat_mode(Tree *tree, Inode inode, FileFacts *facts) {
    File file;
    Error error;
    TRY(node_get(tree, inode, &file, &error));
    *facts = bare_facts(&file);
    node_put(&file);
    return 0;
}

static int seek_file(File *file, const Progress *progress, bool to_data, uint64_t *offset) {
    FileFacts facts;
    Error error;
    TRY(stat_file(file, progress, false, &facts));
    if (*offset >= facts.size)
        return ENXIO;
    if (!file->type->seek) {
        *offset = to_data ? *offset : facts.size;
        return 0;
    }
    TRY(node_enter(file, ENTER_SUBJECT, &error));
    *offset = file->type->seek(file, *offset, to_data);
    node_leave(file, ENTER_SUBJECT);
    return to_data && *offset == facts.size ? ENXIO : 0;
}

int tree_seek(Tree *tree, Inode inode, const Progress *progress, bool to_data, uint64_t *offset) {
    File file;
    Error error;
    TRY(node_get(tree, inode, &file, &error));
    const int code = seek_file(&file, progress, to_data, offset);
    node_put(&file);
    return code;
}
