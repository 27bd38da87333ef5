// The chip's lines of `state`, and its hints.
#include "chips/hd64950/registers.h"

static unsigned present_traits(const Fdp *fdp) {
    return opcode_of(fdp->program[fdp->reg[REG_FBP]][0])->traits;
}

// Whether PLY0-6 hold the reciprocal of one of the datasheet's polynomials.
static bool has_reciprocal(const Fdp *fdp) {
    const Crc *code = hd64950_code(MIN(CHECK_ECC32 + (fdp->reg[REG_MDR2] >> MDR2_ECM_SHIFT), CHECK_ECC56));
    const unsigned bytes = code->width / 8;
    for (unsigned n = 0; n < bytes; n++)
        if (fdp->reg[REG_PLY0 + hd64950_ecc_register(bytes, n)] != (uint8_t)(hd64950_reciprocal(code) >> 8 * n))
            return false;
    return true;
}

// The program has stopped at a word that tests an ECC, and STECC has not yet replaced what that left.
static bool syndrome_waits(const Fdp *fdp) {
    static const uint8_t clear[ECC_REGISTERS];
    const bool is_used = fdp->trap.clocks && reg16(fdp, REG_ECC0) == (uint16_t)fdp->trap.value;
    return present_traits(fdp) & IS_ECC && memcmp(fdp->reg + REG_ECC0, clear, sizeof clear) != 0 && !is_used;
}

static const char *check_hint(const Fdp *fdp) {
    if (present_traits(fdp) & IS_CRC)
        return "a CRC failed; compare CRCI and BSEX in mdr2, and the lengths in program, with the track's fields";
    if (has_reciprocal(fdp))
        return "a check failed, and ply0-6 hold the reciprocal; write 0 to str1, then 2 to cmr if that is for this "
               "error, or load the polynomial again if it was left from the last";
    return "a check failed, and a syndrome waits in ecc0-6; write 0 to str1, the reciprocal to ply0-6, and 2 to cmr";
}

static const char *idle_hint(const Fdp *fdp) {
    if (fdp->fmtb_written)
        return "a word is stored only when all of fmtb1, fmtb2 and fmtb3 have been written; write the rest";
    if (syndrome_waits(fdp))
        return "a syndrome waits in ecc0-6; write the reciprocal to ply0-6, and 2 (STECC) to cmr";
    if (fdp->command == CMR_STECC)
        return "STECC has changed no data: rcp has the error's place and ecc1:ecc0 its pattern, as in "
               "examples/correct; then load the polynomial again";
    if (has_reciprocal(fdp))
        return "ply0-6 hold the reciprocal, which is only for STECC; load the polynomial again before the next START";
    if (fdp->reg[REG_FBP] && fdp->program[fdp->reg[REG_FBP]][0] >> 3 == OP_END >> 3)
        return "idle, with fbp on END, where START does nothing; set fbp to a program's start, and write 1 to cmr";
    return "idle; load a program through fmtb1-3 or program, set fbp to its start, and write 1 to cmr";
}

static bool has_wrong_sectoring(const Fdp *fdp, const Drive *drive) {
    return drive->medium && (drive->medium->geometry.sector_bytes != 0) != ((fdp->reg[REG_MDR4] & MDR4_HS) != 0);
}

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
    if (str1 & STR1_SNF && has_wrong_sectoring(fdp, board->drives))
        return "the search timed out, and HS in mdr4 is not the medium's sectoring; change it, then write 0 to str1, "
               "str2 and cmr";
    if (str1 & STR1_SNF && str1 & STR1_CCE)
        return "the word at fbp timed out, and an ID failed its CRC; compare the CRC that mdr2 chooses with the "
               "track's fields, see its defects, then write 0 to str1, str2 and cmr";
    if (str1 & STR1_SNF)
        return "the word at fbp timed out; compare idr0-5 with the track's map, then write 0 to str1, str2 and cmr";
    if (fdp->reg[REG_STR2] & STR2_TOB)
        return "the program took more turns than tmb allows; raise it, then write 0 to str2 and cmr";
    if (str1 & STR1_CCE)
        return check_hint(fdp);
    if (str1 & STR1_CRFLT)
        return "STECC found no burst; it needs the reciprocal in ply0-6, the sector's length in srl, and a burst that "
               "ZCK allows; write 0 to str1 and cmr";
    if (str1 & (STR1_IBSNF | STR1_DBSNF))
        return "the word at fbp met no sync byte, or that in cmp; compare idr0 and dam0 with the track's fields, then "
               "write 0 to str1 and cmr";
    if (str1 & STR1_VER)
        return "a comparison failed, in a word without RTY; add that to pass other IDs, then write 0 to str1 and cmr";
    if (fdp->cend & CEND_ERR && !syndrome_waits(fdp))
        return "see str1, str2 and fbp for the cause, then write 0 to str1, str2 and cmr";
    if (fdp->due[DUE_SEEK] != NEVER)
        return "the heads are moving; let the clock advance until str2 shows CC";
    return idle_hint(fdp);
}

void hd64950_explain(const void *chip, const Board *board, Text *out) {
    const Fdp *fdp = chip;
    const uint8_t code = runs_program(fdp) ? fdp->sequencer.word.code : fdp->program[fdp->reg[REG_FBP]][0];
    text_printf(out, "word=%s\nhint=%s\n", opcode_of(code)->name, hint(fdp, board));
}
