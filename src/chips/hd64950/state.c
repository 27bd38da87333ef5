// The chip's lines of `state`, and its hints.
#include "chips/hd64950/registers.h"

static const char *hint(const Fdp *fdp, const Board *board) {
    const uint8_t str1 = fdp->reg[REG_STR1];
    if (wants_dma(fdp))
        return fdp->dma.flow == FLOW_TO_COMPUTER ? "read the data from dma" : "write the data to dma";
    if (runs_program(fdp) && !drive_ready(board->drives))
        return "the program waits for a turning disk; attach a medium and make it ready, or write 0 to cmr";
    if (fdp->cend & CEND_BSY)
        return "the command is running; let the clock advance, or write 0 to cmr";
    if (fdp->cend & CEND_HBSY)
        return "scnt asked for more sectors than the program moved; write 0 to cmr";
    if ((str1 & STR1_NO_BUFFER) == STR1_NO_BUFFER)
        return "DMA had not filled or emptied the buffer in time; write 0 to str1, str2 and cmr";
    if (fdp->reg[REG_STR2] & STR2_TOC)
        return "no index came within tmc; make the drive ready or raise tmc, then write 0 to str1, str2 and cmr";
    if (str1 & STR1_SNF)
        return "the word at fbp timed out; compare idr0-5 with the track's map, then write 0 to str1, str2 and cmr";
    if (fdp->reg[REG_STR2] & STR2_TOB)
        return "the program took more turns than tmb allows; raise it, then write 0 to str2 and cmr";
    if (str1 & STR1_CCE)
        return "a check failed; for an ECC write 0 to str1, the reciprocal to ply0-6, and 2 to cmr";
    if (fdp->cend & CEND_ERR)
        return "see str1, str2 and fbp for the cause, then write 0 to str1, str2 and cmr";
    if (fdp->due[DUE_SEEK] != NEVER)
        return "the heads are moving; let the clock advance until str2 shows CC";
    return "idle; load a program through fmtb1-3, set fbp to its start, and write 1 to cmr";
}

void hd64950_explain(const void *chip, const Board *board, Text *out) {
    const Fdp *fdp = chip;
    const uint8_t code = runs_program(fdp) ? fdp->sequencer.word.code : fdp->program[fdp->reg[REG_FBP]][0];
    text_printf(out, "word=%s\nhint=%s\n", opcode_of(code)->name, hint(fdp, board));
}
