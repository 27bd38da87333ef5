// Telling which type a list is, and which keys go with that.
#include "exchange/lists/types.h"

#include "inspect/defect_lines.h"

const char *const LIST_TYPES[] = {"ddrescue", "badblocks", "label", "defects", NULL};

enum { USUAL_BLOCK_SIZE = 1024 };

// By what most lines are, so that one bad line is refused as that.
static ListType recognise(const DefectList *list, ListLines lines) {
    if (list->columns)
        return LIST_LABEL;
    size_t count = 0;
    size_t blocks = 0;
    size_t numbers = 0;
    size_t own = 0;
    for (size_t i = 0; i < lines.count; i++) {
        const Span line = list_content(lines.items[i].text);
        if (!line.length)
            continue;
        if (!count && mapfile_is_status(line))
            return LIST_DDRESCUE;
        count++;
        blocks += mapfile_is_block(line);
        numbers += badblocks_is_line(line);
        own += own_is_line(line);
    }
    if (2 * blocks > count)
        return LIST_DDRESCUE;
    if (own && 2 * own >= count)
        return LIST_DEFECTS;
    return 2 * numbers >= count ? LIST_BADBLOCKS : LIST_LABEL;
}

static void check_key(DefectList *list, const char *key, bool given, ListType owner) {
    if (given && list->type != owner)
        remarks_add(&list->remarks, 0, "%s= was not used: it is for type=%s", key, LIST_TYPES[owner]);
}

static int convert(DefectList *list, const Disk *disk, ListLines lines, Error *error) {
    const Layout *layout = disk_layout(disk);
    if (list->type == LIST_UNKNOWN)
        list->type = recognise(list, lines);
    check_key(list, "columns", list->columns, LIST_LABEL);
    check_key(list, "label_rate", list->label_rate != UNSET, LIST_LABEL);
    check_key(list, "block_size", list->block_size != UNSET, LIST_BADBLOCKS);
    if (list->type == LIST_LABEL)
        return label_convert(list, disk_geometry(disk), lines, error);
    if (list->type == LIST_DEFECTS)
        return own_convert(list, lines, error);
    if (list->type == LIST_DDRESCUE)
        return mapfile_convert(list, layout, lines, error);
    list->block_size = or_default(list->block_size, USUAL_BLOCK_SIZE);
    return badblocks_convert(list, layout, lines, error);
}

int lists_read(FILE *file, const char *name, Text *text, Error *error) {
    char part[1 << 16];
    for (size_t count; text->length <= LIST_SIZE_LIMIT && (count = fread(part, 1, sizeof part, file));)
        text_append(text, part, count);
    if (ferror(file))
        return FAIL(error, EREMOTEIO, "cannot read %s", name);
    if (text->length > LIST_SIZE_LIMIT)
        return FAIL(error, ERANGE, "%s is too long for a defect list; the limit is %d MiB", name,
                    LIST_SIZE_LIMIT >> 20);
    return text_check(text, error);
}

int lists_convert(DefectList *list, Disk *disk, const uint8_t *text, size_t size, Error *error) {
    ListText plain = {0};
    int code = list_text_read(&plain, text, size, error);
    if (!code)
        code = convert(list, disk, plain.lines, error);
    list_text_free(&plain);
    TRY(code);
    TRY(text_check(&list->lines, error));
    // Lists of sectors count their own, since placing a flaw on a sector takes a scan of its track.
    if (list->type == LIST_DDRESCUE || list->type == LIST_BADBLOCKS)
        return 0;
    return defect_lines_count(&list->lines, disk, &list->flaws, error);
}

void lists_free(DefectList *list) {
    text_free(&list->lines);
}
