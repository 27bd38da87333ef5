// Saved states: a Saved, then the chip's own plain data.
#include "machine/internal.h"

#include "base/parse.h"
#include "codes/crc.h"
#include <ctype.h>

typedef struct Saved {
    uint64_t checksum; // of all that follows
    uint64_t identity;
    Time now;
    DriveState drives[DRIVE_LIMIT];
    HeadMemory heads[DRIVE_LIMIT];
} Saved;

static uint64_t mix(uint64_t hash, const void *data, size_t size) {
    return crc_update(crc_named(CRC_WD56), hash, data, size);
}

static uint64_t mix_word(uint64_t hash, const char *word) {
    do {
        const char lower = (char)tolower((uint8_t)*word);
        hash = mix(hash, &lower, 1);
    } while (*word++);
    return hash;
}

// However it was typed: bus=16 and BUS=0x10 are the same.
static uint64_t hash_pair(const char *key, const char *value) {
    uint64_t number = 0;
    Error is_a_word;
    const uint64_t hash = mix_word(1, key);
    if (parse_number(value, key, 0, UINT64_MAX, &number, &is_a_word))
        return seeded(mix_word(hash, value), 0);
    return seeded(hash, number);
}

// Of all that must be the same for a state to make sense.
static uint64_t identity(const Machine *machine) {
    uint64_t hash = mix(machine->type->size, PLATTER_VERSION, sizeof PLATTER_VERSION);
    // A sum, so that their order does not count.
    uint64_t keys = 0;
    for (unsigned i = 0; i < machine->keys.count; i++)
        keys += hash_pair(machine->keys.pairs[i].key, machine->keys.pairs[i].value);
    hash = mix(hash, &keys, sizeof keys);
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++) {
        const Medium *medium = machine->board.drives[unit].medium;
        hash = mix(hash, medium ? &medium->geometry : &(Geometry){0}, sizeof(Geometry));
    }
    return hash;
}

static uint64_t checksum(const void *state, size_t size) {
    return mix(1, (const uint8_t *)state + sizeof(uint64_t), size - sizeof(uint64_t));
}

size_t machine_state_size(const Machine *machine) {
    return sizeof(Saved) + machine_chip_size(machine);
}

void machine_save(const Machine *machine, void *state) {
    Saved saved = {.identity = identity(machine), .now = machine->board.now};
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++) {
        saved.drives[unit] = machine->board.drives[unit].state;
        saved.heads[unit] = machine->board.drives[unit].head.memory;
    }
    memcpy(state, &saved, sizeof saved);
    memcpy((uint8_t *)state + sizeof saved, machine->chip, machine_chip_size(machine));
    saved.checksum = checksum(state, machine_state_size(machine));
    memcpy(state, &saved.checksum, sizeof saved.checksum);
}

int machine_restore(Machine *machine, const void *state, size_t size, Error *error) {
    Saved saved = {0};
    if (size >= sizeof saved)
        memcpy(&saved, state, sizeof saved);
    if (size < sizeof saved || saved.checksum != checksum(state, size))
        return FAIL(error, EINVAL, "that is not a saved state, or it is damaged");
    if (size != machine_state_size(machine) || saved.identity != identity(machine))
        return FAIL(error, EMEDIUMTYPE,
                    "the state is of another version, chip or set of media; create the chip with the same keys, also "
                    "those that only give a default, and attach the same media first");
    memcpy(machine->chip, (const uint8_t *)state + sizeof saved, machine_chip_size(machine));
    machine->board.now = saved.now;
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++)
        drive_restore(&machine->board.drives[unit], &saved.drives[unit], &saved.heads[unit]);
    machine_expect_cuts(machine);
    machine_after_access(machine);
    return 0;
}
