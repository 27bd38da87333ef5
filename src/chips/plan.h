// Steps that every chip's TrackFormat.plan() takes.
#pragma once

#include "failure.h"
#include "layout.h"

// Refuses more cylinders or heads than `who` ("the hd63463") reaches. When adopting, it takes those that it does.
int plan_reach(Layout *layout, const char *who, uint32_t cylinders, uint32_t heads, bool adopting, Error *error);

// `checks` are those that `who` has, and end with CHECK_UNSET.
int plan_check(Layout *layout, const char *who, Check usual, const Check *checks, Error *error);
