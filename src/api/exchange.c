// The public functions for other people's files.
#include "api/api.h"

#include "controller/disk_clones.h"
#include "filing/filing.h"
#include "os/scratch.h"
#include <inttypes.h>

static void add_lines(Text *remarks, const Text *lines) {
    text_append(remarks, lines->data, lines->length);
    remarks->failed |= lines->failed;
}

static int create_disk(void *made, const Geometry *geometry, Disk **disk, Error *error) {
    TRY(disk_create_shelved(geometry, disk, error));
    *(Disk **)made = *disk;
    return 0;
}

// The Disk is the caller's to destroy, whatever happens.
static int load(Import *import, const char *path, Disk **disk, Error *error) {
    import->create = create_disk;
    import->context = disk;
    TRY(filing_open(path, &import->file, error));
    int code = file_type_load(import, path, error);
    fclose(import->file);
    if (!code)
        code = disk_take_fault(*disk, error);
    if (code) {
        error_prefix(error, "%s: ", path);
        return code;
    }
    add_lines(import->remarks, &import->warnings);
    return text_check(import->remarks, error);
}

// The value of layout= may be a path, and so have blanks in it. It then stands in quotes, and is kept in `path`.
static int parse_import_keys(const char *keys, Options *options, Text *path, Error *error) {
    static const char key[] = "layout=";
    const char *pair = strstr(keys, key);
    const char *quote = pair ? pair + strlen(key) : "";
    if (*quote != '"' && *quote != '\'') {
        options_parse(options, keys, error);
        return options->code;
    }
    const char *end = strchr(quote + 1, *quote);
    if (!end || end == quote + 1)
        return FAIL(error, EINVAL, "layout= has a quote, but no path and closing quote after it");
    Text others = {0};
    text_append(&others, keys, (size_t)(pair - keys));
    text_printf(&others, " %s", end + 1);
    text_append(path, quote + 1, (size_t)(end - quote - 1));
    path->failed |= others.failed;
    options_parse(options, text_string(&others), error);
    options_add(options, "layout", text_string(path));
    text_free(&others);
    return options->code ? options->code : text_check(path, error);
}

static int import_file(const char *path, Options *keys, platter_medium **medium, Error *error) {
    Disk *disk = NULL;
    Text remarks = {0};
    Import import = {.make_scratch = scratch_file, .keys = keys, .remarks = &remarks};
    int code = load(&import, path, &disk, error);
    if (code)
        disk_destroy(disk);
    else
        code = api_adopt(disk, medium);
    if (code)
        text_free(&remarks);
    else
        (*medium)->remarks = remarks;
    if (!code && import.partial)
        code = FAIL(error, EIO, "%s: the medium was made, but of only a part of the file; see platter_medium_remarks()",
                    path);
    text_free(&import.warnings);
    return code;
}

int platter_medium_import(const char *path, const char *keys, platter_medium **medium) {
    NEED(medium);
    *medium = NULL;
    NEED(path);
    Options options;
    Text layout_path = {0};
    int code = parse_import_keys(api_keys(keys), &options, &layout_path, api_error());
    if (!code)
        code = import_file(path, &options, medium, api_error());
    text_free(&layout_path);
    return api_result(code);
}

static int export_file(platter_medium *medium, const char *path, const char *keys, Error *error) {
    const FileType *type = NULL;
    Options options;
    text_clear(&medium->remarks);
    options_parse(&options, keys, error);
    TRY(options.code);
    TRY(file_type_to_save(path, &type, error));
    Export export = {.disk = medium->disk, .name = medium->name, .keys = &options};
    const int code = filing_export(type, &export, path, api_database_path(medium), error);
    if (!code)
        add_lines(&medium->remarks, &export.remarks);
    text_free(&export.remarks);
    TRY(code);
    const SectorCounts *counts = &export.counts;
    if (sector_counts_are_amiss(counts))
        return FAIL(error, EIO,
                    "%s was written, but not every sector is right: unreadable=%" PRIu64 " miscorrected=%" PRIu64
                    " left_out=%" PRIu64 "; see the medium's damage",
                    path, counts->unreadable, counts->miscorrected, counts->left_out);
    return text_check(&medium->remarks, error);
}

int platter_medium_export(platter_medium *medium, const char *path, const char *keys) {
    NEED(medium);
    NEED(path);
    return api_result(export_file(medium, path, api_keys(keys), api_error()));
}

const char *platter_medium_remarks(const platter_medium *medium) {
    NEED_OR(medium, "");
    return text_string(&medium->remarks);
}
