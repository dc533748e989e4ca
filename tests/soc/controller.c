/* Calls and tunes the controller of test_formula_peripheral.py, and gives out every result as a word. */
#include "loop.h"

#define BASE 0x40000000u
#define TEN(k) k##0, k##1, k##2, k##3, k##4, k##5, k##6, k##7, k##8, k##9

static void call(float error) {
    union { float number; uint32_t bits; } drive;
    loop_call(BASE, error, &drive.number);
    *(volatile uint32_t *)0x80000000u = drive.bits;
}

void run(void) {
    static const float ramp[80] = {TEN(), TEN(1), TEN(2), TEN(3), TEN(4), TEN(5), TEN(6), TEN(7)};
    loop_stage_schedule(BASE, ramp);
    call(20);
    loop_set_gains_kp(BASE, 0.25f);
    call(79);
    call(-3);
    loop_reset_state(BASE);
    call(6);
    loop_set_limits_high(BASE, 1.5f);
    call(6);
    for (;;) {}
}
