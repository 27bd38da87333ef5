#include "chips/hd64950/story.h"

#include "chips/hd64950/program.h"
#include "machine/names.h"

// ---- Commands ----

void hd64950_tell_start(const Fdp *fdp, const Board *board) {
    const uint8_t *reg = fdp->reg;
    *remark_jotting(board) = (Jotting){0};
    if (fdp->command == CMR_START)
        remark_bytes(remark_now(board, "start begins, at word %u; idr0-5 are {}", reg[REG_FBP]), reg + REG_IDR0,
                     ID_REGISTERS);
    else if (fdp->command == CMR_STECC)
        remark_bytes(remark_now(board, "stecc begins; ecc0-6 are {}"), reg + REG_ECC0, ECC_REGISTERS);
    else if (fdp->command != CMR_ABORT && reg[REG_MDR1] & MDR1_DMA)
        remark_now(board, "%s begins; scnt=%u srl=%u", hd64950_command_name(fdp), reg[REG_SCNT], reg16(fdp, REG_SRLL));
    else if (fdp->command != CMR_ABORT)
        remark_now(board, "%s does nothing, as DMA is clear in mdr1", hd64950_command_name(fdp));
    else if (fdp->cend & (CEND_BSY | CEND_HBSY))
        remark_now(board, "abort ends the command in flight");
}

static void print_status(const char *name, uint8_t value, Text *out) {
    names_print_bits(shape_register(&hd64950_shape, name)->bits, 1, value, out);
}

// The bytes are STR1 and STR2.
static void print_errors(const Remark *remark, Text *out) {
    print_status("indirect/str1", remark->bytes[0], out);
    print_status("indirect/str2", remark->bytes[1], out);
}

void hd64950_tell_end(const Fdp *fdp, const Board *board) {
    const uint8_t *reg = fdp->reg;
    const char *name = hd64950_command_name(fdp);
    Remark *end = NULL;
    if (fdp->command == CMR_STECC && fdp->trap.found)
        remark_now(board, "stecc ends: the error has the pattern 0x%02x%02x, and begins %u bits before the check's end",
                   reg[REG_ECC0 + 1], reg[REG_ECC0], reg16(fdp, REG_RCPL));
    else if (fdp->command == CMR_STECC)
        remark_now(board, "stecc ends with CRFLT: no short burst explains the syndrome");
    else if (fdp->cend & CEND_BUSINT)
        remark_now(board, "%s is ended by DONE", name);
    else if (fdp->command != CMR_START)
        remark_now(board, "%s ends", name);
    else if (!reg[REG_STR1] && !reg[REG_STR2])
        remark_now(board, "start ends at word %u, with no error", reg[REG_FBP]);
    else
        end = remark_now(board, "start ends at word %u; str1 and str2 hold{}", reg[REG_FBP]);
    if (end) {
        remark_bytes(end, reg + REG_STR1, 2);
        end->wording = print_errors;
    }
}

// ---- Words ----

// A word's remark has the word's own bytes last, after as many as fit of those that it moved.
enum { WORD_AT = REMARK_BYTES - WORD_BYTES, ERROR_VALUE = REMARK_VALUES - 1 };

static const char *verdict(unsigned traits, uint8_t error) {
    switch (error) {
    case 0:
        return traits & IS_CHECK && traits & READS ? (traits & IS_CRC ? ", CRC good" : ", ECC good") : "";
    case STR1_CCE:
        return traits & IS_CRC ? ", CRC bad (CCE)" : ", ECC bad (CCE)";
    case STR1_VER:
        return ", no match (VER)";
    case STR1_FLG:
        return ", the flag differs from idr5 (FLG)";
    case STR1_IBSNF:
        return ", no sync byte like idr0 (IBSNF)";
    case STR1_DBSNF:
        return ", no sync byte like dam0 (DBSNF)";
    default:
        return ", DMA has not made its buffer ready";
    }
}

static void print_word(const Remark *remark, Text *out) {
    const uint8_t *word = remark->bytes + WORD_AT;
    const unsigned traits = opcode_of(word[0])->traits;
    hd64950_print_word(word, out);
    if (remark->count) {
        text_printf(out, ": %s ", traits & READS ? "read" : "wrote");
        if (remark->count > WORD_AT)
            text_printf(out, "%u bytes, ", remark->count);
        remark_print_bytes(remark->bytes, remark->count > WORD_AT ? SIZE_MAX : remark->count, out);
    }
    text_printf(out, "%s", verdict(traits, (uint8_t)remark->values[ERROR_VALUE].number));
}

// While a program hunts for an ID, each that passes is one line.
void hd64950_tell_word(const Fdp *fdp, const Board *board, uint8_t error) {
    Jotting *jotting = remark_jotting(board);
    const Jotting seen = *jotting;
    const uint8_t code = fdp->sequencer.word.code;
    const unsigned traits = opcode_of(code)->traits;
    const bool retries = will_retry(fdp, error);
    *jotting = (Jotting){.is_retrying = retries || (seen.is_retrying && !(traits & READS))};
    if (seen.differs && traits & IS_ID) {
        remark_bytes(remark_on_disk(board, board->drives, board->now,
                                    "ID {}: no match, as idr%u wants 0x%02x and not 0x%02x", seen.where + 1U,
                                    seen.wanted, seen.got),
                     seen.bytes, seen.count);
        return;
    }
    if ((retries && error == STR1_VER && traits & IS_CHECK) || (seen.is_retrying && !(traits & (READS | WRITES))))
        return;
    const char *after = retries ? "; it retries" : "";
    if (!error && jumps(fdp))
        after = "; it jumps";
    Remark *word = remark_on_disk(board, board->drives, board->now, "word %u, {}%s", fdp->reg[REG_FBP], after);
    remark_bytes(word, seen.bytes, seen.count);
    memcpy(word->bytes + WORD_AT, fdp->program[fdp->reg[REG_FBP]], WORD_BYTES);
    word->values[ERROR_VALUE].number = error;
    word->wording = print_word;
}
