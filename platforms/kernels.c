/* Four computations in linear32, on the custom instructions and on the peripheral, and in libgcc's binary32.
 * Each line of output is a name and some words in hexadecimal. For a computation, the first is its cycles. */
#include "bare_metal.h"
#include "takum_cfu.h"
#include "takum_peripheral.h"

#define TERMS 256
#define BATCH 8 /* Terms are loaded together, since an instruction stalls just after a load. */
#define UNROLL _Pragma("GCC unroll 8")
#define DEGREE 7
#define POINTS 16
#define COEFFICIENTS(k) {k(1.0), k(1.0), k(0.5), k(1 / 6.0), k(1 / 24.0), k(1 / 120.0), k(1 / 720.0), k(1 / 5040.0)}
#define FLOAT(x) (float)(x)

/* The same source for each kind of arithmetic. `total` is left to a quire, where there is one. */
#define KERNELS(kind, type, field, constant, MULTIPLY, FMA, SQRT, TERM, LAST) \
    static type kind##_sum(const word_t *x, const word_t *y) { \
        type total = 0, a[BATCH], b[BATCH]; \
        for (const word_t *end = x + TERMS;; x += BATCH, y += BATCH) { \
            UNROLL for (int k = 0; k < BATCH; k++) a[k] = x[k].field, b[k] = y[k].field; \
            UNROLL for (int k = 0; k < BATCH - 1; k++) TERM(a[k], b[k], total); \
            if (x + BATCH == end) return (void)total, LAST(a[BATCH - 1], b[BATCH - 1], total); \
            TERM(a[BATCH - 1], b[BATCH - 1], total); \
        } \
    } \
    static void kind##_dot(const word_t *x, word_t *results) { results->field = kind##_sum(x, x + TERMS); } \
    static void kind##_chain(const word_t *x, word_t *results) { \
        type total = 0; \
        UNROLL for (int k = 0; k < TERMS; k++) total = FMA(x[k].field, x[TERMS + k].field, total); \
        results->field = total; \
    } \
    static void kind##_polynomial(const word_t *x, word_t *results) { \
        static const type coefficients[] = COEFFICIENTS(constant); \
        for (int k = 0; k < POINTS; k++) { \
            type total = coefficients[DEGREE], point = x[k].field; \
            UNROLL for (int power = DEGREE; power--;) total = FMA(total, point, coefficients[power]); \
            results[k].field = total; \
        } \
    } \
    static void kind##_length(const word_t *x, word_t *results) { \
        for (int k = 0; k < POINTS; k++, x += 3) { \
            type a = x[0].field, b = x[1].field, c = x[2].field; \
            results[k].field = SQRT(FMA(c, c, FMA(b, b, MULTIPLY(a, a)))); \
        } \
    }

#define CFU_TERM(a, b, total) takum_cfu_dot_term(a, b)
#define CFU_LAST(a, b, total) takum_cfu_dot_last(a, b)
KERNELS(cfu, takum_cfu_t, bits, TAKUM_CFU_CONST, takum_cfu_multiply, takum_cfu_fma, takum_cfu_sqrt, CFU_TERM, CFU_LAST)

#define BUS_MULTIPLY(a, b) takum_multiply(PERIPHERAL, a, b)
#define BUS_FMA(a, b, c) takum_fma(PERIPHERAL, a, b, c)
#define BUS_SQRT(a) takum_sqrt(PERIPHERAL, a)
#define BUS_TERM(a, b, total) takum_dot_term(PERIPHERAL, a, b)
#define BUS_LAST(a, b, total) takum_dot_last(PERIPHERAL, a, b)
KERNELS(peripheral, takum_t, bits, TAKUM_CONST, BUS_MULTIPLY, BUS_FMA, BUS_SQRT, BUS_TERM, BUS_LAST)

#define FLOAT_MULTIPLY(a, b) ((a) * (b))
#define FLOAT_FMA(a, b, c) ((a) * (b) + (c))
#define FLOAT_TERM(a, b, total) total += (a) * (b)
KERNELS(binary32, float, number, FLOAT, FLOAT_MULTIPLY, FLOAT_FMA, float_sqrt, FLOAT_TERM, FLOAT_FMA)

/* The first run fills the caches. */
static void time(const char *name, void kernel(const word_t *, word_t *), const word_t *x, int count) {
    word_t results[1 + POINTS];
    for (int run = 0; run < 2; run++) {
        uint32_t start = now();
        kernel(x, results + 1);
        results[0].bits = now() - start;
    }
    show(name, results, 1 + count);
}
#define TIME(kind, x) (time(#kind ".dot", kind##_dot, x, 1), time(#kind ".chain", kind##_chain, x, 1), \
    time(#kind ".polynomial", kind##_polynomial, x, POINTS), time(#kind ".length", kind##_length, x, POINTS))

void main(void) {
    static word_t floats[2 * TERMS], takums[2 * TERMS];
    takum_cfu_enable();
    for (int k = 0; k < 2 * TERMS; k++) {
        floats[k].number = (float)(k * 7919 % 2001 - 1000) * (1 / 777.0f);
        takums[k].bits = takum_cfu_from_binary32(floats[k].number);
    }
    show("floats", floats, 2 * TERMS);
    TIME(cfu, takums), TIME(peripheral, takums), TIME(binary32, floats);

    /* The instructions that those did not need, and one that there is not. */
    takum_cfu_t a = takums[0].bits, b = takums[1].bits;
    word_t others[8];
    others[0].bits = takum_cfu_add(a, b), others[1].bits = takum_cfu_subtract(a, b);
    others[2].bits = takum_cfu_divide(a, b), others[3].bits = takum_cfu_compare(a, b);
    others[4].bits = takum_cfu_from_int32(-7), others[5].bits = takum_cfu_to_int32(TAKUM_CFU_CONST(-2.5));
    others[6].number = takum_cfu_to_binary32(a), others[7].bits = TAKUM_CFU_CALL(1023, a, b);
    show("others", others, 8);
    put(4);
    for (;;) {}
}
