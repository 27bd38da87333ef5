// The lines of ctl.
#include "lab/lab.h"

int lab_command(Lab *lab, char *line, const Progress *progress, Error *error) {
    enum { CONTROLLER, MEDIUM, DISK, CLONE, REVERT, REMOVE };
    static const char *const verbs[] = {"controller", "medium", "disk", "clone", "revert", "remove", NULL};
    static const char *const syntaxes[] = {
        "NAME chip=CHIP", "NAME cylinders=N heads=N", "NAME size=1G", "NAME NEW", "NAME FROM", "NAME"};
    const char *word = parse_word(&line), *name = parse_word(&line), *second = NULL;
    unsigned verb = 0;
    if (!word)
        return 0;
    TRY(parse_choice(word, "command", verbs, &verb, error));
    const bool two_names = verb == CLONE || verb == REVERT;
    if (!name || strchr(name, '=') || (two_names && !(second = parse_word(&line))) ||
        (verb >= CLONE && parse_word(&line)))
        return FAIL(error, EINVAL, "the line does not fit its command; write %s %s", verbs[verb], syntaxes[verb]);
    Geometry geometry;
    switch (verb) {
    case CONTROLLER:
        return lab_add_controller(lab, name, parse_trim(line), error);
    case MEDIUM:
        TRY(parse_name(name, error));
        TRY(geometry_parse(&geometry, line, error));
        return lab_add_medium(lab, name, &geometry, error);
    case DISK:
        return lab_add_disk(lab, name, line, progress, error);
    case CLONE:
        return lab_clone(lab, name, second, error);
    case REVERT:
        return lab_revert(lab, name, second, error);
    default:
        return lab_remove(lab, name, error);
    }
}
