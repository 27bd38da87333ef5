#include "fs/whole.h"

#include "fs/node.h"
#include <assert.h>
#include <fcntl.h>
#include <inttypes.h>

// Where the bytes go.
typedef struct Room {
    uint8_t *data;
    size_t size;
    size_t length;
} Room;

// Refuses a file of this length unless it fits.
static int check_room(Room *room, uint64_t length, Error *error) {
    if (length <= room->size)
        return 0;
    if (length != (size_t)length)
        return FAIL(error, EFBIG, "its %" PRIu64 " bytes are more than this program can address; read a part", length);
    room->length = (size_t)length;
    return FAIL(error, ERANGE, "it has %" PRIu64 " bytes; give room for them", length);
}

static int give_text(Room *room, const Text *text, Error *error) {
    TRY(text_check(text, error));
    TRY(check_room(room, text->length, error));
    if (room->size)
        memcpy(room->data, text_string(text), MIN(text->length + 1, room->size));
    room->length = text->length;
    return 0;
}

static int read_folder(Tree *tree, Inode inode, Room *room, Error *error) {
    Text entries = {0};
    Text names = {0};
    int code = tree_list(tree, inode, &entries);
    for (size_t i = 0; i < entries.length / sizeof(Entry); i++)
        text_printf(&names, "%s\n", ((const Entry *)entries.data)[i].name);
    code = code ? FAIL(error, code, "the host failed to list the folder") : give_text(room, &names, error);
    text_free(&entries);
    text_free(&names);
    return code;
}

static int read_text(File *file, Room *room, Error *error) {
    assert(!file->type->acts || file->type->length);
    if (file->type->acts)
        TRY(check_room(room, file->type->length(file), error));
    Text text = {0};
    int code = sight_show(file, NULL, &text, error);
    if (!code)
        code = give_text(room, &text, error);
    text_free(&text);
    return code;
}

static int read_stream(File *file, Room *room, Error *error) {
    if (!room->size)
        return FAIL(error, EINVAL, "reading it takes bytes from the chip, so it has no length to ask for; give room");
    Io io = {.data = room->data, .count = room->size, .to_the_end = true};
    TRY(file_read(file, &io, error));
    room->length = io.done;
    return 0;
}

static int read_bytes(File *file, Room *room, Error *error) {
    uint64_t size = 0;
    TRY(node_enter(file, ENTER_SUBJECT, error));
    const int code = file->type->size(file, &size, error);
    node_leave(file, ENTER_SUBJECT);
    TRY(code);
    TRY(check_room(room, size, error));
    size_t done = 0;
    while (done < size) {
        Io io = {.data = room->data + done, .count = (size_t)size - done, .offset = done};
        TRY(file_read(file, &io, error));
        if (!io.done)
            break;
        done += io.done;
    }
    room->length = done;
    return 0;
}

static int check_usable(File *file, Error *error) {
    if (!file->type->usable)
        return 0;
    TRY(node_enter(file, ENTER_SUBJECT, error));
    const int code = file->type->usable(file, error);
    node_leave(file, ENTER_SUBJECT);
    return code;
}

static int read_open(File *file, Room *room, Error *error) {
    TRY(check_usable(file, error));
    if (!file->type->read)
        return read_text(file, room, error);
    return file->type->acts ? read_stream(file, room, error) : read_bytes(file, room, error);
}

// Returns `code` if that is a failure, and otherwise its own.
static int close_file(File *file, int code, Error *error) {
    Error later;
    const int closing = file_flush(file, 0, code ? &later : error);
    file_close(file);
    return code ? code : closing;
}

static int read_inode(Tree *tree, Inode inode, Room *room, Error *error) {
    FileFacts facts;
    File *file = NULL;
    if (!tree_stat_mode(tree, inode, &facts) && S_ISDIR(facts.mode))
        return read_folder(tree, inode, room, error);
    TRY(file_open(tree, inode, O_RDONLY, &file, error));
    return close_file(file, read_open(file, room, error), error);
}

int whole_read(Tree *tree, Inode inode, uint8_t *data, size_t room, size_t *length, Error *error) {
    Room given = {.data = data, .size = room};
    const int code = read_inode(tree, inode, &given, error);
    *length = given.length;
    return code;
}

static int write_open(File *file, const uint8_t *data, size_t count, Error *error) {
    TRY(check_usable(file, error));
    for (size_t done = 0; done < count;) {
        Io io = {.data = (uint8_t *)data + done, .count = count - done, .offset = done};
        int code = file_write(file, &io, error);
        if (!code && !io.done)
            code = FAIL(error, EAGAIN, "the chip takes no more; see state");
        if (code && done)
            error_append(error, " (%zu of the %zu bytes were taken)", done, count);
        TRY(code);
        done += io.done;
    }
    return 0;
}

int whole_write(Tree *tree, Inode inode, const uint8_t *data, size_t count, Error *error) {
    File *file = NULL;
    TRY(file_open(tree, inode, O_WRONLY | O_TRUNC, &file, error));
    return close_file(file, write_open(file, data, count, error), error);
}
