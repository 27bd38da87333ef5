#include "chips/hd64950/program.h"

#include "chips/hd64950/model.h"
#include "machine/assembly.h"
#include <strings.h>

// The datasheet calls the last one NOP too.
static const char *const SUPPLEMENTS[SUP_MASK + 1] = {"NOP", "JPS", "RPS", "JRS", "JRSR", "JMP", "RTY", "NOP7"};

// In a word with a length of 11 bits, the rest of FMTB2.
enum { UNUSED_SHIFT = 3, UNUSED_MAX = UINT8_MAX >> UNUSED_SHIFT };

static bool is_field(uint8_t code) {
    return opcode_of(code)->traits & IS_FIELD;
}

static bool is_end(uint8_t code) {
    return (code & ~SUP_MASK) == OP_END;
}

static unsigned length_of(const uint8_t *word) {
    return is_field(word[0]) ? load_be(word + 1, 2) & LENGTH_LIMIT : word[2];
}

void hd64950_print_word(const uint8_t *word, Text *out) {
    const uint8_t code = word[0];
    text_printf(out, "%s", opcode_of(code)->name);
    if (code & SUP_MASK)
        text_printf(out, "+%s", SUPPLEMENTS[code & SUP_MASK]);
    if (!is_end(code) || length_of(word))
        text_printf(out, " length=%u", length_of(word));
    if (is_field(code) && word[1] >> UNUSED_SHIFT)
        text_printf(out, " unused=%u", word[1] >> UNUSED_SHIFT);
    if (!is_field(code) && (word[1] || opcode_of(code)->traits & WRITES))
        text_printf(out, " pattern=0x%02x", word[1]);
}

static void remark(const uint8_t *word, Text *out) {
    if (!is_end(word[0]) && length_of(word) < LENGTH_MIN)
        text_printf(out, "the length acts as %d", LENGTH_MIN);
}

// The mnemonics of a word, each as its part of FMTB1; or NONE.
enum { NONE = 0x100 };
typedef struct Commands {
    unsigned format, supplement;
} Commands;

static int choose(unsigned *chosen, unsigned code, const char *name, const char *kind, Error *error) {
    if (*chosen != NONE)
        return FAIL(error, EINVAL, "%s is a second %s command; give a word one, and each word a line", name, kind);
    *chosen = code;
    return 0;
}

static int take_mnemonic(const char *name, Commands *commands, Error *error) {
    for (unsigned code = 0; code <= UINT8_MAX; code += SUP_MASK + 1)
        if (strcasecmp(name, opcode_of((uint8_t)code)->name) == 0)
            return choose(&commands->format, code, name, "format", error);
    for (unsigned code = 0; code < COUNT(SUPPLEMENTS); code++)
        if (strcasecmp(name, SUPPLEMENTS[code]) == 0)
            return choose(&commands->supplement, code, name, "supplementary", error);
    error_set(error, EINVAL, "'%.40s' is no mnemonic; write a word like WPTN+JMP length=8 pattern=0x4e, with one of",
              name);
    for (size_t i = 0; i < COUNT(hd64950_opcodes); i++)
        error_append(error, " %s", hd64950_opcodes[i].name);
    error_append(error, ", and perhaps JPS RPS JRS JRSR JMP or RTY");
    return EINVAL;
}

static int assemble(char *text, unsigned address, uint8_t *word, Error *error) {
    (void)address;
    enum { LENGTH, PATTERN, UNUSED };
    Operand operands[] = {[LENGTH] = {.key = "length"}, [PATTERN] = {.key = "pattern"}, [UNUSED] = {.key = "unused"}};
    Commands commands = {NONE, NONE};
    for (Token token; assembly_next(&text, &token);)
        TRY(token.value ? assembly_take(token, operands, COUNT(operands), error)
                        : take_mnemonic(token.name, &commands, error));
    if (commands.format == NONE)
        return FAIL(error, EINVAL, "the word has no format command; start it with one, such as WPTN or END");
    const uint8_t code = (uint8_t)(commands.format | (commands.supplement & SUP_MASK));
    const char *name = opcode_of(code)->name;
    const Operand *foreign = &operands[is_field(code) ? PATTERN : UNUSED];
    if (foreign->value)
        return FAIL(error, EINVAL, "%s has no %s=, as FMTB2 holds %s; leave it out", name, foreign->key,
                    is_field(code) ? "the top of its length" : "its pattern");
    if (!operands[LENGTH].value && !is_end(code))
        return FAIL(error, EINVAL, "%s has no length; add length=%d or more", name, LENGTH_MIN);
    unsigned length = 0;
    unsigned pattern = 0;
    unsigned unused = 0;
    TRY(assembly_number(&operands[LENGTH], is_field(code) ? LENGTH_LIMIT : UINT8_MAX, &length, error));
    TRY(assembly_number(&operands[PATTERN], UINT8_MAX, &pattern, error));
    TRY(assembly_number(&operands[UNUSED], UNUSED_MAX, &unused, error));
    word[0] = code;
    word[1] = (uint8_t)(pattern | unused << UNUSED_SHIFT | length >> 8);
    word[2] = (uint8_t)length;
    return 0;
}

static unsigned present(const void *chip) {
    return ((const Fdp *)chip)->reg[REG_FBP];
}

const ProgramType hd64950_program = {
    .buffer = "program",
    .words = PROGRAM_WORDS,
    .word_bytes = WORD_BYTES,
    .legend = "# FBP: FORMAT[+SUPPLEMENTARY] length=BYTES [pattern=BYTE]. Lines written here replace those words.\n",
    .print = hd64950_print_word,
    .remark = remark,
    .assemble = assemble,
    .present = present,
};
