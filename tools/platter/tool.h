// platter: what its verbs share.
#pragma once

#include "exchange/file_type.h"
#include "fs/lab_tree.h"
#include <limits.h>

// One run of a verb.
typedef struct Job {
    char database[PATH_MAX]; // or a mount point, which serves wherever a function here takes a database
    char **words;            // the verb's own, after the database; then NULL, if it takes no keys
    Options keys;
    bool flag;       // the verb's one option was given
    bool unreadable; // it met unreadable sectors or an unsettled layout, so the exit status is 1
    int status;      // of a program that it ran, to exit with
    Error error;
} Job;

int verb_ls(Job *job);
int verb_import(Job *job);
int verb_merge(Job *job);
int verb_export(Job *job);
int verb_defects(Job *job);
int verb_check(Job *job);
int verb_analyze(Job *job);
int verb_backup(Job *job);
int verb_create(Job *job);
int verb_copy(Job *job);
int verb_cat(Job *job);
int verb_put(Job *job);
// Its words are a name, or NULL. It has no database.
int verb_layouts(Job *job);
// Its words are the command, then NULL. Its database may be "".
int verb_run(Job *job);
// Its words are the controller, then QEMU's command line, then NULL. It has no database.
int verb_qemu(Job *job);

// Prints a medium's line of counts, and notes unreadable sectors for the exit status.
void report_counts(Job *job, const char *name, const SectorCounts *counts);

// Opens a file that the user named, for reading; - is standard input.
int open_input(const char *path, FILE **file, Error *error);
// The same for a capture or an image, which no terminal can give. It sets the import's `file` and `make_scratch`.
int open_import(const char *path, Import *import, Error *error);

// ---- Mounts ----

// Refuses a folder that is not the top of one.
int mount_check(const char *folder, Error *error);
// Whether the database's writer is a mount, and where.
bool find_mount(const char *database, char mount_point[PATH_MAX]);
// Has such a mount commit all that it holds.
int settle_writer(const char *database, Error *error);
// The file behind a mount point. Any other path is its own.
int database_behind(const char *place, char database[PATH_MAX], Error *error);

typedef struct ReadSource {
    char database[PATH_MAX];
    const char *mount_point; // NULL if that file shows the same
} ReadSource;

int find_source(const char *place, ReadSource *source, Error *error);

// ---- The database as it is now, in one transaction; or all that a mount shows ----

int open_for_reading(Job *job, Lab **lab);
// The same, but its tracks may be missing.
int open_catalogue(const char *place, Lab **lab, Error *error);
// Refuses a name that a new medium cannot have. The database may be missing.
int check_name_is_free(const char *place, const char *name, Error *error);
int back_up(const char *place, const char *copy, const Progress *progress, Error *error);
// Runs `work` on one medium of it.
int with_disk(Job *job, const char *name, int (*work)(Job *job, Disk *disk, void *context), void *context);

// ---- A file of the tree: through the mount if there is one, or else directly ----

typedef struct Stream {
    Lab *lab;
    Tree *tree;
    File *file;
    Inode inode;
    int fd;
    bool is_folder;
    char mount_point[PATH_MAX];
    uint64_t offset;
} Stream;

// `flags` as for open(2); with O_CREAT a missing database is created empty. Call stream_close() whatever happens.
int stream_open(Stream *stream, const char *database, const char *path, int flags, Error *error);
int stream_read(Stream *stream, uint8_t *data, size_t size, size_t *done, Error *error);
int stream_write(void *context /* a Stream */, const uint8_t *data, size_t count, Error *error);
// Appends an Entry with the name of each child of a folder.
int stream_list(Stream *stream, Text *entries, Error *error);
int stream_sync(Stream *stream, Error *error);
// Returns `code` if that is a failure, and otherwise its own.
int stream_close(Stream *stream, int code, Error *error);
// All of one.
int read_tree_text(const char *database, const char *path, Text *text, Error *error);
// From a `format` or an `info`; 0 if it has none.
size_t read_sector_size(const char *database, const char *path);

// ---- The terminal ----

// Shows progress if standard error is a terminal, and refuses once process_interrupted().
Progress console_progress(const char *doing);
void console_clear(void);
// Prints each line on standard error, after the tool's name.
void console_warn(const Text *lines);
