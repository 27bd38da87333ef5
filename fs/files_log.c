// CONTROLLER/driveN/log.
#include "fs/node.h"

#include "controller/log.h"

static int look_at_log(File *file, Look *look, Error *error) {
    Text copy = {0};
    TRY(looker_enter(&look->looker, error));
    look->sight.edition = controller_log_edition(controller_of(file), file->unit);
    look->sight.size = controller_log_size(controller_of(file), file->unit);
    const int code = look->out ? controller_copy_log(controller_of(file), file->unit, &copy, error) : 0;
    looker_leave(&look->looker);
    if (look->out && !code)
        log_print_copy(&copy, look->out);
    text_free(&copy);
    return code;
}

static int clear_log(File *file, Error *error) {
    (void)error;
    controller_clear_log(controller_of(file), file->unit);
    return 0;
}

static int refuse_line(File *file, char *line, Error *error) {
    (void)file;
    (void)line;
    return FAIL(error, EINVAL, "this file takes no lines; clear it with `: > log`");
}

const NodeType LOG_NODE = {"log", 0644, .look = look_at_log, .grows = true, .line = refuse_line, .truncate = clear_log};
