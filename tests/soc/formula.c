/* Calls and tunes the formula of test_formula_peripheral.py, and gives out every result as a word. */
#include "mix.h"

#define BASE 0x40000000u

static void put(uint32_t word) { *(volatile uint32_t *)0x80000000u = word; }

static void call(float first, int8_t step) {
    float v[2] = {first, 0.5f};
    union { float numbers[2]; uint32_t bits[2]; } y;
    int8_t total;
    int is_low, invalid;
    mix_call(BASE, v, step, y.numbers, &total, &is_low, &invalid);
    put(y.bits[0]);
    put(y.bits[1]);
    put((uint32_t)(int32_t)total);
    put(is_low | invalid << 1);
}

void run(void) {
    static const float gains[2] = {-4, 0.25f};
    put(mix_matches(BASE));
    call(3, -5);
    mix_stage_gains(BASE, gains);
    call(3, -5);
    mix_set_offset(BASE, MIX_CONST(1.5));
    mix_reset_state(BASE);
    call(3, 7);
    put(mix_status(BASE));
    call(__builtin_nanf(""), 1);
    put(mix_status(BASE));
    for (;;) {}
}
