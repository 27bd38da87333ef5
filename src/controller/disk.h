// A Disk is a medium, its layout, its write protection and its origin. It is the only owner of a layout: all else asks
// it. It has no name, lock or SQL. One thread at a time; a Disk that is in a drive and its Controller count as one.
#pragma once

#include "layouts/layout.h"
#include "medium/geometry.h"

typedef struct Disk Disk;
struct Backing;
struct Medium;

enum { ORIGIN_LIMIT = 4096 }; // bytes

// Whoever keeps a Disk for longer than it is in memory.
typedef struct DiskKeeper {
    const struct Backing *backing; // for its tracks and flaws; copied
    bool read_only;                // the drive then sees write protection, whatever the Disk's own
    // Refuses every change while none can be kept.
    int (*admit)(void *self, Error *error);
    // Makes these durable, after all earlier changes to tracks. If it refuses, the Disk stays as it was.
    int (*record)(void *self, const Layout *layout, bool write_protect, const char *origin, Error *error);
    void *self;
} DiskKeeper;

// A blank one. With no keeper it lives in memory alone.
int disk_create(const Geometry *geometry, const DiskKeeper *keeper, Disk **out, Error *error);
// It leaves its drive first. NULL is allowed.
void disk_destroy(Disk *disk);
// Takes it out of its drive, if it is in one.
void disk_eject(Disk *disk);

// Takes over what its keeper has on record already.
void disk_recall(Disk *disk, const Layout *layout, bool write_protect);
// The same for its origin, which must have passed disk_check_origin().
void disk_recall_origin(Disk *disk, const char *text);
// Drops all that it has in memory, since its keeper now holds other tracks, with this layout.
void disk_reload(Disk *disk, const Layout *layout);

// Whether it holds tracks or flaws in memory; and freeing those that its keeper has, if it is in no drive.
bool disk_is_awake(const Disk *disk);
void disk_rest(Disk *disk);

const Geometry *disk_geometry(const Disk *disk);
// Its type is NULL if there is none. The pointer lasts as long as the Disk.
const Layout *disk_layout(const Disk *disk);
// As the user set it.
bool disk_is_protected(const Disk *disk);
// What an import knew of its file, as key=value lines, so that an export can give it back; or "". The pointer lasts as
// long as the Disk.
const char *disk_origin(const Disk *disk);
// It grows with every change to the cells, the flaws or the layout.
uint64_t disk_changes(const Disk *disk);
// The pairs of `info`, each followed by `separator`.
void disk_print(const Disk *disk, char separator, Text *out);

// ---- Dates. A Disk has no clock, and stores no dates. ----

// Changes are dated with this from now on. The first call also dates all that is there.
void disk_set_date(Disk *disk, Time date);

// How much a view of a track depends on; each includes those before it.
typedef enum Depth {
    DEPTH_CELLS,
    DEPTH_SECTORS, // the flaws and the layout
    DEPTH_DRAWS,   // how the weak flaws will read next
} Depth;

// When a track last changed, and when any did.
Time disk_track_date(const Disk *disk, uint32_t cylinder, uint32_t head, Depth depth);
Time disk_date(const Disk *disk, Depth depth);

// ---- Changes. Each is recorded first, and the chip is then told. ----

int disk_set_layout(Disk *disk, const Layout *layout, Error *error);
int disk_protect(Disk *disk, bool write_protect, Error *error);
// Replaces the whole text, which is kept byte for byte. "" leaves none.
int disk_set_origin(Disk *disk, const char *text, Error *error);
// Refuses more than ORIGIN_LIMIT bytes, and a line that is not key=value.
int disk_check_origin(const char *text, Error *error);

// Refuses any change that its keeper could not keep. That is all that a change to the flaws needs.
int disk_admit(Disk *disk, Error *error);
// The same for a change to the cells, which write protection refuses too.
int disk_admit_write(Disk *disk, Error *error);

// Hands every change to the keeper.
int disk_flush(Disk *disk, Error *error);
bool disk_is_dirty(const Disk *disk);
// What the host failed to do under a head since the last call.
int disk_take_fault(Disk *disk, Error *error);

// ---- Its cells, as recorded. The first is in the top bit of a byte. ----

// How many a track has. Here and below, a track that the medium lacks is ERANGE.
int disk_track_length(Disk *disk, uint32_t cylinder, uint32_t head, uint32_t *cells, Error *error);
// Bytes, which must lie within the track.
int disk_read_cells(Disk *disk, uint32_t cylinder, uint32_t head, size_t offset, uint8_t *data, size_t count,
                    Error *error);
// Bytes in place. *count is cut down to what the track holds; ENOSPC if that is none. A whole track's worth replaces
// one whose stored form is damaged.
int disk_write_cells(Disk *disk, uint32_t cylinder, uint32_t head, uint64_t offset, const uint8_t *data, size_t *count,
                     Error *error);
// Gives the track this many cells, and no address marks.
int disk_replace_track(Disk *disk, uint32_t cylinder, uint32_t head, const uint8_t *data, size_t cells, Error *error);

// The address marks of an NRZ track, as the lines of `marks`.
int disk_print_marks(Disk *disk, uint32_t cylinder, uint32_t head, Text *out, Error *error);
int disk_add_mark(Disk *disk, uint32_t cylinder, uint32_t head, const char *line, Error *error);
int disk_clear_marks(Disk *disk, uint32_t cylinder, uint32_t head, Error *error);

// ---- For the layers that work on whole tracks, not for front ends ----

struct Medium *disk_medium(Disk *disk);

// Something that is worth keeping between two looks at a Disk or a Controller, and is freed with it.
typedef struct Notes {
    void *data;
    void (*free)(void *data);
} Notes;

Notes *disk_notes(Disk *disk);
