// CONTROLLER/: the workbench that every chip gets. Its bus is in files_bus.c, and its drives in files_drive.c.
#include "fs/node.h"

#include "controller/clock_keys.h"
#include "machine/readme.h"
#include "machine/script.h"
#include "machine/state.h"
#include "machine/story.h"
#include "machine/vcd.h"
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

// *copy stays NULL if the last look has the answer.
static int copy_trace(File *file, Look *look, TraceView view, TraceCopy **copy, Error *error) {
    Machine *machine = machine_of(file);
    TRY(looker_enter(&look->looker, error));
    const uint64_t edition = trace_edition(machine, view);
    const int code = look->out || edition != look->sight.edition ? trace_copy(machine, view, copy, error) : 0;
    if (look->out && view == TRACE_AS_LINES)
        trace_seal(machine);
    looker_leave(&look->looker);
    look->sight.edition = edition;
    return code;
}

static int look_at_text(File *file, Look *look, TraceView view, Error *error) {
    TraceCopy *copy = NULL;
    TRY(copy_trace(file, look, view, &copy, error));
    if (!copy)
        return 0;
    Text scratch = {0};
    Text *out = look->out ? look->out : &scratch;
    int code = 0;
    if (view == TRACE_AS_STORY)
        code = story_print(copy, out, error);
    else
        script_print_trace(copy, true, out);
    look->sight.size = out->length;
    if (!code)
        code = text_check(out, error);
    text_free(&scratch);
    trace_copy_free(copy);
    return code;
}

static int look_at_trace(File *file, Look *look, Error *error) {
    return look_at_text(file, look, TRACE_AS_LINES, error);
}

static int look_at_story(File *file, Look *look, Error *error) {
    return look_at_text(file, look, TRACE_AS_STORY, error);
}

static int set_trace(File *file, char *line, Error *error) {
    Options options;
    options_parse(&options, line, error);
    const bool driver = options_number(&options, "driver", 0, 1, 0);
    TRY(options_end(&options));
    machine_trace_driver(machine_of(file), driver);
    return 0;
}

static int clear_trace(File *file, Error *error) {
    (void)error;
    machine_clear_trace(machine_of(file));
    return 0;
}

static int look_at_vcd(File *file, Look *look, Error *error) {
    TraceCopy *copy = NULL;
    TRY(copy_trace(file, look, TRACE_AS_WAVES, &copy, error));
    const int code = copy ? vcd_print(copy, look->looker.progress, look->out, &look->sight.size, error) : 0;
    trace_copy_free(copy);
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
static const NodeType TRACE = {
    "trace", 0644, .look = look_at_trace, .grows = true, .line = set_trace, .truncate = clear_trace};
static const NodeType STORY = {"trace.txt", 0644, .look = look_at_story, .line = set_trace, .truncate = clear_trace};
static const NodeType README = {"README", 0444, .show = show_readme};
static const NodeType VCD = {"trace.vcd", 0444, .look = look_at_vcd};
static const NodeType CLOCK = {"clock", 0644, .show = show_clock, .line = set_clock};
const NodeType *const CONTROLLER_FILES[] = {&CHIP,         &STATE,           &REGS_NODE,     &BUFFERS_NODE, &PINS_NODE,
                                            &PIO_NODE,     &DMA_NODE,        &MEMORY_NODE,   &PORTS_NODE,   &BUS,
                                            &TRACE,        &STORY,           &VCD,           &README,       &CLOCK,
                                            &PROGRAM_NODE, &PARAMETERS_NODE, &EXAMPLES_NODE, &DRIVE_NODE,   &CLAIM,
                                            NULL};
