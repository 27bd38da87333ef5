#include "filing/filing.h"

#include "os/new_file.h"
#include <assert.h>

// The file itself, and one beside it.
enum { FILE_LIMIT = 2 };

typedef struct Outputs {
    const char *path, *database;
    NewFile files[FILE_LIMIT];
    size_t count;
} Outputs;

int filing_open(const char *path, FILE **file, Error *error) {
    if (path_facts(path).is_folder)
        return FAIL(error, EISDIR, "%s is a folder; name a file", path);
    *file = fopen(path, "rb");
    return *file ? 0 : FAIL(error, ENOENT, "cannot open %s: %s", path, strerror(errno));
}

// One that we wrote, or an empty one. A rescue's mapfile may be the only record of it.
static bool may_replace_mapfile(const char *path) {
    static const char ours[] = "# Mapfile. Created by platter export";
    const PathFacts facts = path_facts(path);
    // What is no plain file is refused as that.
    if (facts.failure || !facts.is_file || !facts.size)
        return true;
    char start[sizeof ours - 1];
    FILE *file = fopen(path, "rb");
    const bool is_ours = file && fread(start, sizeof start, 1, file) == 1 && memcmp(start, ours, sizeof start) == 0;
    if (file)
        fclose(file);
    return is_ours;
}

static int open_output(void *context, const char *suffix, FILE **stream, Error *error) {
    Outputs *outputs = context;
    assert(outputs->count < FILE_LIMIT);
    NewFile *file = &outputs->files[outputs->count++];
    const Path path = path_with(outputs->path, suffix);
    if (outputs->database && path_same_file(path_facts(path.text), path_facts(outputs->database)))
        return FAIL(error, EINVAL, "%s is the database itself; name another file", path.text);
    if (*suffix && !may_replace_mapfile(path.text))
        return FAIL(error, EEXIST,
                    "%s is another program's, and our mapfile would replace it; move it, or name another image",
                    path.text);
    TRY(new_file_begin(file, path.text, error));
    *stream = file->stream;
    return 0;
}

static int publish(Outputs *outputs, Error *error) {
    for (size_t i = 0; i < outputs->count; i++)
        TRY(new_file_seal(&outputs->files[i], error));
    // The mapfile first: an image is never there without its warnings.
    for (size_t i = outputs->count; i-- > 0;)
        TRY(new_file_publish(&outputs->files[i], error));
    return 0;
}

int filing_export(const FileType *type, Export *export, const char *path, const char *database, Error *error) {
    Outputs outputs = {.path = path, .database = database};
    export->open = open_output;
    export->context = &outputs;
    int code = type->save(export, error);
    export->context = NULL;
    if (!code)
        code = publish(&outputs, error);
    for (size_t i = 0; i < outputs.count; i++)
        new_file_drop(&outputs.files[i]);
    return code;
}
