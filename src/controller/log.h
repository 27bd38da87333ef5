// A drive's log: the latest transfers through our driver, and the flushes between them.
#pragma once

#include "controller/controller.h"

enum { LOG_ENTRIES = 65536 };

// A flush has come to a drive, and `code` is what the host made of it. Refuses it if the drive has no power.
int controller_log_flush(Controller *controller, unsigned unit, int code, Error *error);
void controller_clear_log(Controller *controller, unsigned unit);

// It changes when the lines do.
uint64_t controller_log_edition(const Controller *controller, unsigned unit);
// The bytes of those lines. It takes time only for the entries that are new since the last call.
uint64_t controller_log_size(Controller *controller, unsigned unit);

// Printing takes long, so it works on a copy, and needs no Controller.
int controller_copy_log(const Controller *controller, unsigned unit, Text *copy, Error *error);
void log_print_copy(const Text *copy, Text *out);
