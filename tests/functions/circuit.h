// A circuit of gates, read from standard input, that takes a block of operands at a time.
//
// Every gate is `(s & (a ^ b)) ^ c`. The nets are 0, 1, 32 bits each of two operands, and then the gates.
// Bits that are the same throughout a block are folded in first, which leaves few gates to run.
#include <algorithm>
#include <cstdint>
#include <iostream>
#include <vector>

constexpr int LANES = 256, PARTS = 4, BLOCK = 1 << 16, FIRST_GATE = 66;
typedef uint32_t Slice __attribute__((vector_size(LANES / 8), aligned(LANES / 8), may_alias));
struct alignas(Slice) Words { uint32_t at[BLOCK]; };

// Between 32 rows of words and 32 rows of bits, in either direction.
static void transpose(Slice *rows) {
    uint32_t mask = 0xffff;
    for (int step = 16; step; step /= 2, mask ^= mask << step)
        for (int row = 0; row < 32; row = (row + step + 1) & ~step) {
            Slice swapped = (rows[row] >> step ^ rows[row + step]) & mask;
            rows[row] ^= swapped << step, rows[row + step] ^= swapped;
        }
}

class Circuit {
    struct Gate { int s, a, b, c, out; };
    struct Net { Slice parts[PARTS]; };
    std::vector<Gate> gates, folded, live;
    std::vector<int> names;
    std::vector<Net> nets;
    int outputs[32], taps[32];

    int fold(Gate g) {
        auto is_constant = [](int net) { return net < 2; };
        if (!g.s || g.a == g.b) return g.c;
        int factor = is_constant(g.a) && is_constant(g.b) ? g.s : g.s == 1 && !(g.a && g.b) ? g.a + g.b : -1;
        if (factor >= 0 && !g.c) return factor;
        if (factor == 1 && g.c == 1) return 0;
        if (g.s == 1 && g.b == g.c) return g.a;
        if (g.s == 1 && is_constant(g.c) && g.a == g.c) return g.b;
        folded.push_back(g);
        return FIRST_GATE + folded.size() - 1;
    }

    void specialise(const Words *operands) {
        names = {0, 1}, folded.clear(), live.clear();
        for (int side = 0; side < 2; side++) {
            uint32_t first = operands[side].at[0], varies = 0;
            for (uint32_t word : operands[side].at) varies |= word ^ first;
            for (int bit = 0; bit < 32; bit++) names.push_back(varies >> bit & 1 ? names.size() : first >> bit & 1);
        }
        for (Gate g : gates) names.push_back(fold({names[g.s], names[g.a], names[g.b], names[g.c]}));

        // From the outputs back, a net has a place only while it is needed, so all stays in the cache.
        std::vector<int> place(FIRST_GATE + folded.size()), free;
        int places = FIRST_GATE;
        auto placed = [&](int net) {
            if (net >= FIRST_GATE && !place[net]) {
                if (free.empty()) free.push_back(places++);
                place[net] = free.back(), free.pop_back();
            }
            return net < FIRST_GATE ? net : place[net];
        };
        for (int bit = 0; bit < 32; bit++) taps[bit] = placed(names[outputs[bit]]);
        for (int at = folded.size(); at--;)
            if (int out = place[FIRST_GATE + at]) {
                Gate g = folded[at];
                live.push_back({placed(g.s), placed(g.a), placed(g.b), placed(g.c), out}), free.push_back(out);
            }
        std::reverse(live.begin(), live.end());
    }

public:
    Circuit() {
        for (int &net : outputs) std::cin >> net;
        for (Gate g; std::cin >> g.s >> g.a >> g.b >> g.c;) gates.push_back(g);
        nets.resize(FIRST_GATE + gates.size());
        for (Slice &part : nets[1].parts) part = ~part;
    }

    void run(const Words *operands, int count, Words &results) {
        specialise(operands);
        Net *net = nets.data();
        for (int start = 0; start < BLOCK; start += PARTS * LANES) {
            for (int side = 0; side < count; side++)
                for (int part = 0; part < PARTS; part++) {
                    Slice rows[32];
                    std::copy_n((const Slice *)(operands[side].at + start + part * LANES), 32, rows);
                    transpose(rows);
                    for (int bit = 0; bit < 32; bit++) net[2 + 32 * side + bit].parts[part] = rows[bit];
                }
            for (Gate g : live)
                for (int k = 0; k < PARTS; k++)
                    net[g.out].parts[k] = (net[g.s].parts[k] & (net[g.a].parts[k] ^ net[g.b].parts[k])) ^ net[g.c].parts[k];
            for (int part = 0; part < PARTS; part++) {
                Slice *rows = (Slice *)(results.at + start + part * LANES);
                for (int bit = 0; bit < 32; bit++) rows[bit] = net[taps[bit]].parts[part];
                transpose(rows);
            }
        }
    }
};
