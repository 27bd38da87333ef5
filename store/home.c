#include "store/home.h"

#include <sqlite3.h>
#include <stdio.h>

// SQLite's limit on a path, less the room that it keeps for "-journal".
enum { SQLITE_PATH_LIMIT = 512, PATH_LIMIT = SQLITE_PATH_LIMIT - 8 };

// From SQLite's file format: places in the file's header, in the log's, and in that of a frame of the log.
enum { WORD = 4, COUNTER_AT = 24, SIZE_VALID_FOR_AT = 92 };
enum { LOG_HEADER = 32, LOG_PAGE_SIZE_AT = 8, LOG_SALT_AT = 16, SALT = 8 };
enum { FRAME_HEADER = 24, FRAME_SALT_AT = 8, HEADER_PAGE = 1 };

// A new counter leaves room for this many folds, at least, before it wraps.
#define STAMP_LIMIT (UINT32_C(1) << 30)

int home_check_path(const char *path, const char *suffix, Error *error) {
    const size_t limit = PATH_LIMIT - strlen(suffix);
    if (strlen(path) <= limit)
        return 0;
    return FAIL(error, ENAMETOOLONG,
                "the database's full path is too long: it has %zu bytes, and SQLite's limit of %d leaves %zu for it; "
                "keep it in a folder with a shorter path",
                strlen(path), SQLITE_PATH_LIMIT, limit);
}

static int write_counter(const SharedFile *file, uint32_t counter) {
    uint8_t header[SIZE_VALID_FOR_AT + WORD];
    if (!shared_file_read(file, 0, header, sizeof header))
        return EIO;
    store_be(header + COUNTER_AT, WORD, counter);
    store_be(header + SIZE_VALID_FOR_AT, WORD, counter);
    return shared_file_write(file, 0, header, sizeof header);
}

int home_stamp(const char *path, Error *error) {
    SharedFile file = {0};
    uint32_t random = 0;
    sqlite3_randomness(sizeof random, &random);
    TRY(shared_file_open(&file, path, error));
    const int cause = write_counter(&file, 1 + random % STAMP_LIMIT);
    shared_file_close(&file);
    return cause ? FAIL(error, cause == ENOSPC ? ENOSPC : EREMOTEIO, "cannot write %s: %s", path, strerror(cause)) : 0;
}

// 0 if the file is too short to have one.
static uint32_t read_counter(const Home *home) {
    uint8_t word[WORD];
    return shared_file_read(&home->file, COUNTER_AT, word, sizeof word) ? (uint32_t)load_be(word, WORD) : 0;
}

uint32_t home_note_counter(Home *home) {
    const uint32_t counter = read_counter(home);
    home->least = counter;
    return counter;
}

int home_enter(Home *home, Error *error) {
    TRY(shared_file_open(&home->file, home->path, error));
    TRY(peers_enter_gate(&home->file, error));
    if (!path_leads_to(home->path, shared_file_facts(&home->file)))
        return FAIL(error, EBUSY, "%s keeps being replaced; try again once that has ended", home->path);
    home->most = UINT32_MAX;
    home_note_counter(home);
    return 0;
}

// SQLite gives an empty index the database's mode, and if it can, its owner.
void home_prepare_index(const Home *home) {
    path_create_for_mapping(path_with(home->path, "-shm").text);
}

void home_note_logs(Home *home) {
    home->has_logs = true;
    home->log = path_facts(path_with(home->path, "-wal").text);
    home->index = path_facts(path_with(home->path, "-shm").text);
}

bool home_is_removed(const Home *home) {
    const PathFacts file = shared_file_facts(&home->file);
    // Some filesystems do not count a file's names.
    return !file.names && !path_leads_to(home->path, file);
}

uint64_t home_log_size(const Home *home) {
    return path_facts(path_with(home->path, "-wal").text).size;
}

int home_check_contents(const Home *home, Error *error) {
    // In this order, a fold on another thread raises no false alarm.
    const uint32_t least = home->least;
    const uint32_t counter = read_counter(home);
    if (counter >= least && counter <= home->most)
        return 0;
    return FAIL(error, EREMOTEIO, "the database file on the host was overwritten while in use; unmount or close %s",
                home->path);
}

static int check_name(const Home *home, Error *error) {
    const PathFacts file = shared_file_facts(&home->file);
    if (path_leads_to(home->path, file))
        return 0;
    if (path_exists(home->path))
        return FAIL(error, EREMOTEIO, "the database file on the host was replaced while in use; unmount or close %s",
                    home->path);
    if (!file.names)
        return FAIL(error, EREMOTEIO,
                    "the database file on the host was removed while in use; copy out what you need, then unmount or "
                    "close %s",
                    home->path);
    return FAIL(error, EREMOTEIO, "the database file on the host was moved while in use; move it back to %s",
                home->path);
}

static int check_log_name(const Home *home, const char *suffix, PathFacts opened, Error *error) {
    if (opened.failure || path_leads_to(path_with(home->path, suffix).text, opened))
        return 0;
    return FAIL(error, EREMOTEIO, "the database's %s file on the host was removed while in use; unmount or close %s",
                suffix, home->path);
}

int home_check(const Home *home, Error *error) {
    TRY(check_name(home, error));
    TRY(check_log_name(home, "-wal", home->log, error));
    TRY(check_log_name(home, "-shm", home->index, error));
    return home_check_contents(home, error);
}

typedef struct Frame {
    bool is_header_page;
    uint32_t counter; // if so
} Frame;

// False after the last frame that has the log's own salt.
static bool read_frame(const SharedFile *log, const uint8_t *header, uint64_t number, Frame *frame) {
    uint8_t start[FRAME_HEADER + COUNTER_AT + WORD];
    const uint64_t stride = FRAME_HEADER + load_be(header + LOG_PAGE_SIZE_AT, WORD);
    if (!shared_file_read(log, LOG_HEADER + number * stride, start, sizeof start))
        return false;
    frame->is_header_page = load_be(start, WORD) == HEADER_PAGE;
    frame->counter = (uint32_t)load_be(start + FRAME_HEADER + COUNTER_AT, WORD);
    return memcmp(start + FRAME_SALT_AT, header + LOG_SALT_AT, SALT) == 0;
}

// The file has the counter from just before the log's first, or one that a fold has brought from the log.
static bool log_fits(const SharedFile *log, uint32_t counter) {
    uint8_t header[LOG_HEADER];
    Frame frame;
    // Only the first frame's start shares a sector with the log's header, and so cannot be torn. Our writer puts the
    // header page there, and a log without that is not judged.
    if (!shared_file_read(log, 0, header, sizeof header) || !read_frame(log, header, 0, &frame) ||
        !frame.is_header_page)
        return true;
    if (frame.counter > counter)
        return frame.counter - 1 == counter;
    for (uint64_t number = 0; read_frame(log, header, number, &frame); number++)
        if (frame.is_header_page && frame.counter >= counter)
            return true;
    return false;
}

int home_check_log(const Home *home, Error *error) {
    const Path path = path_with(home->path, "-wal");
    SharedFile log = {0}; // SQLite holds no lock on a log, so closing this drops none
    Error missing;
    if (shared_file_open(&log, path.text, &missing))
        return 0;
    // A writer may fold and restart the log under the first look, but not under both with the counter unmoved.
    const uint32_t counter = read_counter(home);
    bool fits = log_fits(&log, counter);
    if (!fits)
        fits = log_fits(&log, counter) || read_counter(home) != counter;
    shared_file_close(&log);
    if (fits)
        return 0;
    return FAIL(error, EUCLEAN,
                "the database's log was written for another file, and would damage this one; put that file back, or "
                "if you meant to replace it, unmount it and remove %s",
                path.text);
}

void home_remove_logs(const char *path) {
    static const char *const suffixes[] = {"-wal", "-shm", "-journal"};
    for (size_t i = 0; i < COUNT(suffixes); i++)
        path_remove(path_with(path, suffixes[i]).text);
}
