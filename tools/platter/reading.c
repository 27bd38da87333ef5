// Reading a database as it is now, by its path or by a mount point.
#include "tools/platter/tool.h"

#include "os/process.h"
#include "os/writer_lock.h"
#include <fcntl.h>
#include <unistd.h>

int mount_check(const char *folder, Error *error) {
    if (path_exists(path_with(folder, "/.view/database").text))
        return 0;
    if (path_exists(path_with(folder, "/.import").text))
        return FAIL(error, EINVAL, "%s was mounted by an older platterfs; name its database, or mount it again",
                    folder);
    return FAIL(error, EISDIR, "%s is a folder, and no platterfs is mounted on it; name a database or a mount point",
                folder);
}

int database_behind(const char *place, char database[PATH_MAX], Error *error) {
    snprintf(database, PATH_MAX, "%s", place);
    if (!path_facts(place).is_folder)
        return 0;
    Text text = {0};
    const int code = read_tree_text(place, ".view/database", &text, error);
    snprintf(database, PATH_MAX, "%s", text_string(&text));
    text_free(&text);
    return code;
}

// Syncing a file of the top folder syncs every medium.
static int sync_mount(const char *mount_point, Error *error) {
    Stream stream;
    int code = stream_open(&stream, mount_point, "ctl", O_RDONLY, error);
    if (!code)
        code = stream_sync(&stream, error);
    return stream_close(&stream, code, error);
}

int settle_writer(const char *database, Error *error) {
    char mount_point[PATH_MAX];
    return find_mount(database, mount_point) ? sync_mount(mount_point, error) : 0;
}

int find_source(const char *place, ReadSource *source, Error *error) {
    char holder[PATH_MAX];
    source->mount_point = NULL;
    TRY(database_behind(place, source->database, error));
    if (!path_facts(place).is_folder)
        return 0;
    if (writer_lock_holder(source->database, holder) && strcmp(holder, place) == 0 &&
        path_facts(source->database).can_read)
        return sync_mount(place, error);
    source->mount_point = place;
    return 0;
}

// A stream of .view/, with a buffer.
typedef struct Viewer {
    Stream stream;
    uint8_t held[1 << 17];
    size_t length, used;
} Viewer;

static int read_exactly(void *context, uint8_t *data, size_t count, Error *error) {
    Viewer *viewer = context;
    while (count) {
        if (viewer->used == viewer->length) {
            viewer->used = 0;
            TRY(stream_read(&viewer->stream, viewer->held, sizeof viewer->held, &viewer->length, error));
            if (process_interrupted())
                return FAIL(error, EINTR, "interrupted");
            if (!viewer->length)
                return FAIL(error, EREMOTEIO, "the mount's answer was cut short; try again");
        }
        const size_t part = MIN(count, viewer->length - viewer->used);
        memcpy(data, viewer->held + viewer->used, part);
        viewer->used += part;
        data += part;
        count -= part;
    }
    return 0;
}

// `view` is the file of .view/ that has what is needed.
static int open_source(const char *place, const char *view, bool media_only, Lab **lab, Error *error) {
    static Viewer viewer;
    ReadSource source;
    TRY(find_source(place, &source, error));
    LabConfig config = {.database = source.database, .mode = LAB_READ_ONLY, .media_only = media_only};
    if (!source.mount_point)
        return lab_open(&config, lab, error);
    viewer.length = viewer.used = 0;
    config.view = &(ByteSource){.read = read_exactly, .context = &viewer};
    int code = stream_open(&viewer.stream, place, path_with(".view/", view).text, O_RDONLY, error);
    // The catalogue lacks that medium too, and so gives the usual refusal.
    if (code == ENOENT) {
        stream_close(&viewer.stream, code, error);
        code = stream_open(&viewer.stream, place, ".view/catalogue", O_RDONLY, error);
    }
    if (!code)
        code = lab_open(&config, lab, error);
    Error ignored; // all has been read
    stream_close(&viewer.stream, code, &ignored);
    return code;
}

int open_for_reading(Job *job, Lab **lab) {
    return open_source(job->database, "all", false, lab, &job->error);
}

int open_catalogue(const char *place, Lab **lab, Error *error) {
    return open_source(place, "catalogue", false, lab, error);
}

int check_name_is_free(const char *place, const char *name, Error *error) {
    Lab *lab = NULL;
    TRY(parse_name(name, error));
    if (lab_is_missing(place))
        return 0;
    TRY(open_catalogue(place, &lab, error));
    LabObject *taken = lab_find(lab, LAB_MEDIUM, name);
    lab_put(taken);
    lab_close(lab, error);
    return taken ? FAIL(error, EEXIST, "there is a medium '%s' already; choose another name", name) : 0;
}

int with_disk(Job *job, const char *name, int (*work)(Job *job, Disk *disk, void *context), void *context) {
    Lab *lab = NULL;
    LabObject *medium = NULL;
    TRY(parse_name(name, &job->error));
    TRY(open_source(job->database, path_with("media/", name).text, true, &lab, &job->error));
    int code = lab_get_medium(lab, name, &medium, &job->error);
    if (!code)
        code = work(job, lab_disk(medium), context);
    lab_put(medium);
    Error ignored;
    lab_close(lab, &ignored);
    return code;
}

int back_up(const char *place, const char *copy, const Progress *progress, Error *error) {
    ReadSource source;
    Lab *lab = NULL;
    TRY(find_source(place, &source, error));
    if (!source.mount_point)
        return lab_backup(source.database, NULL, copy, progress, error);
    TRY(open_source(place, "all", false, &lab, error));
    const int code = lab_backup(source.database, lab, copy, progress, error);
    Error ignored;
    lab_close(lab, &ignored);
    return code;
}
