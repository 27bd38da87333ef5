#include "codes/cpu.h"

#include <stdlib.h>

Cpu cpu_found;

AT_LOAD static void detect(void) {
#if CPU_X86
    const char *portable = getenv("PLATTER_PORTABLE");
    __builtin_cpu_init();
    cpu_found.vector = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
                       __builtin_cpu_supports("pclmul") && !(portable && *portable == '1');
    cpu_found.wide_products = cpu_found.vector && __builtin_cpu_supports("vpclmulqdq");
#endif
}
