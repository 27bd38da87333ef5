// An analysis as a user sees it: fitted to the whole medium, and with its evidence.
#pragma once

#include "base/progress.h"
#include "base/text.h"

struct Medium;

// Prints comment lines, and then the description if there is one.
int analysis_report(struct Medium *medium, const Progress *progress, Text *out, bool *is_checked, Error *error);
