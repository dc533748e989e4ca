/* Calls functions that enable the custom instructions for themselves. Prints each one's traps and result. */
#include "takum_cfu.h"

volatile uint32_t traps;

static void put(char character) {
    volatile uint32_t *uart = (volatile uint32_t *)UART;
    while (uart[1]) {}
    uart[0] = character;
}

static void put_word(uint32_t word) {
    put(' ');
    for (int shift = 28; shift >= 0; shift -= 4) put("0123456789abcdef"[word >> shift & 15]);
}

/* Counts the trap, and goes on after the instruction. */
__attribute__((interrupt, aligned(4))) static void skip(void) {
    uint32_t address;
    __asm__ volatile(".insn i 0x73, 2, %0, x0, 0x341" : "=r"(address));
    __asm__ volatile(".insn i 0x73, 1, x0, %0, 0x341" : : "r"(address + 4));
    traps++;
}

static void try(const char *name, takum_cfu_t function(takum_cfu_t, takum_cfu_t)) {
    takum_cfu_t result = 0;
    traps = 0;
    for (int run = 0; run < 2; run++) { /* from a cold cache, and from a warm one */
        __asm__ volatile(".insn i 0x73, 1, x0, x0, 0xbc0 - 0x1000");
        result = function(TAKUM_CFU_CONST(2), TAKUM_CFU_CONST(3));
    }
    while (*name) put(*name++);
    put_word(traps), put_word(result), put('\n');
}
#define TRY(name) { takum_cfu_t name(takum_cfu_t, takum_cfu_t); try(#name, name); }

void main(void) {
    __asm__ volatile(".insn i 0x73, 1, x0, %0, 0x305" : : "r"(skip));
    TRY(smooth_O2) TRY(smooth_Os) TRY(at_once_O2) TRY(at_once_Os)
    TRY(hasty_smooth_O2) TRY(hasty_smooth_Os) TRY(hasty_at_once_O2) TRY(hasty_at_once_Os)
    put(4);
    for (;;) {}
}

__asm__(".section .entry, \"ax\"\n.globl _start\n_start: la sp, stack\n j main\n.text");
