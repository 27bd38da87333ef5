// The keys of `controller`: how the board is built, and what its firmware's ROM says.
#include "chips/clsh366/model.h"

#include <ctype.h>

#define RAM_NAME(name, kilobytes) name,

static void take_slot(Clsh366 *chip, Options *options) {
    static const char *const pcs[] = {"at", "xt", NULL};
    static const char *const buses[] = {"16", "8", NULL};
    const bool xt = options_choice(options, "host", pcs, 0);
    const bool narrow = options_choice(options, "bus", buses, xt);
    if (xt && !narrow)
        options_refuse(options, EINVAL, "an XT's bus is 8 bits wide; leave out bus=16");
    chip->slot = xt ? SLOT_XT : narrow ? SLOT_AT8 : SLOT_AT16;
    chip->firmware.rom.xt = xt;
    chip->firmware.rom.wide = !narrow;
}

static void take_ram(Clsh366 *chip, Options *options) {
    static const char *const rams[] = {RAM_CHOICES(RAM_NAME) NULL};
    chip->ram_choice = (uint8_t)options_choice(options, "ram", rams, 0);
    chip->ram_size = (uint32_t)clsh366_shape(chip)->buffers[0].size;
    if (chip->has_firmware && chip->ram_size < RING_SECTORS * SECTOR_LENGTH)
        options_refuse(options, EINVAL, "the firmware needs a buffer of 64 KB; use ram=64k, or add firmware=none");
}

// A string for IDENTIFY. A value cannot hold a blank, so _ stands for one. `text` has room for `most` and a NUL.
static void take_name(const Clsh366 *chip, Options *options, const char *key, char *text, size_t most) {
    const char *given = options_text(options, key);
    if (!given)
        return;
    if (chip->slot == SLOT_XT || !chip->has_firmware)
        options_refuse(options, EINVAL, "only the ATA firmware has IDENTIFY; leave out %s", key);
    if (strlen(given) > most)
        options_refuse(options, ERANGE, "%s is too long; IDENTIFY has room for %zu characters", key, most);
    for (size_t i = 0; i < most && given[i]; i++) {
        if (!isascii((uint8_t)given[i]) || !isgraph((uint8_t)given[i]))
            options_refuse(options, EINVAL, "%s is not printable ASCII; use that, with _ for a blank", key);
        text[i] = given[i] == '_' ? ' ' : given[i];
    }
}

// No reset touches the register (section 7.1.3), so without a firmware it only starts with this value.
static void take_drive_type(Clsh366 *chip, Options *options) {
    const uint8_t type = (uint8_t)options_number(options, "drive_type", 0, UINT8_MAX, 0);
    if (chip->slot != SLOT_XT && options_has(options, "drive_type"))
        options_refuse(options, EINVAL, "only an XT reads a drive type; add host=xt, or leave out drive_type");
    chip->firmware.rom.drive_type = type;
    chip->reg[XT_TYPE] = type;
}

void clsh366_configure(void *self, bool is_variant, Options *options) {
    static const char *const firmwares[] = {"builtin", "none", NULL};
    static const char *const wirings[] = {"wired", "open", NULL};
    Clsh366 *chip = self;
    Rom *rom = &chip->firmware.rom;
    (void)is_variant;
    take_slot(chip, options);
    chip->has_firmware = !options_choice(options, "firmware", firmwares, 0);
    take_ram(chip, options);
    chip->iochrdy_open = options_choice(options, "iochrdy", wirings, 0);
    // The chip's own resistors pull BD6 and BD5 up, and BD7 down (sections 4.1 and 4.4).
    chip->switches = (uint8_t)options_number(options, "switches", 0, UINT8_MAX, BD_INTEL | BD_IDE);
    take_name(chip, options, "ata_model", rom->model, MODEL_LENGTH);
    take_name(chip, options, "ata_serial", rom->serial, SERIAL_LENGTH);
    take_drive_type(chip, options);
}
