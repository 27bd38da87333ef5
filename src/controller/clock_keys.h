// A Controller's `clock`: what it shows, and the lines that set its mode and speed, or move its time.
#pragma once

#include "controller/controller.h"

void controller_print_clock(const Controller *controller, Text *out);
// A line that is refused for its form changes nothing.
int controller_set_clock(Controller *controller, const char *line, Error *error);
