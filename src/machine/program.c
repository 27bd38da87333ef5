#include "machine/program.h"

#include "base/parse.h"
#include "machine/internal.h"
#include "machine/lessons.h"
#include "machine/names.h"
#include <assert.h>

enum { COMMENT_COLUMN = 48 };

static const ProgramType *type_of(const Machine *machine) {
    return machine->type->lessons->program;
}

bool program_exists(const Machine *machine) {
    return type_of(machine) != NULL;
}

static const Buffer *buffer_of(const Machine *machine) {
    const ProgramType *type = type_of(machine);
    assert(type->words <= PROGRAM_WORD_LIMIT && type->word_bytes <= PROGRAM_WORD_BYTES_LIMIT);
    return shape_buffer(machine->shape, type->buffer);
}

static void read_word(const Machine *machine, unsigned address, uint8_t *word) {
    const size_t size = type_of(machine)->word_bytes;
    machine_read_buffer(machine, buffer_of(machine), address * size, word, size);
}

static void write_word(Machine *machine, unsigned address, const uint8_t *word) {
    const size_t size = type_of(machine)->word_bytes;
    machine_write_buffer(machine, buffer_of(machine), address * size, word, size);
}

// ---- Listing ----

static void print_line(const ProgramType *type, unsigned address, const uint8_t *word, bool is_present, Text *out) {
    const size_t start = out->length;
    Text remark = {0};
    text_printf(out, "0x%02x: ", address);
    type->print(word, out);
    type->remark(word, &remark);
    if (is_present || remark.length) {
        const int width = (int)(out->length - start);
        text_printf(out, "%*s# %s%s%s", MAX(COMMENT_COLUMN - width, 2), "", is_present ? "<- present" : "",
                    is_present && remark.length ? "; " : "", text_string(&remark));
    }
    text_printf(out, "\n");
    out->failed |= remark.failed;
    text_free(&remark);
}

void program_print(const Machine *machine, Text *out) {
    const ProgramType *type = type_of(machine);
    const unsigned present = type->present(machine->chip);
    text_printf(out, "%s", type->legend);
    for (unsigned address = 0; address < type->words; address++) {
        uint8_t word[PROGRAM_WORD_BYTES_LIMIT];
        read_word(machine, address, word);
        print_line(type, address, word, address == present, out);
    }
    if (present >= type->words)
        text_printf(out, "# <- present: no word, as the sequencer is stopped\n");
}

// ---- Assembling ----

// An edit with the words that it has yet to store.
typedef struct Draft {
    ProgramEdit edit;
    uint8_t words[PROGRAM_WORD_LIMIT][PROGRAM_WORD_BYTES_LIMIT];
} Draft;

// Takes "ADDRESS:" off the line, if it is there.
static int take_address(const ProgramType *type, char **line, unsigned *address, Error *error) {
    char *colon = strchr(*line, ':');
    if (colon) {
        uint64_t number = 0;
        *colon = '\0';
        TRY(parse_register_value(parse_trim(*line), "address", type->words - 1, &number, error));
        *address = (unsigned)number;
        *line = colon + 1;
    } else if (**line == '$' || (**line >= '0' && **line <= '9')) {
        return FAIL(error, EINVAL, "the line starts with a number but has no colon; write ADDRESS: and then mnemonics");
    } else if (*address >= type->words) {
        return FAIL(error, ERANGE, "the last word is 0x%02x; shorten the program", type->words - 1);
    }
    return 0;
}

static int take_line(const ProgramType *type, Draft *draft, char *line, Error *error) {
    ProgramEdit *edit = &draft->edit;
    line = parse_trim(line);
    if (!*line)
        return 0;
    unsigned address = edit->address;
    TRY(take_address(type, &line, &address, error));
    if (edit->given_on[address])
        return FAIL(error, EINVAL, "word 0x%02x was given on line %u already; keep one, or number them afresh", address,
                    edit->given_on[address]);
    for (char *joint = line; (joint = strpbrk(joint, "+|,"));)
        *joint = ' ';
    parse_tighten(line);
    if (!*parse_trim(line))
        return FAIL(error, EINVAL, "the line has no mnemonic; write a word as cat program shows them");
    TRY(type->assemble(line, address, draft->words[address], error));
    edit->given_on[address] = edit->lines;
    edit->address = address + 1;
    return 0;
}

static int take_lines(const ProgramType *type, Draft *draft, char *text, Error *error) {
    while (*text) {
        char *line = text;
        char *end = line + strcspn(line, "\r\n");
        text = end + (end[0] == '\r' && end[1] == '\n') + (*end != '\0');
        *end = '\0';
        draft->edit.lines++;
        const int code = take_line(type, draft, line, error);
        if (code) {
            error_prefix(error, "line %u: ", draft->edit.lines);
            return code;
        }
    }
    return 0;
}

int program_assemble(Machine *machine, ProgramEdit *edit, const char *text, Error *error) {
    const ProgramType *type = type_of(machine);
    Draft draft = {.edit = *edit};
    Text fresh = {0};
    text_printf(&fresh, "%s", text + edit->taken);
    draft.edit.taken += fresh.length;
    int code = text_check(&fresh, error);
    if (!code && fresh.length)
        code = take_lines(type, &draft, fresh.data, error);
    text_free(&fresh);
    TRY(code);
    for (unsigned address = 0; address < type->words; address++) {
        if (draft.edit.given_on[address] == edit->given_on[address])
            continue;
        read_word(machine, address, draft.edit.before + (size_t)address * PROGRAM_WORD_BYTES_LIMIT);
        write_word(machine, address, draft.words[address]);
    }
    *edit = draft.edit;
    return 0;
}

void program_undo(Machine *machine, ProgramEdit *edit) {
    for (unsigned address = 0; address < PROGRAM_WORD_LIMIT; address++)
        if (edit->given_on[address])
            write_word(machine, address, edit->before + (size_t)address * PROGRAM_WORD_BYTES_LIMIT);
    memset(edit->given_on, 0, sizeof edit->given_on);
}
