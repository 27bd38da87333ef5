// Which vector routines may run. Each has a portable twin with the same results, and PLATTER_PORTABLE=1 in the
// environment selects the twins everywhere.
#pragma once

#include <stdbool.h>

// On Windows gcc does not align the stack for the 32-byte registers that it spills there.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#define CPU_X86 1
#define CPU_VECTOR __attribute__((target("avx2,bmi2,pclmul")))
#define CPU_WIDE_PRODUCTS __attribute__((target("avx2,bmi2,pclmul,vpclmulqdq")))
#else
#define CPU_X86 0
#endif

// Builds a constant table before main(), and before any C++ static constructor.
#define AT_LOAD __attribute__((constructor(101)))

// What this processor has. It is set before main(), and read through the functions below, which are on every hot path.
typedef struct Cpu {
    bool vector, wide_products;
} Cpu;

extern Cpu cpu_found;

// Whether functions marked CPU_VECTOR may be called, and those marked CPU_WIDE_PRODUCTS.
static inline bool cpu_has_vector(void) {
    return cpu_found.vector;
}

static inline bool cpu_has_wide_products(void) {
    return cpu_found.wide_products;
}
