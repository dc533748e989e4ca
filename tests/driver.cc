// Feeds one of the modules in lanes.cc, and collects its results. See simulation.py.
#include <cstring>
#include <memory>
#include <random>

#include "lanes.cc"

// Returns the number of cycles up to the last result, -1 for a hang, or -2 for a result too many.
template <class Lane>
int run_lane(const char *inputs, int count, char *outputs, int results, int stall_percent) {
    auto top = std::make_unique<Lane>();
    std::minstd_rand random(1);
    auto stalls = [&] { return int(random() % 100) < stall_percent; };
    const size_t input_size = sizeof top->p_i.data, output_size = sizeof top->p_o.curr.data;
    const int patience = 1000;

    int sent = 0, received = 0, last_result = 0;
    bool sending = false;
    for (int cycle = 1, idle = 0; idle < patience; cycle++, idle++) {
        sending = sending || (sent < count && !stalls());
        if (sending)
            memcpy(top->p_i.data, inputs + sent * input_size, input_size);
        else
            for (auto &chunk : top->p_i.data) chunk = random() << 1 ^ random();  // Idle payloads are noise.
        const bool ready = !stalls();
        top->p_sending.set(sending);
        top->p_ready.set(ready);
        top->p_clk.set(false);
        top->step();

        if (sending && top->p_taken.template get<bool>()) {
            sent++, sending = false, idle = 0;
        }
        if (ready && top->p_offered.template get<bool>()) {
            if (received == results) return -2;
            memcpy(outputs + received++ * output_size, top->p_o.curr.data, output_size);
            last_result = cycle, idle = 0;
        }
        top->p_clk.set(true);
        top->step();
    }
    return sent == count && received == results ? last_result : -1;
}

extern "C" int run(int lane, const char *inputs, int count, char *outputs, int results, int stall_percent) {
    int (*const lanes[])(const char *, int, char *, int, int) = {LANES};
    return lanes[lane](inputs, count, outputs, results, stall_percent);
}
