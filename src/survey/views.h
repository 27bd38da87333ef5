// A track or a medium as people read it: map, damage, marks.
#pragma once

#include "scan.h"

int view_map(Medium *medium, const Scheme *scheme, uint32_t cylinder, uint32_t head, Text *out, Error *error);
int view_damage(Medium *medium, const Scheme *scheme, Text *out, Error *error);

// Leaves the scan on the sector with this number that has a data field, preferring a good ID. ENOENT if there is none.
int view_sector(Scan *scan, Medium *medium, const Scheme *scheme, Chs at, HeadMode mode, Error *error);

// The address marks of an NRZ track, a line each, and one such line added to it.
void view_marks(const Track *track, Text *out);
int view_add_mark(Track *track, const char *line, Error *error);
