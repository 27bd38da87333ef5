// The hidden folder .view, through which `platter` sees what this mount shows. Each stream is of the moment of its
// first read.
//   database    the path of the mount's database
//   catalogue   a stream with no tracks
//   all         one with every medium's
//   media/NAME  one with that medium's
#include "fs/files_lab.h"

#include "lab/lab.h"

static int show_database(File *file, Text *out, Error *error) {
    (void)error;
    text_printf(out, "%s", lab_database(file->tree->self));
    return 0;
}

static int read_view(File *file, bool with_tracks, Io *io, Error *error) {
    LabView **view = file->state;
    if (!*view && file->subject.handle)
        TRY(lab_view_medium(file->subject.handle, view, error));
    if (!*view)
        TRY(lab_view_all(file->tree->self, with_tracks, view, error));
    return lab_read_view(*view, io->data, io->count, &io->done, error);
}

static int read_catalogue(File *file, Io *io, Error *error) {
    return read_view(file, false, io, error);
}

static int read_tracks(File *file, Io *io, Error *error) {
    return read_view(file, true, io, error);
}

static void close_view(File *file) {
    lab_end_view(*(LabView **)file->state);
}

#define A_STREAM .mode = 0444, .acts = true, .state_size = sizeof(LabView *), .closed = close_view

static const NodeType DATABASE = {"database", 0444, .show = show_database};
static const NodeType CATALOGUE = {"catalogue", A_STREAM, .read = read_catalogue};
static const NodeType ALL = {"all", A_STREAM, .read = read_tracks};
static const NodeType MEDIUM = {A_STREAM, .slot = SLOT_MEDIUM, .members = list_media, .changing = true,
                                .read = read_tracks};
static const NodeType MEDIA = {"media", CHILDREN(&MEDIUM)};
const NodeType VIEW_NODE = {".view", CHILDREN(&DATABASE, &CATALOGUE, &ALL, &MEDIA), .hidden = true};
