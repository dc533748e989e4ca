// Operands of WIDTH bits through a function's gates, against the C library and the format's definition.
//
// The error is measured in gaps to the neighbouring takum, and a faithful result has less than one. The caller
// asks for a tenth less, which is a hundred thousand times what the library's doubles may be off.
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>

#include "circuit.h"

constexpr uint64_t WORDS = 1ull << WIDTH, NAR = WORDS / 2;

static double value_of(uint32_t word) {
    if (word % NAR == 0) return word ? NAN : 0;
    uint32_t bits = word << (32 - WIDTH);
    int sign = bits >> 31, direction = bits >> 30 & 1, regime = (direction ? bits : ~bits) >> 27 & 7;
    int stored = bits >> (27 - regime) & ((1 << regime) - 1);
    int characteristic = stored + (direction ? (1 << regime) - 1 : 1 - (2 << regime));
    uint64_t power_bits = uint64_t(1023 + (sign ? -characteristic - 1 : characteristic)) << 52;
    double power;
    std::memcpy(&power, &power_bits, 8);
    return (1 - 3 * sign + (bits << (5 + regime)) * 0x1p-32) * power;
}

static const double LEAST = value_of(1), MOST = value_of(NAR - 1);

// The steps are exact for numbers of up to 32 bits, and so is every zero.
static double half_turns(double x, double ahead) {
    if (std::fabs(x) < 0x1p-40) return ahead ? 1 : M_PI * x;
    double turn = x - 2 * std::nearbyint(x / 2) + ahead, whole = std::nearbyint(turn);
    return (long(whole) % 2 ? -1 : 1) * std::sin(M_PI * (turn - whole));
}

static double clamped(double x) { return x < -300 ? -300 : x > 300 ? 300 : x; }

// `mirror` is 1 for an even function, and -1 for an odd one.
struct Function { int mirror; double (*at)(double); };
namespace exact {
constexpr Function exp = {0, [](double x) { return std::exp(clamped(x)); }};
constexpr Function exp2 = {0, [](double x) { return std::exp2(clamped(x)); }};
constexpr Function log = {0, [](double x) { return x > 0 ? std::log(x) : NAN; }};
constexpr Function log2 = {0, [](double x) { return x > 0 ? std::log2(x) : NAN; }};
constexpr Function tanh = {-1, [](double x) { return std::tanh(x); }};
constexpr Function sin = {-1, [](double x) { return std::sin(x); }};
constexpr Function cos = {1, [](double x) { return std::cos(x); }};
constexpr Function sinpi = {-1, [](double x) { return half_turns(x, 0); }};
constexpr Function cospi = {1, [](double x) { return half_turns(x, 0.5); }};
}

static Circuit circuit;
static Words operands[2], results;
static double wanted[BLOCK];
static struct { uint64_t count; double error; uint32_t a, b; } worst;

static double error_of(uint32_t word, double wanted) {
    if (std::isnan(wanted) || wanted == 0) return word == (wanted == 0 ? 0 : NAR) ? 0 : INFINITY;
    double found = value_of(word);
    if (!(found * wanted > 0)) return INFINITY;
    double size = std::fabs(wanted);
    wanted = std::copysign(size < LEAST ? LEAST : size > MOST ? MOST : size, wanted);
    return wanted == found ? 0 : (wanted - found) / (value_of(word + (wanted > found ? 1 : -1)) - found);
}

static void check_block(int count) {
    circuit.run(operands, count, results);
    for (int at = 0; at < BLOCK; at++) {
        if (at && results.at[at] == results.at[at - 1] && wanted[at] == wanted[at - 1]) continue;
        double error = error_of(results.at[at], wanted[at]);
        if (!(error <= worst.error))
            worst = {worst.count, std::isnan(error) ? INFINITY : error, operands[0].at[at], operands[1].at[at]};
    }
    worst.count += BLOCK;
}

#ifdef FUNCTION
// Every word. The complement of a block has the negations of its words, but that it is shifted by one.
static void sweep(uint64_t) {
    constexpr Function function = exact::FUNCTION;
    auto exact_at = [&](uint32_t word) { return word == NAR ? NAN : function.at(value_of(word)); };
    for (uint64_t first = 0; first < NAR; first += BLOCK) {
        for (int at = 0; at < BLOCK; at++) wanted[at] = exact_at(operands[0].at[at] = first + at);
        check_block(1);
        for (int at = 0; at < BLOCK; at++) {
            uint32_t word = operands[0].at[at] = WORDS - 1 - first - at;
            wanted[at] = function.mirror && at + 1 < BLOCK ? function.mirror * wanted[at + 1] : exact_at(word);
        }
        check_block(1);
    }
}
#else
// Every pair; or by turns any pair, sizes that are nearly equal, sizes that are near, and the ends of binades.
static void sweep(uint64_t count) {
    std::mt19937_64 random;
    auto small = [&] { uint64_t bits = random(); return int64_t(bits) >> (64 - WIDTH + bits % WIDTH); };
    auto edge = [&] { return (random() << random() % WIDTH) + random() % 5 - 2; };
    for (uint64_t first = 0; first < count; first += BLOCK) {
        for (int at = 0; at < BLOCK; at++) {
            uint64_t a = at % 4 == 3 ? edge() : random();
            uint64_t b = at % 4 == 0 ? random() : at % 4 == 3 ? edge() : a + (at % 4 == 1 ? int(random() % 9) - 4 : small());
            if (random() % 2) b = -b;
            if (count == WORDS * WORDS) a = (first + at) / WORDS, b = first + at;
            operands[0].at[at] = a %= WORDS, operands[1].at[at] = b %= WORDS;
            wanted[at] = std::atan2(value_of(a), value_of(b));
        }
        check_block(2);
    }
}
#endif

int main(int, char **arguments) {
    sweep(std::strtoull(arguments[1], nullptr, 10));
    std::printf("%llu %.6f %u %u\n", (unsigned long long)worst.count, worst.error, worst.a, worst.b);
}
