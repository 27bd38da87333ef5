// Writing to a text file: its bytes become lines, and in a file of settings the lines become one.
#include "fs/node.h"

#include <strings.h>

static int run_line(File *file, char *line, Error *error) {
    if (file->type->line_enters == ENTER_NOTHING || file->type->enters_once)
        return file->type->line(file, line, error);
    Visit visit;
    TRY(visit_begin(file, file->type->line_enters, &visit, error));
    return visit_end(file, &visit, file->type->line(file, line, error), error);
}

static int refuse(File *file, int code) {
    Error ignored;
    text_clear(&file->partial);
    file->unapplied = false;
    file->refusal = code;
    if (file->type->refused && !node_enter(file, ENTER_SUBJECT, &ignored)) {
        file->type->refused(file);
        file->unsynced = true;
        node_leave(file, ENTER_SUBJECT);
    }
    return code;
}

static int refuse_nul(Error *error) {
    return FAIL(error, EINVAL, "the line has a NUL byte in it; write plain text, in UTF-8 rather than UTF-16");
}

// ---- Settings ----

// The one word that is no pair. It stands for no pairs at all.
static const char DEFAULT[] = "default";

static bool shares_a_key(const Options *one, const Options *other) {
    for (unsigned i = 0; i < one->count; i++)
        if (options_has(other, one->pairs[i].key))
            return true;
    return false;
}

// Pairs that have been applied are done with, unless this line goes on with the file's own output: a shell writes that
// a line at a time.
static bool goes_with(const File *file, const Options *earlier, const Options *line) {
    if (file->unapplied)
        return true;
    return options_has(earlier, file->type->first_key) && !shares_a_key(earlier, line);
}

static void print_pairs(const Options *options, const Options *overruling, Text *out) {
    for (unsigned i = 0; i < options->count; i++)
        if (!overruling || !options_has(overruling, options->pairs[i].key))
            text_printf(out, "%s=%s ", options->pairs[i].key, options->pairs[i].value);
}

// A later line overrules an earlier one.
static int gather(File *file, const char *line, Error *error) {
    Options earlier;
    Options latest;
    const bool is_default = file->type->partial && strcasecmp(line, DEFAULT) == 0;
    options_parse(&earlier, text_string(&file->settings), error);
    options_parse(&latest, is_default ? "" : line, error);
    TRY(latest.code);
    TRY(earlier.code);
    text_clear(&file->settings);
    if (!is_default && goes_with(file, &earlier, &latest))
        print_pairs(&earlier, &latest, &file->settings);
    print_pairs(&latest, NULL, &file->settings);
    file->unapplied = true;
    return text_check(&file->settings, error);
}

static bool is_partial(File *file) {
    Error removed; // which line() then says
    if (!file->type->partial || node_enter(file, ENTER_SUBJECT, &removed))
        return false;
    const bool partial = file->type->partial(file, text_string(&file->settings));
    node_leave(file, ENTER_SUBJECT);
    return partial;
}

static int apply_settings(File *file, Error *error) {
    char none[] = "";
    file->unapplied = false;
    return run_line(file, file->settings.length ? file->settings.data : none, error);
}

// ---- A text whose lines go together ----

static int run_text(File *file, bool is_last, Error *error) {
    Visit visit;
    file->unapplied = !is_last;
    TRY(text_check(&file->settings, error));
    TRY(visit_begin(file, file->type->line_enters, &visit, error));
    return visit_end(file, &visit, file->type->text(file, text_string(&file->settings), is_last, error), error);
}

// Lines keep their endings, so that a refusal can count them.
static int add_to_text(File *file, const Io *io, Error *error) {
    Text *partial = &file->partial;
    if (memchr(io->data, 0, io->count))
        return refuse_nul(error);
    if (file->settings.length + partial->length + io->count > LINE_LIMIT)
        return FAIL(error, EFBIG, "the text is too long for this file");
    text_append(partial, io->data, io->count);
    TRY(text_check(partial, error));
    size_t whole = partial->length;
    while (whole && partial->data[whole - 1] != '\n')
        whole--;
    if (!whole)
        return 0;
    text_append(&file->settings, partial->data, whole);
    partial->length -= whole;
    memmove(partial->data, partial->data + whole, partial->length + 1);
    return run_text(file, false, error);
}

static int end_text(File *file, Error *error) {
    if (file->partial.length) {
        text_append(&file->settings, file->partial.data, file->partial.length);
        text_clear(&file->partial);
        TRY(run_text(file, false, error));
    }
    return file->unapplied ? run_text(file, true, error) : 0;
}

// ---- Lines ----

static int take_line(File *file, Error *error) {
    TRY(text_check(&file->partial, error));
    if (!file->partial.length)
        return 0;
    if (strlen(file->partial.data) != file->partial.length)
        return refuse_nul(error);
    char *line = parse_trim(file->partial.data);
    if (!*line)
        return 0;
    const int code = file->type->first_key ? gather(file, line, error) : run_line(file, line, error);
    file->lines++;
    return code;
}

static int take_lines(File *file, const Io *io, Error *error) {
    const uint8_t *const end = io->data + io->count;
    for (const uint8_t *at = io->data; at < end; at++) {
        const uint8_t *start = at;
        while (at < end && *at != '\n' && *at != '\r')
            at++;
        if (file->partial.length + (size_t)(at - start) > LINE_LIMIT)
            return FAIL(error, EINVAL, "the line is too long; keep it to %d bytes", LINE_LIMIT);
        text_append(&file->partial, start, (size_t)(at - start));
        if (at == end)
            break;
        TRY(take_line(file, error));
        const bool ends_crlf = *at == '\n' && file->after_cr && !file->partial.length;
        file->line_ends += !ends_crlf;
        file->after_cr = *at == '\r';
        text_clear(&file->partial);
    }
    return 0;
}

// With no `io`, just the line that has been begun.
static int take(File *file, const Io *io, Error *error) {
    const bool enters = file->type->enters_once && (io || file->partial.length);
    Visit visit;
    if (enters)
        TRY(visit_begin(file, file->type->line_enters, &visit, error));
    const int code = io ? take_lines(file, io, error) : take_line(file, error);
    return enters ? visit_end(file, &visit, code, error) : code;
}

int lines_write(File *file, Io *io, Error *error) {
    file->writer = io->writer;
    file->progress = io->progress;
    int code = file->type->text ? add_to_text(file, io, error) : take(file, io, error);
    file->progress = NULL;
    // A last line that lacks its newline came in the same write, and belongs to the same change.
    if (!code && file->type->first_key && file->unapplied && !file->partial.length && !is_partial(file))
        code = apply_settings(file, error);
    if (code)
        return refuse(file, code);
    io->done = io->count;
    return 0;
}

int lines_end(File *file, Error *error) {
    int code = file->type->text ? end_text(file, error) : take(file, NULL, error);
    text_clear(&file->partial);
    if (!code && file->unapplied)
        code = apply_settings(file, error);
    return code ? refuse(file, code) : 0;
}
