// Several bits mean one thing or another by the rest of their word. Each meaning has its own mnemonic, and the
// assembler refuses one that the word would not have.
#include "chips/clsh366/program.h"

#include "chips/clsh366/model.h"
#include "machine/assembly.h"
#include <strings.h>

enum { SHORT_COUNT = 0x0f, EXTENDED_COUNT = 0x7f, CODES = 8 };

// The kinds of word, as bits of a set.
typedef enum Kind {
    OPENS_WRITE = 1,
    OPENS_READ = 2,
    TRANSFERS = 4, // all of its count field counts
    PLAIN = 8,
    OPENS = OPENS_WRITE | OPENS_READ,
    ANY = OPENS | TRANSFERS | PLAIN,
} Kind;

typedef struct Mnemonic {
    const char *name;
    bool in_count; // or else in the control field
    uint8_t mask, bits;
    Kind kinds;
    const char *rule; // those kinds in words
} Mnemonic;

#define CONTROL_BIT(name, bit, kinds, rule)                                                                            \
    { name, false, bit, bit, kinds, rule }
#define COUNT_BIT(name, bit, kinds, rule)                                                                              \
    { name, true, bit, bit, kinds, rule }

static const char ONE_GATE[] = "with no other gate code";
static const Mnemonic MNEMONICS[] = {
    {"WRT_GATE_ON", false, CONTROL_GATE, GATE_WRITE_ON, ANY, ONE_GATE},
    {"READ_GATE_ON", false, CONTROL_GATE, GATE_READ_ON, ANY, ONE_GATE},
    {"WRT_GATE_OFF", false, CONTROL_GATE, GATE_WRITE_OFF, ANY, ONE_GATE},
    CONTROL_BIT("DATA_XFER", CONTROL_XFER, TRANSFERS, "in a word that turns no gate on; there the bit is PREFETCH"),
    CONTROL_BIT("PREFETCH", CONTROL_XFER, OPENS, "in a word that turns a gate on; elsewhere the bit is DATA_XFER"),
    CONTROL_BIT("COMP_EN", CONTROL_COMPARE, ANY, NULL),
    CONTROL_BIT("STACK_EN", CONTROL_STACK, ANY, NULL),
    CONTROL_BIT("SPLIT_FLAG", CONTROL_FLAG, ANY, NULL),
    CONTROL_BIT("OUTPUT", CONTROL_OUTPUT, ANY, NULL),
    COUNT_BIT("AM", COUNT_AM, OPENS | PLAIN, "without DATA_XFER"),
    COUNT_BIT("CRC_SELECT", COUNT_CHECK, OPENS, "in a word that turns a gate on; elsewhere the bit is PROCESS_ECC"),
    COUNT_BIT("PROCESS_ECC", COUNT_CHECK, PLAIN, "without DATA_XFER, in a word that turns no gate on"),
    COUNT_BIT("SYNC_TIMER", COUNT_TIMER, OPENS_READ, "with READ_GATE_ON; elsewhere the bit is TWO_INDEX"),
    COUNT_BIT("TWO_INDEX", COUNT_TIMER, OPENS_WRITE | PLAIN, "without DATA_XFER or READ_GATE_ON"),
    COUNT_BIT("SEC_TARGET", COUNT_TARGET, OPENS | PLAIN, "without DATA_XFER"),
};
static const char EXT_CNT[] = "EXT_CNT";
static const char ALT_BRANCH[] = "ALT_BRANCH";

// The four tables of section 6.1.1, by the ALT bit and the code. The second two hold after check bytes have been read.
typedef const char *const Branches[2][CODES];
static Branches AFTER_OTHER = {
    {NULL, "STOP_ON_INPUT1", "STOP_ON_INDEX", "STOP_ON_NOT_EQUAL", "BRANCH_ON_SYNC_TIMEOUT", "BRANCH_ON_INPUT1",
     "BRANCH_ON_INDEX", "BRANCH_ON_NOT_EQUAL"},
    {NULL, "BRANCH_ON_NONE_REMAINING", "BRANCH_ON_SECTOR_COUNT", [6] = "BRANCH_ON_INPUT2"},
};
static Branches AFTER_CHECK = {
    {NULL, "STOP_ON_ECC_ERROR", "STOP_ON_NOT_EQUAL", "STOP_ON_NOT_EQUAL_OR_ECC_ERROR", "BRANCH_ON_GOOD_ECC_AND_EQUAL",
     "BRANCH_ON_ECC_ERROR", "BRANCH_ON_NOT_EQUAL", "BRANCH_ON_NOT_EQUAL_OR_ECC_ERROR"},
    {NULL, "RETRY_ON_NOT_EQUAL", "RETRY_ON_NOT_EQUAL_REACT_ON_DEFECT", "RETRY_ON_BAD_ID",
     "RETRY_ON_BAD_ID_REACT_ON_DEFECT", "BRANCH_ON_SECTOR_COUNT_OR_STOP"},
};
// With DATA_XFER, the code of the sync time-out lengthens the count.
static const char INHIBIT_CARRY[] = "INHIBIT_CARRY";

static Kind kind_of(Word word) {
    const unsigned gate = word.control & CONTROL_GATE;
    if (gate == GATE_WRITE_ON || gate == GATE_READ_ON)
        return gate == GATE_WRITE_ON ? OPENS_WRITE : OPENS_READ;
    return word.control & CONTROL_XFER ? TRANSFERS : PLAIN;
}

// Only the gates at run time tell AM from EXT_CNT. A word that could serve no purpose as a mark is taken for a count.
static bool looks_extended(Word word) {
    const bool has_high_bits = word.count & EXTENDED_COUNT & ~SHORT_COUNT;
    return word.count & COUNT_AM && has_high_bits && !(word.control & (CONTROL_GATE | CONTROL_XFER | CONTROL_COMPARE));
}

static bool processes_check(Word word) {
    return kind_of(word) == PLAIN && word.count & COUNT_CHECK && !looks_extended(word);
}

static const char *branch_in(Branches *table, Word word) {
    const bool alternate = word.control & CONTROL_ALT;
    if (!alternate && (word.next & ~WCS_ADDRESS) == BRANCH_ON_SYNC_TIMEOUT && kind_of(word) == TRANSFERS)
        return INHIBIT_CARRY;
    return (*table)[alternate][word.next >> WCS_CODE_SHIFT];
}

static Word word_of(const uint8_t *bytes) {
    return (Word){bytes[0], bytes[1], bytes[2], bytes[3]};
}

// ---- Listing ----

static void print_branch(Word word, Text *out) {
    const char *name = branch_in(processes_check(word) ? &AFTER_CHECK : &AFTER_OTHER, word);
    if (name) {
        text_printf(out, " %s", name);
        return;
    }
    if (word.control & CONTROL_ALT)
        text_printf(out, " %s", ALT_BRANCH);
    if (word.next >> WCS_CODE_SHIFT)
        text_printf(out, " branch=%u", word.next >> WCS_CODE_SHIFT);
}

void clsh366_print_word(const uint8_t *bytes, Text *out) {
    const Word word = word_of(bytes);
    const bool extended = looks_extended(word);
    for (const Mnemonic *m = MNEMONICS; m < MNEMONICS + COUNT(MNEMONICS); m++) {
        const uint8_t field = m->in_count ? word.count : word.control;
        if ((field & m->mask) == m->bits && m->kinds & kind_of(word) && !(extended && m->in_count))
            text_printf(out, "%s ", m->name);
    }
    if (extended)
        text_printf(out, "%s ", EXT_CNT);
    const unsigned counting = kind_of(word) == TRANSFERS ? UINT8_MAX : extended ? EXTENDED_COUNT : SHORT_COUNT;
    text_printf(out, "count=%u data=0x%02x", word.count & counting, word.data);
    print_branch(word, out);
    if ((word.next & WCS_ADDRESS) == WCS_STOP)
        text_printf(out, " next=stop");
    else
        text_printf(out, " next=0x%02x", word.next & WCS_ADDRESS);
}

static void remark(const uint8_t *bytes, Text *out) {
    const Word word = word_of(bytes);
    const char *other = branch_in(&AFTER_OTHER, word);
    if (processes_check(word) && word.next >> WCS_CODE_SHIFT)
        text_printf(out, "in a write: %s", other ? other : "no branch");
}

// ---- Assembling ----

typedef struct Parts {
    Word word;
    uint32_t named; // a bit for each of MNEMONICS
    bool extended;
    const char *branch;
} Parts;

// Sets the word's ALT bit and branch code to those that have this name in the table, if any do.
static bool find_branch(Branches *table, const char *name, Word *word) {
    for (unsigned n = 0; n < 2 * CODES; n++) {
        Word tried = *word;
        tried.control |= n / CODES ? CONTROL_ALT : 0;
        tried.next |= (uint8_t)(n % CODES << WCS_CODE_SHIFT);
        const char *found = branch_in(table, tried);
        if (found && strcasecmp(name, found) == 0) {
            *word = tried;
            return true;
        }
    }
    return false;
}

static bool is_branch(const char *name) {
    Word scratch = {0};
    return find_branch(&AFTER_OTHER, name, &scratch) || find_branch(&AFTER_CHECK, name, &scratch) ||
           strcasecmp(name, INHIBIT_CARRY) == 0;
}

static int refuse_mnemonic(const char *name, Error *error) {
    error_set(error, EINVAL, "'%.40s' is no mnemonic; use count=, data=, next=, any of", name);
    for (size_t i = 0; i < COUNT(MNEMONICS); i++)
        error_append(error, " %s", MNEMONICS[i].name);
    error_append(error, " %s, and a branch from the top of cat program", EXT_CNT);
    return EINVAL;
}

static int take_mnemonic(const char *name, Parts *parts, Error *error) {
    for (size_t i = 0; i < COUNT(MNEMONICS); i++) {
        const Mnemonic *m = &MNEMONICS[i];
        uint8_t *field = m->in_count ? &parts->word.count : &parts->word.control;
        if (strcasecmp(name, m->name) != 0)
            continue;
        if (m->mask == CONTROL_GATE && *field & m->mask)
            return FAIL(error, EINVAL, "%s is a second gate code; give a word one", m->name);
        *field |= m->bits;
        parts->named |= 1U << i;
        return 0;
    }
    if (strcasecmp(name, EXT_CNT) == 0)
        parts->extended = true;
    else if (strcasecmp(name, ALT_BRANCH) == 0)
        parts->word.control |= CONTROL_ALT;
    else if (!is_branch(name))
        return refuse_mnemonic(name, error);
    else if (parts->branch)
        return FAIL(error, EINVAL, "%s is a second branch; give a word one", name);
    else
        parts->branch = name;
    return 0;
}

static int check_mnemonics(const Parts *parts, Error *error) {
    const Kind kind = kind_of(parts->word);
    for (size_t i = 0; i < COUNT(MNEMONICS); i++)
        if (parts->named >> i & 1 && !(MNEMONICS[i].kinds & kind))
            return FAIL(error, EINVAL, "%s does not fit this word; use it %s", MNEMONICS[i].name, MNEMONICS[i].rule);
    if (parts->extended && (kind != PLAIN || parts->word.count))
        return FAIL(error, EINVAL,
                    "%s takes the whole count field; use it without DATA_XFER, a gate on, AM, PROCESS_ECC, TWO_INDEX "
                    "or SEC_TARGET",
                    EXT_CNT);
    return 0;
}

static int place_count(Parts *parts, const Operand *operand, Error *error) {
    const unsigned most = kind_of(parts->word) == TRANSFERS ? UINT8_MAX
                          : parts->extended                 ? EXTENDED_COUNT
                                                            : SHORT_COUNT;
    unsigned count = 0;
    const int code = assembly_number(operand, most, &count, error);
    if (code == ERANGE && most == SHORT_COUNT)
        error_append(error, ", or more with DATA_XFER or %s", EXT_CNT);
    parts->word.count |= (uint8_t)(count | (parts->extended ? COUNT_AM : 0));
    return code;
}

static int place_branch(Parts *parts, const Operand *operand, Error *error) {
    Word *word = &parts->word;
    unsigned code = 0;
    if (!parts->branch) {
        TRY(assembly_number(operand, CODES - 1, &code, error));
        word->next |= (uint8_t)(code << WCS_CODE_SHIFT);
        return 0;
    }
    if (operand->value || word->control & CONTROL_ALT)
        return FAIL(error, EINVAL, "%s is the whole branch; leave out branch= and %s", parts->branch, ALT_BRANCH);
    if (processes_check(*word) && find_branch(&AFTER_CHECK, parts->branch, word))
        return 0;
    if (find_branch(&AFTER_OTHER, parts->branch, word))
        return 0;
    Word scratch = {0};
    const char *rule = find_branch(&AFTER_CHECK, parts->branch, &scratch) ? "with PROCESS_ECC"
                       : kind_of(*word) == TRANSFERS                      ? "without DATA_XFER"
                                                                          : "with DATA_XFER";
    return FAIL(error, EINVAL, "%s does not fit this word; use it %s", parts->branch, rule);
}

static int assemble(char *text, unsigned address, uint8_t *bytes, Error *error) {
    enum { BYTES, DATA, NEXT, BRANCH };
    Operand operands[] = {
        [BYTES] = {.key = "count"}, [DATA] = {.key = "data"}, [NEXT] = {.key = "next"}, [BRANCH] = {.key = "branch"}};
    Parts parts = {0};
    for (Token token; assembly_next(&text, &token);)
        TRY(token.value ? assembly_take(token, operands, COUNT(operands), error)
                        : take_mnemonic(token.name, &parts, error));
    TRY(check_mnemonics(&parts, error));
    TRY(place_count(&parts, &operands[BYTES], error));
    TRY(place_branch(&parts, &operands[BRANCH], error));
    unsigned data = 0;
    unsigned next = address + 1;
    TRY(assembly_number(&operands[DATA], UINT8_MAX, &data, error));
    if (operands[NEXT].value && strcasecmp(operands[NEXT].value, "stop") == 0)
        next = WCS_STOP;
    else
        TRY(assembly_number(&operands[NEXT], WCS_STOP, &next, error));
    parts.word.next |= (uint8_t)next;
    parts.word.data = (uint8_t)data;
    memcpy(bytes, &parts.word, sizeof parts.word);
    return 0;
}

static unsigned present(const void *chip) {
    return ((const Clsh366 *)chip)->sequencer.address;
}

const ProgramType clsh366_program = {
    .buffer = "wcs",
    .words = WCS_WORDS,
    .word_bytes = sizeof(Word),
    .legend =
        "# ADDRESS: [MNEMONIC...] count=BYTES-1 data=BYTE [BRANCH] next=ADDRESS. Lines written here replace those "
        "words.\n"
        "# A branch goes to data=, or to register 78 if the word writes, compares or transfers.\n"
        "# Any word: STOP_ON_ and BRANCH_ON_ INPUT1, INDEX, NOT_EQUAL;\n"
        "#   BRANCH_ON_ SYNC_TIMEOUT, INPUT2, SECTOR_COUNT, NONE_REMAINING; with DATA_XFER, INHIBIT_CARRY.\n"
        "# PROCESS_ECC in a read: STOP_ON_ and BRANCH_ON_ ECC_ERROR, NOT_EQUAL, NOT_EQUAL_OR_ECC_ERROR;\n"
        "#   BRANCH_ON_ GOOD_ECC_AND_EQUAL, SECTOR_COUNT_OR_STOP; RETRY_ON_ NOT_EQUAL, BAD_ID [_REACT_ON_DEFECT].\n",
    .print = clsh366_print_word,
    .remark = remark,
    .assemble = assemble,
    .present = present,
};
