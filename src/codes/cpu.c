#include "codes/cpu.h"

#include <stdlib.h>

static bool vector;

AT_LOAD static void detect(void) {
#if CPU_X86
    const char *portable = getenv("PLATTER_PORTABLE");
    __builtin_cpu_init();
    vector = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("pclmul") &&
             !(portable && *portable == '1');
#endif
}

bool cpu_has_vector(void) {
    return vector;
}
