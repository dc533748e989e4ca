/* What the programs for the LiteX SoC share: the start, output, the cycle counter and a root. */
#include <stdint.h>

typedef union { float number; uint32_t bits; } word_t;

static void put(char character) {
    volatile uint32_t *uart = (volatile uint32_t *)UART; /* the data, and whether its queue is full */
    while (uart[1]) {}
    uart[0] = character;
}

static void show(const char *name, const word_t *words, int count) {
    while (*name) put(*name++);
    for (; count--; words++) {
        put(' ');
        for (int shift = 28; shift >= 0; shift -= 4) put("0123456789abcdef"[words->bits >> shift & 15]);
    }
    put('\n');
}

static uint32_t now(void) {
    uint32_t cycles;
    __asm__ volatile(".insn i 0x73, 2, %0, x0, 0xb00 - 0x1000" : "=r"(cycles) : : "memory"); /* mcycle */
    return cycles;
}

/* libgcc has no root. This finds a bit at a time, for a positive normal number, and rounds to nearest. */
static float float_sqrt(float x) {
    word_t word = {x};
    uint32_t exponent = (word.bits >> 23) + 125, rest = (word.bits & 0x7fffff) | 0x800000, root = 0;
    rest <<= 1 + (exponent & 1);
    for (uint32_t bit = 1u << 24; bit; bit >>= 1, rest <<= 1) {
        if (2 * root + bit <= rest) rest -= 2 * root + bit, root += bit;
    }
    word.bits = (exponent >> 1 << 23) + ((root + 1) >> 1);
    return word.number;
}

__asm__(".section .entry, \"ax\"\n.globl _start\n_start: la sp, stack\n j main\n.text");
