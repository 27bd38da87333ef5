// libplatter: hard-disk controllers of the 1980s, with their drives and media, for emulators. library.md is the guide.
//
// A chip is a controller with its drives. A medium is the disk that goes into a drive. Keys are text, as in
// "cylinders=615 heads=4". Names like `defects` are those of files in a platterfs mount; tree.md lists them.
//
// A function that returns int gives 0, or one of PLATTER_E...; platter_error() then has the cause.
//
// NULL never crashes. Destroying or closing it does nothing, NULL keys are none, a NULL callback is none, and a buffer
// of no bytes may be NULL. Otherwise it is PLATTER_EINVAL. A function that cannot return that sets platter_error(),
// does nothing, and gives what it says for "none" or else 0.
//
// Nothing here starts a thread or reads the wall clock. Use a chip, its media and their database from one thread at a
// time; unrelated ones are independent.
#ifndef PLATTER_PLATTER_H
#define PLATTER_PLATTER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// A program for Windows needs no dllimport to call functions, so the same header serves a DLL and a static library.
#ifndef PLATTER_API
#if defined(__GNUC__) && !defined(_WIN32)
#define PLATTER_API __attribute__((visibility("default")))
#else
#define PLATTER_API
#endif
#endif

// The same on every platform. They equal the errno values of Linux, and may not equal those of your <errno.h>.
#define PLATTER_ENOENT 2            // there is no such file or medium
#define PLATTER_EIO 5               // the emulated disk failed: a bad sector, no power, not ready
#define PLATTER_EAGAIN 11           // the chip is not ready for that yet
#define PLATTER_ENOMEM 12           // the host is out of memory
#define PLATTER_EACCES 13           // the file can only be read, or only be written
#define PLATTER_EBUSY 16            // it is in use, or a command is in flight
#define PLATTER_EEXIST 17           // the name is taken
#define PLATTER_ENOTDIR 20          // a path goes on after a file
#define PLATTER_EISDIR 21           // it is a folder
#define PLATTER_EINVAL 22           // an argument, a line or a file makes no sense
#define PLATTER_EFBIG 27            // it is too large
#define PLATTER_ENOSPC 28           // past the end of a disk or a file; or the host's disk is full
#define PLATTER_EROFS 30            // it is write-protected
#define PLATTER_ERANGE 34           // a number is out of range, or there is too little room
#define PLATTER_ENAMETOOLONG 36     // a path is too long
#define PLATTER_EBADMSG 74          // a script read another value than it expected
#define PLATTER_EOPNOTSUPP 95       // this build or this chip lacks that
#define PLATTER_ETIMEDOUT 110       // what a script or `clock` waited for did not come
#define PLATTER_EUCLEAN 117         // a database is damaged
#define PLATTER_EREMOTEIO 121       // the host failed to read or write one of its files
#define PLATTER_ENOMEDIUM 123       // the drive is empty
#define PLATTER_EMEDIUMTYPE 124     // the medium is of the wrong kind, or has no layout
#define PLATTER_ENOTRECOVERABLE 131 // this build computes a check code wrongly

typedef struct platter_chip platter_chip;
typedef struct platter_medium platter_medium;
typedef struct platter_database platter_database;

// The library's version, as "1.2.3".
PLATTER_API const char *platter_version(void);

// This thread's last refusal, as "cause; mend". The next refusal overwrites it.
PLATTER_API const char *platter_error(void);

// ---- Media ----

// Makes a blank medium in memory: "model=st225", or "cylinders=615 heads=4".
PLATTER_API int platter_medium_create(const char *keys, platter_medium **medium);

// Takes it out of its drive, and frees it. One from a database stays there.
PLATTER_API void platter_medium_destroy(platter_medium *medium);

// Makes a medium in memory from a file, with the file types and keys of `platter import`: "chip=hd63463 swap=1".
// A path with blanks stands in quotes: "layout='My Disks/wang.txt'".
// PLATTER_EIO says that the medium was made, but of a capture that is cut short or damaged. After any other failure
// *medium is NULL.
PLATTER_API int platter_medium_import(const char *path, const char *keys, platter_medium **medium);

// Writes a file of the type that its extension names, with the keys of `platter export`. The medium may be in a drive;
// its chip notices nothing. PLATTER_EIO says that the image was written, but that some of its sectors are unreadable,
// wrong or left out. After any other failure a file that was at `path` is untouched.
PLATTER_API int platter_medium_export(platter_medium *medium, const char *path, const char *keys);

// What `platter` would have said of this medium's last import or export: what was guessed, and what the file cannot
// carry. It is lines of text, or "", and lasts until the medium is next exported or destroyed.
PLATTER_API const char *platter_medium_remarks(const platter_medium *medium);

// Makes a copy in memory, of the tracks, flaws and layout. The two share what neither changes, so it is cheap. Either
// may be destroyed first. A clone of a database's medium reads from that database, and so counts as one of its media
// for threads; destroying the original first copies the whole disk into memory.
PLATTER_API int platter_medium_clone(platter_medium *medium, platter_medium **clone);

// Makes `medium` equal to `from`, in its drive too. They must have the same geometry. `from` does not change.
PLATTER_API int platter_medium_revert(platter_medium *medium, platter_medium *from);

// Adds lines to `defects`, `remove` among them. If one is refused, none stands.
PLATTER_API int platter_medium_add_defects(platter_medium *medium, const char *lines);

// Reads a track's cells from index on, the first in the top bit. `count` is in cells: on entry the room, and on return
// the track's length, with PLATTER_ERANGE if that is more.
PLATTER_API int platter_medium_read_cells(platter_medium *medium, unsigned cylinder, unsigned head, uint8_t *cells,
                                          size_t *count);

// Replaces a track with so many cells, and no address marks.
PLATTER_API int platter_medium_write_cells(platter_medium *medium, unsigned cylinder, unsigned head,
                                           const uint8_t *cells, size_t count);

// ---- Databases. In a build without the store, opening one is PLATTER_EOPNOTSUPP. ----

typedef enum platter_mode {
    PLATTER_WRITE,     // a missing database is created empty; PLATTER_EBUSY while it is mounted
    PLATTER_READ_ONLY, // its media are write-protected
    PLATTER_SNAPSHOT   // writable, and every change is forgotten
} platter_mode;

// Opens the file that platterfs mounts, for its media.
PLATTER_API int platter_database_open(const char *path, platter_mode mode, platter_database **database);

// Makes every change so far durable.
PLATTER_API int platter_database_sync(platter_database *database);

// Syncs and frees it. PLATTER_EBUSY, and it stays open, while any of its media has not been destroyed.
PLATTER_API int platter_database_close(platter_database *database);

// Gives the medium of this name. If there is none and `keys` is not NULL, a blank one is made.
PLATTER_API int platter_database_medium(platter_database *database, const char *name, const char *keys,
                                        platter_medium **medium);

// ---- Chips ----

// Powers one on, with empty drives: "chip=hd63463 bus=16".
PLATTER_API int platter_chip_create(const char *keys, platter_chip **chip);

// Frees it. Its media are ejected, not destroyed.
PLATTER_API void platter_chip_destroy(platter_chip *chip);

// Puts a medium into a drive, counted from 0. With NULL it empties the drive.
PLATTER_API int platter_attach(platter_chip *chip, unsigned drive, platter_medium *medium);

// One read cycle of 1 or 2 bytes, at an address of `ports`. Where the chip has none, it gives all ones.
PLATTER_API uint16_t platter_read(platter_chip *chip, unsigned address, unsigned width);

// One write cycle. Where the chip has none, it does nothing.
PLATTER_API void platter_write(platter_chip *chip, unsigned address, unsigned width, uint16_t value);

// Takes bytes from the chip for as long as it asserts "dreq", and returns how many.
PLATTER_API size_t platter_dma_read(platter_chip *chip, void *data, size_t count);

// Gives it bytes in the same way.
PLATTER_API size_t platter_dma_write(platter_chip *chip, const void *data, size_t count);

// Runs lines as for `bus`, which reach every register by name. PLATTER_EBADMSG if a read differs from its "=".
// platter_chip_get() of "bus" then gives what they have read.
PLATTER_API int platter_script(platter_chip *chip, const char *lines);

// Whether a pin is asserted, by its name in `pins/`. False if there is none.
PLATTER_API bool platter_pin(const platter_chip *chip, const char *name);

// Sets an input pin. Setting "reset" pulses it.
PLATTER_API int platter_set_pin(platter_chip *chip, const char *name, bool level);

// What the host failed to do for the chip since the last call, such as read a track from the database. The chip itself
// then saw a blank track.
PLATTER_API int platter_host_fault(platter_chip *chip);

// ---- Callbacks. One may call platter_now() and platter_pin(), and nothing else of its chip or of that one's media.
// ----

typedef void (*platter_pin_callback)(void *context, const char *name, bool level);

// Has it called at each change of a pin.
PLATTER_API void platter_on_pin(platter_chip *chip, platter_pin_callback callback, void *context);

typedef void (*platter_memory_callback)(void *context, uint32_t address, void *data, size_t count, bool writing);

// Gives the computer's memory to a chip that masters the bus. Without it the chip has its own ("mw" in a script).
PLATTER_API void platter_on_memory(platter_chip *chip, platter_memory_callback callback, void *context);

typedef enum platter_activity_kind {
    PLATTER_SELECTING, // the chip turns to another drive or head. It comes before anything else of that drive
    PLATTER_SEEKING,   // the heads move. Steps that come before they have arrived tell the same seek again, longer
    PLATTER_READING,   // a stretch of the track is read: a sector's ID, or its data
    PLATTER_WRITING    // a stretch is written
} platter_activity_kind;

// Later releases may add members at its end.
typedef struct platter_activity {
    platter_activity_kind kind;
    unsigned drive;
    unsigned cylinder, head; // for a seek, where it ends
    unsigned from_cylinder;  // where a seek began; otherwise the same cylinder
    uint64_t from, until;    // emulated time. A chip does a stretch at once, so they may be before or after now
} platter_activity;

typedef void (*platter_activity_callback)(void *context, const platter_activity *activity);

// Has it called for all that the drives do, for a light and for sound. It changes nothing that the chip does.
PLATTER_API void platter_on_activity(platter_chip *chip, platter_activity_callback callback, void *context);

// ---- Files: all that a mount has in a controller's folder, and in a medium's ----

// Reads a whole file, as cat does: "state", "regs/str", "drive0/status". A folder gives its names, one to a line.
// *size is the room on entry, and the length on return. If that is more, the result is PLATTER_ERANGE, and nothing has
// been read from the chip. Text gets a NUL after it, which is not counted, if there is room for one.
// "dma" and "pio" have no length: they give what the chip offers, as far as there is room, and the rest stays there.
// Nothing is traced until the first get or put of "trace", "trace.txt" or "trace.vcd".
PLATTER_API int platter_chip_get(platter_chip *chip, const char *path, void *data, size_t *size);

// Writes one, as a shell's > does: "drive0/power" with "off". Text needs no newline at its end, and must have no NUL.
PLATTER_API int platter_chip_put(platter_chip *chip, const char *path, const void *data, size_t size);

// As platter_chip_get(), for a medium: "info", "layout", "tracks/0/0/map", "sectors.img".
PLATTER_API int platter_medium_get(platter_medium *medium, const char *path, void *data, size_t *size);

// As platter_chip_put(). So for "defects" it replaces all flaws.
PLATTER_API int platter_medium_put(platter_medium *medium, const char *path, const void *data, size_t size);

// ---- Time, in nanoseconds since the chip was created. It moves only when told. ----

#define PLATTER_NEVER UINT64_MAX

// The chip's present time.
PLATTER_API uint64_t platter_now(const platter_chip *chip);

// When something next happens by itself, or for none PLATTER_NEVER. Ask again after any other call.
PLATTER_API uint64_t platter_next_event(const platter_chip *chip);

// Runs up to that time; PLATTER_NEVER and the past do nothing. Returns platter_now(), which is short of `until` only
// after minutes of unbroken work: call again.
PLATTER_API uint64_t platter_advance(platter_chip *chip, uint64_t until);

// In instant time the chip also runs, after each cycle, until it is idle or needs the computer.
PLATTER_API void platter_set_instant(platter_chip *chip, bool instant);

// ---- Saved states: the chip, its drives and the time. For the media, see platter_medium_clone(). ----

// How many bytes a state of this chip takes.
PLATTER_API size_t platter_state_size(const platter_chip *chip);

// Writes that many. The chip may be in mid-command. The computer's memory is no part of it: to rewind a chip that
// masters the bus, give it yours with platter_on_memory(), and save that too.
PLATTER_API void platter_save(const platter_chip *chip, void *state);

// Takes a state from the same version of the library on the same platform. The chip must have the same keys, in any
// order, and the same kinds of media. The trace starts anew.
PLATTER_API int platter_restore(platter_chip *chip, const void *state, size_t size);

// ---- The library's own driver, to fill and read a medium. It moves the chip's time on, and leaves the chip set up
// its own way: reset it afterwards. ----

// Writes empty sectors on every track, with the keys of `format`. With none it takes the chip's defaults.
PLATTER_API int platter_format(platter_chip *chip, unsigned drive, const char *keys);

// The bytes in all sectors; 0 if the medium has no layout for this chip.
PLATTER_API uint64_t platter_disk_size(const platter_chip *chip, unsigned drive);

// Reads any of those bytes. PLATTER_EMEDIUMTYPE without a layout, PLATTER_ENOSPC past the end, and PLATTER_EIO at a
// bad sector.
PLATTER_API int platter_disk_read(platter_chip *chip, unsigned drive, uint64_t offset, void *data, size_t count);

// Writes them, with the same refusals.
PLATTER_API int platter_disk_write(platter_chip *chip, unsigned drive, uint64_t offset, const void *data, size_t count);

#ifdef __cplusplus
}
#endif

#endif
