// An emulator's view of libplatter: an HD63463 reads a damaged sector by DMA, on the emulator's own clock.
//     cc embed.c $(pkg-config --cflags --libs platter)
#include <platter/platter.h>
#include <stdio.h>
#include <stdlib.h>

enum { STR_CMR = 0, DTR = 1, SPECIFY = 0xe8, READ_DATA = 0x40, RECALL = 0x08 };

static void check(int code) {
    if (code) {
        fprintf(stderr, "%s\n", platter_error());
        exit(EXIT_FAILURE);
    }
}

static void on_pin(void *chip, const char *name, bool level) {
    printf("%5.2f ms: %s %s\n", (double)platter_now((platter_chip *)chip) / 1e6, name, level ? "rises" : "falls");
}

static void command(platter_chip *chip, uint8_t opcode, const uint8_t *parameters, size_t count) {
    platter_write(chip, STR_CMR, 1, RECALL);
    for (size_t i = 0; i < count; i++)
        platter_write(chip, DTR, 1, parameters[i]);
    platter_write(chip, STR_CMR, 1, opcode);
}

int main(void) {
    platter_chip *chip = NULL;
    platter_medium *medium = NULL;
    check(platter_chip_create("chip=hd63463", &chip));
    check(platter_medium_create("cylinders=1 heads=1", &medium));
    check(platter_attach(chip, 0, medium));
    check(platter_format(chip, 0, "sectors=32 sector_size=256"));
    check(platter_disk_write(chip, 0, 5 * 256, "Hello, 1987", 12));
    check(platter_medium_add_defects(medium, "lba=5 offset=2 bits=9"));
    check(platter_set_pin(chip, "reset", true));
    platter_on_pin(chip, on_pin, chip);

    static const uint8_t specify[16] = {0x1f, 0xc2, 0, 0x01, 0xfc, 0, 0, 31, 0x21, 0x0a, 0x0d, 0x0c};
    static const uint8_t sector_5[8] = {0, 0, 0, 0, 0, 5, 0, 1};
    command(chip, SPECIFY, specify, sizeof specify);
    while (platter_read(chip, STR_CMR, 1) & 0x80)
        platter_advance(chip, platter_next_event(chip));
    command(chip, READ_DATA, sector_5, sizeof sector_5);

    // A real emulator would run its processor up to each event.
    char sector[256] = "";
    for (size_t done = 0; !platter_pin(chip, "irq");) {
        platter_advance(chip, platter_next_event(chip));
        done += platter_dma_read(chip, sector + done, sizeof sector - done);
    }
    platter_read(chip, DTR, 1);
    printf("SSB %02x (48 is corrected): %s\n", platter_read(chip, DTR, 1), sector);

    platter_chip_destroy(chip);
    platter_medium_destroy(medium);
    return 0;
}
