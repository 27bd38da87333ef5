// CONTROLLER/: the workbench that every chip gets. Its bus, traces, lessons and drives have files of their own.
#include "fs/node.h"

#include "controller/clock_keys.h"
#include "machine/readme.h"
#include "machine/state.h"
#include <inttypes.h>
#include <strings.h>

static int show_chip(File *file, Text *out, Error *error) {
    (void)error;
    text_printf(out, "%s\n", machine_chip_name(machine_of(file)));
    return 0;
}

static int show_readme(File *file, Text *out, Error *error) {
    (void)error;
    readme_print(machine_of(file), out);
    return 0;
}

static int show_state(File *file, Text *out, Error *error) {
    (void)error;
    state_print(machine_of(file), out);
    return 0;
}

static int show_bus(File *file, Text *out, Error *error) {
    const Text *output = controller_script_output(controller_of(file));
    text_append(out, output->data, output->length);
    return text_check(output, error);
}

static int run_bus(File *file, char *line, Error *error) {
    if (strcasecmp(line, "reset") != 0)
        turn_clear_bus(file);
    const int code = controller_run_line(controller_of(file), line, !file->lines, error);
    if (!code)
        return 0;
    error_prefix(error, "command %" PRIu64 ": ", file->lines + 1);
    if (file->line_ends != file->lines)
        error_prefix(error, "line %" PRIu64 ", ", file->line_ends + 1);
    return code;
}

static int show_clock(File *file, Text *out, Error *error) {
    (void)error;
    controller_print_clock(controller_of(file), out);
    return 0;
}

static int set_clock(File *file, char *line, Error *error) {
    turn_clear_bus(file);
    return controller_set_clock(controller_of(file), line, error);
}

// An open .claim's state is whether it has the chip.
static int set_claim(File *file, char *line, Error *error) {
    bool *has_chip = file->state;
    uint64_t wanted = 0;
    TRY(parse_number(line, "claim", 0, 1, &wanted, error));
    turn_clear_bus(file);
    if (wanted && !*has_chip)
        TRY(controller_claim(controller_of(file), error));
    if (!wanted && *has_chip)
        controller_release(controller_of(file));
    *has_chip = wanted;
    return 0;
}

static void close_claim(File *file) {
    const bool *has_chip = file->state;
    Error removed;
    if (!*has_chip || node_enter(file, ENTER_SUBJECT, &removed))
        return;
    controller_release(controller_of(file));
    node_leave(file, ENTER_SUBJECT);
}

static const NodeType CLAIM = {
    ".claim", 0200, .hidden = true, .state_size = sizeof(bool), .line = set_claim, .closed = close_claim};
static const NodeType CHIP = {"chip", 0444, .show = show_chip};
static const NodeType STATE = {"state", 0444, .show = show_state};
static const NodeType BUS = {"bus", 0644, .show = show_bus, .line = run_bus};
static const NodeType README = {"README", 0444, .show = show_readme};
static const NodeType CLOCK = {"clock", 0644, .show = show_clock, .line = set_clock};
const NodeType *const CONTROLLER_FILES[] = {&CHIP,         &STATE,           &REGS_NODE,     &BUFFERS_NODE, &PINS_NODE,
                                            &PIO_NODE,     &DMA_NODE,        &MEMORY_NODE,   &PORTS_NODE,   &BUS,
                                            &TRACE_NODE,   &STORY_NODE,      &VCD_NODE,      &README,       &CLOCK,
                                            &PROGRAM_NODE, &PARAMETERS_NODE, &EXAMPLES_NODE, &DRIVE_NODE,   &CLAIM,
                                            NULL};
