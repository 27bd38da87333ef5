// CONTROLLER/program, parameters and examples/: what teaches a chip.
#include "fs/node.h"

#include "machine/examples.h"
#include "machine/parameters.h"
#include "machine/program.h"

static bool has_program(const File *file) {
    return program_exists(machine_of(file));
}

static int show_program(File *file, Text *out, Error *error) {
    (void)error;
    program_print(machine_of(file), out);
    return 0;
}

// A shell writes a line at a time and does not hear a refusal at close. So lines take effect as they come, and a later
// refusal takes them back.
static int take_program(File *file, const char *text, bool is_last, Error *error) {
    if (is_last)
        return 0;
    turn_clear_bus(file);
    return program_assemble(machine_of(file), file->state, text, error);
}

static void undo_program(File *file) {
    program_undo(machine_of(file), file->state);
}

static bool has_parameters(const File *file) {
    return parameters_exist(machine_of(file));
}

static int show_parameters(File *file, Text *out, Error *error) {
    (void)error;
    parameters_print(machine_of(file), out);
    return 0;
}

static int list_examples(File *file, Text *out, Error *error) {
    (void)file;
    (void)error;
    for (unsigned index = 0; index < EXAMPLES; index++)
        add_member(out, index, "%s", EXAMPLE_NAMES[index]);
    return 0;
}

static int show_example(File *file, Text *out, Error *error) {
    (void)error;
    text_printf(out, "%s", example_text(machine_of(file), file->index));
    return 0;
}

static const NodeType EXAMPLE = {.mode = 0444, .slot = SLOT_INDEX, .members = list_examples, .show = show_example};
const NodeType EXAMPLES_NODE = {"examples", CHILDREN(&EXAMPLE)};
const NodeType PARAMETERS_NODE = {"parameters", 0444, .exists = has_parameters, .show = show_parameters};
const NodeType PROGRAM_NODE = {.name = "program",
                               .mode = 0644,
                               .exists = has_program,
                               .state_size = sizeof(ProgramEdit),
                               .show = show_program,
                               .text = take_program,
                               .refused = undo_program};
