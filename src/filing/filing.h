// Imports and exports by the name of a file on the host, for `platter` and for the library.
#pragma once

#include "exchange/file_type.h"

// For reading, as Import.file.
int filing_open(const char *path, FILE **file, Error *error);

// Runs type->save, and sees to export->open. The files are written under other names, and renamed when all are whole.
// `database` is the path of one that must not be replaced, or NULL.
int filing_export(const FileType *type, Export *export, const char *path, const char *database, Error *error);
