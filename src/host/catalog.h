// The chips, each with its driver.
#pragma once

#include "driver.h"
#include "machine.h"

// In the order of a new database; ends with NULL.
extern const Driver *const CATALOG[];

// By the chip's name or its variant's, in either letter case.
int catalog_find(const char *name, const Driver **driver, bool *is_variant, Error *error);
