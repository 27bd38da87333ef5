// The readers of each type of defect list, for lists.c. Each adds to the list's `lines`.
#pragma once

#include "exchange/lists.h"
#include "exchange/lists/text.h"

// ---- sectors.c ----

bool mapfile_is_status(Span line);
bool mapfile_is_block(Span line);
int mapfile_convert(DefectList *list, const Layout *layout, ListLines lines, Error *error);

bool badblocks_is_line(Span line);
int badblocks_convert(DefectList *list, const Layout *layout, ListLines lines, Error *error);

// ---- own.c ----

bool own_is_line(Span line);
int own_convert(DefectList *list, ListLines lines, Error *error);

// ---- label.c ----

int label_convert(DefectList *list, const Geometry *geometry, ListLines lines, Error *error);
