// libplatter: hard-disk controllers of the 1980s, with their drives and media, for emulators.
//
// A function that returns int gives 0, or an errno value; platter_error() then has the cause. Keys are the key=value
// text of the filesystem. Nothing here starts a thread or reads the wall clock. Use a chip, its media and their
// database from one thread at a time; unrelated ones are independent.
#ifndef PLATTER_PLATTER_H
#define PLATTER_PLATTER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PLATTER_API __attribute__((visibility("default")))

typedef struct platter_chip platter_chip;
typedef struct platter_medium platter_medium;
typedef struct platter_database platter_database;

PLATTER_API const char *platter_version(void);

// This thread's last refusal, as "cause; mend".
PLATTER_API const char *platter_error(void);

// ---- Media ----

// A blank medium in memory: "model=st225", or "cylinders=615 heads=4".
PLATTER_API int platter_medium_create(const char *keys, platter_medium **medium);
// Takes it out of its drive first. One from a database stays there. NULL is allowed.
PLATTER_API void platter_medium_destroy(platter_medium *medium);

// Lines as for `defects`, `remove` among them. If one is refused, none stands.
PLATTER_API int platter_medium_add_defects(platter_medium *medium, const char *lines);

// A track's cells from index, the first in the top bit. `count` is in cells: for reading, on entry the room and on
// return the track's length (with ERANGE if that is more). Writing gives the track that length, and no address marks.
PLATTER_API int platter_medium_read_cells(platter_medium *medium, unsigned cylinder, unsigned head, uint8_t *cells,
                                          size_t *count);
PLATTER_API int platter_medium_write_cells(platter_medium *medium, unsigned cylinder, unsigned head,
                                           const uint8_t *cells, size_t count);

// ---- Databases ----

typedef enum platter_mode {
    PLATTER_WRITE,     // a missing database is created empty; EBUSY while it is mounted
    PLATTER_READ_ONLY, // its media are write-protected
    PLATTER_SNAPSHOT   // writable, and every change is forgotten
} platter_mode;

PLATTER_API int platter_database_open(const char *path, platter_mode mode, platter_database **database);
// Makes every change so far durable.
PLATTER_API int platter_database_sync(platter_database *database);
// Syncs and frees it. EBUSY, and it stays open, while any of its media has not been destroyed.
PLATTER_API int platter_database_close(platter_database *database);

// The medium of this name. If there is none and `keys` is not NULL, a blank one is made.
PLATTER_API int platter_database_medium(platter_database *database, const char *name, const char *keys,
                                        platter_medium **medium);

// ---- Chips ----

// Powers one on, with empty drives: "chip=hd63463 bus=16".
PLATTER_API int platter_chip_create(const char *keys, platter_chip **chip);
// Its media are ejected, not destroyed. NULL is allowed.
PLATTER_API void platter_chip_destroy(platter_chip *chip);

// With NULL it empties the drive.
PLATTER_API int platter_attach(platter_chip *chip, unsigned drive, platter_medium *medium);

// One bus cycle, of 1 or 2 bytes, at an address of `ports`. Where the chip has no such cycle, a read gives all ones.
PLATTER_API uint16_t platter_read(platter_chip *chip, unsigned address, unsigned width);
PLATTER_API void platter_write(platter_chip *chip, unsigned address, unsigned width, uint16_t value);

// Move bytes while the chip asks for them, and return how many.
PLATTER_API size_t platter_dma_read(platter_chip *chip, void *data, size_t count);
PLATTER_API size_t platter_dma_write(platter_chip *chip, const void *data, size_t count);

// Lines as for `bus`, which reach every register by name. EBADMSG if a read differs from its "=".
PLATTER_API int platter_script(platter_chip *chip, const char *lines);

// Pins have the names of pins/, and are true when asserted. Setting "reset" pulses it.
PLATTER_API bool platter_pin(const platter_chip *chip, const char *name);
PLATTER_API int platter_set_pin(platter_chip *chip, const char *name, bool level);

// Called at each change of a pin. It may call platter_now() and platter_pin(), and nothing else of this chip's.
typedef void (*platter_pin_callback)(void *context, const char *name, bool level);
PLATTER_API void platter_on_pin(platter_chip *chip, platter_pin_callback callback, void *context);

// The computer's memory, for a chip that masters the bus. Without it the chip has its own ("mw" in a script).
typedef void (*platter_memory_callback)(void *context, uint32_t address, void *data, size_t count, bool writing);
PLATTER_API void platter_on_memory(platter_chip *chip, platter_memory_callback callback, void *context);

// What the host failed to do for the chip since the last call, such as read a track from the database. The chip itself
// then saw a blank track.
PLATTER_API int platter_host_fault(platter_chip *chip);

// ---- Time, in nanoseconds since creation. It moves only when told. ----

#define PLATTER_NEVER UINT64_MAX

PLATTER_API uint64_t platter_now(const platter_chip *chip);
// When something next happens by itself, or PLATTER_NEVER. Ask again after any other call.
PLATTER_API uint64_t platter_next_event(const platter_chip *chip);
// Runs up to that time; PLATTER_NEVER and the past do nothing. Returns platter_now(), which is short of `until` only
// after minutes of unbroken work: call again.
PLATTER_API uint64_t platter_advance(platter_chip *chip, uint64_t until);
// In instant time the chip also runs, after each cycle, until it is idle or needs the computer.
PLATTER_API void platter_set_instant(platter_chip *chip, bool instant);

// ---- Saved states: the chip, its drives and the time, but not the media or the computer's memory ----

PLATTER_API size_t platter_state_size(const platter_chip *chip);
PLATTER_API void platter_save(const platter_chip *chip, void *state);
// Takes a state from the same version of the library, for a chip with the same keys and the same kinds of media.
PLATTER_API int platter_restore(platter_chip *chip, const void *state, size_t size);

// ---- The library's own driver, to fill and read a medium. It leaves the chip set up its way: reset it afterwards.
// ----

// Keys as for `format`; "" takes the defaults.
PLATTER_API int platter_format(platter_chip *chip, unsigned drive, const char *keys);
PLATTER_API uint64_t platter_disk_size(const platter_chip *chip, unsigned drive);
PLATTER_API int platter_disk_read(platter_chip *chip, unsigned drive, uint64_t offset, void *data, size_t count);
PLATTER_API int platter_disk_write(platter_chip *chip, unsigned drive, uint64_t offset, const void *data, size_t count);

#ifdef __cplusplus
}
#endif

#endif
