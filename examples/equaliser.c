/* Switches the equaliser between two presets, over and over. `presets.h` has their coefficients. */
#include "equaliser.h"
#include "presets.h"

#define BASE 0x40000000u

void run(void) {
    for (int turn = 1; equaliser_matches(BASE); turn++) {
        equaliser_set_sos(BASE, PRESETS[turn % 2]);
    }
    for (;;) {}
}
