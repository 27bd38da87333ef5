// media/NAME/layout and sectors.img: how the tracks divide into sectors, and the disk that they make.
#include "fs/node.h"

#include "controller/disk_layout.h"
#include "inspect/sectors.h"

// A description may come in many writes, and nothing says which is the last. So it takes effect whenever it could end
// there, and a later refusal puts the old layout back.
typedef struct LayoutEdit {
    Layout before;
    bool has_changed; // from that
    bool is_owed;     // the text so far has not taken effect
} LayoutEdit;

static int show_layout(File *file, Text *out, Error *error) {
    (void)error;
    disk_print_layout(disk_of(file), out);
    return 0;
}

static bool is_present_text(const Disk *disk, const char *text) {
    Text shown = {0};
    disk_print_layout(disk, &shown);
    const bool is_same = strcmp(text_string(&shown), text) == 0;
    text_free(&shown);
    return is_same;
}

static int apply(File *file, const char *text, Error *error) {
    LayoutEdit *edit = file->state;
    Disk *disk = disk_of(file);
    Layout layout;
    bool reads = false;
    TRY(disk_admit(disk, error));
    if (is_present_text(disk, text))
        return 0;
    TRY(disk_find_layout(disk, &(LayoutOrder){.text = text}, &layout, &reads, error));
    if (!layout.type && layout_order_seeks(text))
        return FAIL(error, EMEDIUMTYPE, "no layout was found; see tracks/*/*/map, and platter analyze");
    if (!edit->has_changed)
        edit->before = *disk_layout(disk);
    TRY(disk_set_layout(disk, &layout, error));
    edit->has_changed = true;
    return 0;
}

static bool is_one_line(const char *text) {
    const char *end = text + strcspn(text, "\r\n");
    return !end[strspn(end, "\r\n")];
}

static int take_layout(File *file, const char *text, bool is_last, Error *error) {
    LayoutEdit *edit = file->state;
    bool is_whole = false;
    if (is_last && !edit->is_owed)
        return 0;
    if (layout_order_is_empty(text))
        return 0;
    edit->is_owed = true;
    TRY(layout_order_check(text, &is_whole, error));
    if (!is_whole && !is_last)
        return 0;
    const int code = apply(file, text, error);
    edit->is_owed = code != 0;
    // The lines to come may be just what the tracks need.
    return code == EMEDIUMTYPE && !is_last && !is_one_line(text) ? 0 : code;
}

static void undo_layout(File *file) {
    LayoutEdit *edit = file->state;
    Error failed; // then the new one stays, and the refusal has been made anyway
    if (edit->has_changed)
        disk_set_layout(disk_of(file), &edit->before, &failed);
    *edit = (LayoutEdit){0};
}

static int size_sectors(File *file, uint64_t *size, Error *error) {
    (void)error;
    *size = layout_bytes(disk_layout(disk_of(file)));
    return 0;
}

static int read_sectors(File *file, Io *io, Error *error) {
    TRY(io_clip(io, layout_bytes(disk_layout(disk_of(file))), false, error));
    if (!io->count)
        return 0;
    return sectors_read(disk_of(file), io->offset, io->data, io->count, error);
}

static int need_layout(const File *file, Error *error) {
    if (!disk_layout(disk_of(file))->type)
        return FAIL(error, EMEDIUMTYPE, "the medium has no layout, and so no sectors; format it, or write to layout");
    return 0;
}

static Time date_sectors(const File *file) {
    return disk_date(disk_of(file), DEPTH_DRAWS);
}

const NodeType LAYOUT_NODE = {.name = "layout",
                              .mode = 0644,
                              .state_size = sizeof(LayoutEdit),
                              .show = show_layout,
                              .text = take_layout,
                              .line_enters = ENTER_WITH_DRIVE,
                              .refused = undo_layout};
const NodeType SECTORS_IMAGE_NODE = {
    "sectors.img", 0444, .date = date_sectors, .size = size_sectors, .read = read_sectors, .usable = need_layout};
