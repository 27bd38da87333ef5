// The C library's errno values, and those of Linux's that other systems lack. The numbers given to those are used by no
// C library, and never leave ours: src/api/ gives its callers Linux's numbers everywhere.
#pragma once

#include <errno.h>

#ifndef EUCLEAN
#define EUCLEAN 30117
#endif
#ifndef EREMOTEIO
#define EREMOTEIO 30121
#endif
#ifndef EDQUOT
#define EDQUOT 30122
#endif
#ifndef ENOMEDIUM
#define ENOMEDIUM 30123
#endif
#ifndef EMEDIUMTYPE
#define EMEDIUMTYPE 30124
#endif
