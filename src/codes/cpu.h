// Which vector routines may run. Each has a portable twin with the same results, and PLATTER_PORTABLE=1 in the
// environment selects the twins everywhere.
#pragma once

#include <stdbool.h>

// On Windows gcc does not align the stack for the 32-byte registers that it spills there.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#define CPU_X86 1
#define CPU_VECTOR __attribute__((target("avx2,bmi2,pclmul")))
#else
#define CPU_X86 0
#endif

// Builds a constant table before main(), and before any C++ static constructor.
#define AT_LOAD __attribute__((constructor(101)))

// Whether functions marked CPU_VECTOR may be called.
bool cpu_has_vector(void);
