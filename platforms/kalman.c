/* The filter of examples/kalman.py, in libgcc's binary32 and on a FormulaPeripheral.
 * For each step, a line has the cycles and the position by each of the two. */
#include "bare_metal.h"
#include "kalman.h"

#define STEPS 8
#define PI 3.14159265f

static const float MOTION[4][4] = {{1, 0, 0.1f, 0}, {0, 1, 0, 0.1f}, {0, 0, 1, 0}, {0, 0, 0, 1}};
static const float PROCESS_NOISE[4] = {1e-4f, 1e-4f, 1e-2f, 1e-2f}, SENSOR_NOISE[2] = {0.01f, 1e-4f};
static float state[4], covariance[4][4];

/* There is no libm. This polynomial serves only a point to the right of both diagonals. */
static float angle(float y, float x) {
    static const float terms[] = {-0.0161657367f, 0.0429096138f, -0.0752896400f, 0.1065626393f,
                                  -0.1420889944f, 0.1999355085f, -0.3333314528f, 1};
    float ratio = y / x, square = ratio * ratio, sum = 0.0028662257f;
    for (int k = 0; k < 8; k++) sum = sum * square + terms[k];
    return ratio * sum;
}

/* The product of two vectors of four, the second of which has a stride. */
static float dot(const float *a, const float *b, int stride) {
    return a[0] * b[0] + a[1] * b[stride] + a[2] * b[2 * stride] + a[3] * b[3 * stride];
}

static __attribute__((noinline)) void update(float distance, float bearing, float *position) {
    float next[4], moved[4][4], p[4][4], shared[2][4], s[2][2], gain[4][2];
    for (int i = 0; i < 4; i++) {
        next[i] = dot(MOTION[i], state, 1);
        for (int j = 0; j < 4; j++) moved[i][j] = dot(MOTION[i], &covariance[0][0] + j, 4);
        for (int j = 0; j < 4; j++) p[i][j] = dot(moved[i], MOTION[j], 1);
        p[i][i] += PROCESS_NOISE[i];
    }
    float x = next[0], y = next[1], square = x * x + y * y, r = float_sqrt(square);
    float jacobian[2][4] = {{x / r, y / r, 0, 0}, {-y / square, x / square, 0, 0}};
    float turn = bearing - angle(y, x), miss = distance - r;
    turn += turn < -PI ? 2 * PI : turn >= PI ? -2 * PI : 0;
    for (int i = 0; i < 2; i++) {
        for (int j = 0; j < 4; j++) shared[i][j] = dot(jacobian[i], &p[0][0] + j, 4);
        for (int j = 0; j < 2; j++) s[i][j] = dot(shared[i], jacobian[j], 1);
        s[i][i] += SENSOR_NOISE[i];
    }
    float inverse = 1 / (s[0][0] * s[1][1] - s[0][1] * s[1][0]);
    for (int i = 0; i < 4; i++) {
        gain[i][0] = (s[1][1] * shared[0][i] - s[0][1] * shared[1][i]) * inverse;
        gain[i][1] = (s[0][0] * shared[1][i] - s[1][0] * shared[0][i]) * inverse;
        state[i] = next[i] + gain[i][0] * miss + gain[i][1] * turn;
        for (int j = 0; j < 4; j++) p[i][j] -= gain[i][0] * shared[0][j] + gain[i][1] * shared[1][j];
    }
    for (int i = 0; i < 4; i++) {
        for (int j = 0; j < 4; j++) covariance[i][j] = (p[i][j] + p[j][i]) * 0.5f;
    }
    position[0] = state[0], position[1] = state[1];
}

int main(void) {
    for (int k = 0; k < 16; k++) covariance[k / 4][k % 4] = k % 5 == 0;
    for (int k = 0; k < 4; k++) state[k] = k ? 0 : 10;
    for (int step = 0; step < STEPS && kalman_matches(PERIPHERAL); step++) {
        volatile float distance = 10 + 0.125f * (step % 3), bearing = 0.03125f * (step + 1);
        float soft[2], hard[2];
        uint32_t start = now();
        update(distance, bearing, soft);
        uint32_t middle = now();
        kalman_call(PERIPHERAL, distance, bearing, hard);
        uint32_t end = now();
        word_t words[] = {{.bits = middle - start}, {.bits = end - middle}, {soft[0]}, {soft[1]}, {hard[0]}, {hard[1]}};
        show("step", words, 6);
    }
    put(4);
    for (;;) {}
}
