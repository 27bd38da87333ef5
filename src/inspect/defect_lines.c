#include "inspect/defect_lines.h"

#include "medium/medium.h"
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void defect_lines_append(Text *lines, uint32_t number, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    text_printf(lines, "%u ", number);
    char *room = (char *)text_extend(lines, length + 1);
    if (!room)
        return;
    va_start(arguments, format);
    vsnprintf(room, length + 1, format, arguments);
    va_end(arguments);
    room[length] = '\n';
}

static int apply_line(char *numbered, DefectEdit *edit, Disk *disk, Error *error) {
    char *line = NULL;
    const unsigned long number = strtoul(numbered, &line, 10);
    const int code = defects_add(edit, disk, line + strspn(line, " "), error);
    if (code)
        error_prefix(error, "line %lu: ", number);
    return code;
}

int defect_lines_apply(const Text *lines, DefectEdit *edit, Disk *disk, Error *error) {
    Text line = {0};
    int code = text_check(lines, error);
    for (size_t at = 0; !code && at < lines->length; at += line.length + 1) {
        text_clear(&line);
        text_append(&line, lines->data + at, strcspn(lines->data + at, "\n"));
        code = text_check(&line, error);
        if (!code && line.length)
            code = apply_line(line.data, edit, disk, error);
    }
    text_free(&line);
    return code;
}

int defect_lines_count(const Text *lines, Disk *disk, uint32_t *count, Error *error) {
    // A twin with the same tracks and no flaws. It is never flushed, so nothing reaches the backing.
    Backing backing = disk_medium(disk)->backing;
    backing.load_flaws = NULL;
    Disk *twin = NULL;
    TRY(disk_create(disk_geometry(disk), &(DiskKeeper){.backing = &backing}, &twin, error));
    disk_recall(twin, disk_layout(disk), false);
    DefectEdit edit = {0};
    int code = medium_load_flaws(disk_medium(twin), error);
    if (!code)
        code = defect_lines_apply(lines, &edit, twin, error);
    if (!code)
        *count = disk_medium(twin)->flaw_count;
    defects_keep(&edit);
    disk_destroy(twin);
    return code;
}
