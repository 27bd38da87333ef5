// An HD63463 as an Acorn Archimedes has it, and a little driver in the part of the emulated ARM.
//     cc archimedes.c $(pkg-config --cflags --libs platter)
#include <platter/platter.h>
#include <stdio.h>
#include <stdlib.h>

static void check(int code) {
    if (code) {
        fprintf(stderr, "%s\n", platter_error());
        exit(EXIT_FAILURE);
    }
}

// ---- What an emulator needs ----

typedef struct Board {
    platter_chip *chip;
    bool interrupt;        // bit 3 of IOC's IRQ status B
    uint64_t light_until;  // the drive's light
    platter_activity seek; // the latest, for its sound
} Board;

// Address line A2 chooses the data register, and A3 acknowledges a DMA request.
enum { A2 = 0x04, A3 = 0x08, STATUS_OR_COMMAND = 0, DATA = 2 };

static uint16_t board_read(Board *board, uint32_t address) {
    if (!(address & A3))
        return platter_read(board->chip, address & A2 ? DATA : STATUS_OR_COMMAND, 2);
    uint8_t word[2] = {0xff, 0xff};
    platter_dma_read(board->chip, word, sizeof word);
    return (uint16_t)(word[0] << 8 | word[1]);
}

static void board_write(Board *board, uint32_t address, uint16_t value) {
    const uint8_t word[2] = {(uint8_t)(value >> 8), (uint8_t)value};
    if (address & A3)
        platter_dma_write(board->chip, word, sizeof word);
    else
        platter_write(board->chip, address & A2 ? DATA : STATUS_OR_COMMAND, 2, value);
}

static void on_pin(void *context, const char *name, bool level) {
    Board *board = (Board *)context;
    (void)name;
    (void)level;
    board->interrupt = platter_pin(board->chip, "irq") || platter_pin(board->chip, "dreq");
}

static void on_activity(void *context, const platter_activity *activity) {
    Board *board = (Board *)context;
    if (activity->until > board->light_until)
        board->light_until = activity->until;
    if (activity->kind == PLATTER_SEEKING)
        board->seek = *activity;
}

static void board_start(Board *board, platter_medium *disc) {
    check(platter_chip_create("chip=hd63463 bus=16", &board->chip));
    check(platter_attach(board->chip, 1, disc));
    platter_on_pin(board->chip, on_pin, board);
    platter_on_activity(board->chip, on_activity, board);
}

// ---- What the ARM does ----

enum { COMMAND = 0x00, PARAMETERS = 0x04, DMA_IN = 0x08, STATUS = 0x20, RESULTS = 0x24, DMA_OUT = 0x28 };
enum { RECALL = 0x08, SPECIFY = 0xe8, SEEK = 0xc0, READ_DATA = 0x40, WRITE_DATA = 0x87 };
enum { BUSY = 0x8000, SECTOR_BYTES = 256, INSTRUCTIONS_NS = 1000 };

static void run_a_little(Board *board) {
    platter_advance(board->chip, platter_now(board->chip) + INSTRUCTIONS_NS);
}

static void begin(Board *board, uint16_t opcode, const uint16_t *parameters, size_t count) {
    board_write(board, COMMAND, RECALL);
    while (board_read(board, STATUS))
        run_a_little(board);
    for (size_t i = 0; i < count; i++)
        board_write(board, PARAMETERS, parameters[i]);
    board_write(board, COMMAND, opcode);
}

static void finish(Board *board) {
    while (board_read(board, STATUS) & BUSY)
        run_a_little(board);
    const uint16_t error = board_read(board, RESULTS);
    if (error) {
        fprintf(stderr, "the chip ended with SSB %02x\n", error);
        exit(EXIT_FAILURE);
    }
}

// The ARM is little-endian, so the first byte of its memory is the low half of a word.
static void transfer(Board *board, uint16_t opcode, uint8_t *memory) {
    static const uint16_t sector_5[] = {0x0100, 0x0009, 0x0005, 0x0001}; // drive 1, head 0, cylinder 9; one sector
    begin(board, opcode, sector_5, 4);
    while (!board->interrupt)
        run_a_little(board);
    for (size_t at = 0; at < SECTOR_BYTES; at += 2) {
        if (opcode == WRITE_DATA) {
            board_write(board, DMA_OUT, (uint16_t)(memory[at] | memory[at + 1] << 8));
        } else {
            const uint16_t word = board_read(board, DMA_IN);
            memory[at] = (uint8_t)word;
            memory[at + 1] = (uint8_t)(word >> 8);
        }
    }
    finish(board);
}

// Another chip formats it, so that the board's own starts from power-on.
static platter_medium *formatted_disc(void) {
    platter_medium *disc = NULL;
    platter_chip *chip = NULL;
    check(platter_medium_create("cylinders=10 heads=4", &disc));
    check(platter_chip_create("chip=hd63463", &chip));
    check(platter_attach(chip, 0, disc));
    check(platter_format(chip, 0, "sectors=32 sector_size=256"));
    platter_chip_destroy(chip);
    return disc;
}

int main(void) {
    static const uint16_t specify[] = {0x1fc2, 0x1602, 0xfc09, 0x031f, 0xa90a, 0x0d0c, 0x0080, 0x03ff};
    static const uint16_t cylinder_9[] = {0x0100, 0x0009};
    uint8_t written[SECTOR_BYTES] = "Acorn Archimedes";
    uint8_t memory[SECTOR_BYTES] = "";
    platter_medium *disc = formatted_disc();
    static Board board;
    board_start(&board, disc);

    begin(&board, SPECIFY, specify, 8);
    finish(&board);
    begin(&board, SEEK, cylinder_9, 2);
    finish(&board);
    printf("a seek from cylinder %u to %u sounds for %u ms\n", board.seek.from_cylinder, board.seek.cylinder,
           (unsigned)((board.seek.until - board.seek.from) / 1000000));
    transfer(&board, WRITE_DATA, written);
    transfer(&board, READ_DATA, memory);
    printf("in memory: %s\n", (const char *)memory);

    size_t size = sizeof memory;
    check(platter_medium_get(disc, "tracks/9/0/data/5", memory, &size));
    printf("on the track: %s\n", (const char *)memory);
    printf("the light goes out at %u ms\n", (unsigned)(board.light_until / 1000000));

    platter_chip_destroy(board.chip);
    platter_medium_destroy(disc);
    return 0;
}
