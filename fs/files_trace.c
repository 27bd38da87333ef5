// CONTROLLER/trace, trace.txt and trace.vcd: three views of one record.
#include "fs/node.h"

#include "machine/script.h"
#include "machine/story.h"
#include "machine/vcd.h"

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

const NodeType TRACE_NODE = {
    "trace", 0644, .look = look_at_trace, .grows = true, .line = set_trace, .truncate = clear_trace};
const NodeType STORY_NODE = {"trace.txt", 0644, .look = look_at_story, .line = set_trace, .truncate = clear_trace};
const NodeType VCD_NODE = {"trace.vcd", 0444, .look = look_at_vcd};
