/* Calls each function of a generated header, and gives out every result as two 32-bit words. */
#include "takum.h"

#define BASE 0x40000000u

static void put(uint64_t word) {
    *(volatile uint32_t *)0x80000000u = word >> 32;
    *(volatile uint32_t *)0x80000000u = word;
}

void run(void) {
    takum_t x = takum_from_binary32(BASE, 0.1f), y = takum_from_int32(BASE, -7);
    union { float number; uint32_t bits; } root = {takum_to_binary32(BASE, takum_sqrt(BASE, x))};
    put(takum_matches(BASE));
    put(takum_add(BASE, x, y));
    put(takum_subtract(BASE, x, TAKUM_ONE));
    put(takum_multiply(BASE, x, y));
    put(takum_divide(BASE, x, y));
    put(takum_fma(BASE, x, x, y));
    put(root.bits);
    put((uint32_t)takum_to_int32(BASE, takum_divide(BASE, y, x)));
    put((uint32_t)takum_compare(BASE, TAKUM_NAR, y));
    for (;;) {}
}
