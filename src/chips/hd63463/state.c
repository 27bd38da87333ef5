// The chip's lines of `state`, and its hints.
#include "chips/hd63463/model.h"
#include "machine/names.h"

static const char RECALL[] = "write 0x08 (Recall) to cmr";

// Where a field lies among the parameters of the last command.
static unsigned byte_of(const Syntax *syntax, Field field) {
    unsigned byte = 0;
    while (syntax->parameters[byte] && syntax->parameters[byte] != field)
        byte++;
    return byte;
}

// The results have replaced OM0 by now, but not TO or RL.
static void blame_specify(const Hdc *chip, Text *out) {
    if (chip->given >= LCCH && !has_legal_to(chip->pb))
        text_printf(out, "byte %d is illegal: its top 6 bits, TO, must not be 0; ", TO_NCH);
    if (chip->given >= LCCH && !has_legal_rl(chip->pb))
        text_printf(out, "byte %d is illegal: its low 3 bits, RL, are %d and must be %d to %d; ", SH_RL,
                    chip->pb[SH_RL] & RL_MASK, RL_MIN, RL_MAX);
    if (chip->given < LCCH || (has_legal_to(chip->pb) && has_legal_rl(chip->pb)))
        text_printf(out, "it got %u parameter bytes, and needs %d (%d on SMD); ", chip->given, PB_SIZE, LCCH);
}

static void blame_place(const Hdc *chip, const Board *board, const Syntax *syntax, Text *out) {
    const Drive *drive = &board->drives[unit_of(chip)];
    const unsigned cylinder = (unsigned)load_be(chip->fields + CYLH, 2);
    if (syntax->traits & PHYSICAL || !drive->medium)
        return;
    if (cylinder != drive->state.cylinder)
        text_printf(out, "LCA is %u but the heads are on cylinder %u, and only Seek moves them; ", cylinder,
                    drive->state.cylinder);
    else if (chip->fields[LHA] != chip->fields[PHA])
        text_printf(out, "LHA is %u but PHA selects head %u; ", chip->fields[LHA], chip->fields[PHA]);
    else
        text_printf(out,
                    "compare sector %u, and OM0 and OM1 in parameters, with the track's map and with the IDs in "
                    "trace.txt, of which a blank track has none; ",
                    chip->fields[SECTOR]);
}

// What in the parameters has caused the SSB, with "; " after it; or nothing.
static void blame(const Hdc *chip, const Board *board, Text *out) {
    const uint8_t *fields = chip->fields;
    Syntax syntax;
    hd63463_syntax(chip, chip->command, &syntax);
    if (chip->ssb == SSB_PER && chip->lacked_recall)
        text_printf(out, "Recall was forgotten after the command before it, so dtr took no parameters; ");
    else if (chip->ssb == SSB_PER && chip->opcode == OP_SPECIFY)
        blame_specify(chip, out);
    else if (chip->ssb == SSB_PER)
        text_printf(out, "it got %u parameter bytes, and needs %u; ", chip->given, order_size(syntax.parameters));
    else if (chip->ssb == SSB_IPH)
        text_printf(out, "byte %u, PHA, is or has come to %u, and NH is %u; ", byte_of(&syntax, PHA), fields[PHA],
                    chip->specify[NH]);
    else if (chip->ssb == SSB_INC)
        text_printf(out, "bytes %u and %u, NCA, are %u, and NC is %u; ", byte_of(&syntax, CYLH), byte_of(&syntax, CYLL),
                    (unsigned)load_be(fields + CYLH, 2), (unsigned)load_be(chip->specify + TO_NCH, 2) % MAX_CYLINDERS);
    else if (chip->ssb == SSB_NUS && !(chip->specify[CUL] >> unit_of(chip) & 1))
        text_printf(out, "byte 0, US, is unit %u, and CUL is 0x%02x; ", unit_of(chip), chip->specify[CUL]);
    else if (chip->ssb == SSB_ISR)
        text_printf(out, "byte %d of Specify, OM2, is illegal; ", OM2);
    else if (chip->ssb == SSB_TOV)
        blame_place(chip, board, &syntax, out);
}

static bool syndrome_waits(const Hdc *chip) {
    return chip->syndrome && chip->wants_check_ecc;
}

static void hint_results(const Hdc *chip, const Board *board, Text *out) {
    if (chip->lost_parameter) {
        text_printf(out, "what was written to dtr is lost, as Recall was forgotten after %s: %s, then start again",
                    hd63463_command_name(chip), RECALL);
        return;
    }
    const Term *result = term_for(hd63463_results, chip->ssb);
    text_printf(out, "%s ended with SSB 0x%02x (%s%s%s): ", hd63463_command_name(chip), chip->ssb,
                chip->ssb ? result->name : "", chip->ssb ? ", " : "", result->meaning);
    blame(chip, board, out);
    text_printf(out, "read the results from dtr, then %s", RECALL);
    if (syndrome_waits(chip))
        text_printf(out, "; a syndrome waits for 0x20 (Check ECC), which must come before the next read");
    else if (chip->opcode == OP_CHECK_ECC && chip->ssb == SSB_OK && chip->syndrome)
        text_printf(out, "; it has changed no data, so XOR EP0-2 into the sector from byte EA");
}

// A command that comes during BSY is dropped, and only CMR shows it.
static bool dropped_a_command(const Hdc *chip) {
    return chip->str & STR_BSY && chip->step != STEP_RESET && chip->opcode && MIN(chip->cmr, OP_ABORT) != chip->opcode;
}

static void hint(const Hdc *chip, const Board *board, Text *out) {
    const Waiting wait = hd63463_waiting(chip);
    if (dropped_a_command(chip))
        text_printf(out, "the opcode 0x%02x came during BSY, and was dropped; ", chip->cmr);
    if (wait == WAIT_DMA)
        text_printf(out, "%s dma: %u bytes are left in this buffer; or write 1 to pins/done",
                    chip->dma.to_computer ? "read" : "write to", (unsigned)(DBUF_SIZE - chip->dma.offset));
    else if (wait == WAIT_PIO)
        text_printf(out, "a buffer is open: move its data through dtr or pio, then %s", RECALL);
    else if (wait == WAIT_PARAMETERS)
        text_printf(out, "write any further parameters to dtr, then the opcode to cmr");
    else if (wait == WAIT_COMPUTER)
        text_printf(out, "no drive is seeking: write 0x18 (Polling Disable) to cmr");
    else if (chip->step == STEP_RESET)
        text_printf(out, "the chip is coming out of reset: advance the clock, or write a command's parameters to dtr");
    else if (wait != WAIT_NONE)
        text_printf(out, "the chip needs time: advance the clock, or write 0xf0 (Abort) to cmr");
    else if (chip->str & STR_CPR)
        hint_results(chip, board, out);
    else if (!chip->specified)
        text_printf(out, "write the parameters of Specify to dtr, then 0xe8 to cmr; drive0/setup has an example");
    else if (syndrome_waits(chip))
        text_printf(out, "a syndrome waits: write 0x20 (Check ECC) to cmr for the error's place and pattern");
    else if (chip->seeking)
        text_printf(out, "a seek has not been seen to end: write 0x10 (Polling) to cmr to wait for it");
    else
        text_printf(out, "write a command's parameters to dtr, then its opcode to cmr");
}

void hd63463_explain(const void *state, const Board *board, Text *out) {
    static const char *const windows[] = {"pb", "dbuf0", "dbuf1"};
    const Hdc *chip = state;
    text_printf(out, "window=%s\npointer=%u\nspecify=", windows[chip->window], chip->pointer);
    if (chip->specified)
        text_hex(out, chip->specify, on_smd(chip) ? LCCH : PB_SIZE);
    else
        text_printf(out, "none");
    text_printf(out, "\nvul=0x%02x\nhint=", chip->fields[VUL]);
    hint(chip, board, out);
    text_printf(out, "\n");
}
