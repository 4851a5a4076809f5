// The main loop of a Verilator simulation under cocotb.
//
// The stock loop serves VPI at every clock edge, and that takes most of its time. This one turns
// the clocks itself, and serves VPI only when a timer is due or the bench's `probe` has changed.

#include "Vbench.h"
#include "verilated_vcd_c.h"
#include "verilated_vpi.h"

extern "C" void vlog_startup_routines_bootstrap();

constexpr uint64_t NEVER = UINT64_MAX;

struct Clock {
    CData &port, &level;  // Verilator keeps a copy of each port inside the top module
    const IData& period;  // in picoseconds; 0 stops the clock
    uint64_t rises = NEVER;
    uint64_t falls = NEVER;  // kept only for a trace: no logic here acts on a falling edge

    // A stopped clock misses its next edge, and a started one waits a period for its first.
    void follow_period(uint64_t now) {
        if (period == 0) rises = NEVER;
        else if (rises == NEVER) rises = now + period;
    }
};

// As `bench.eval()`, but with no locks for threads, and knowing that no other input has moved.
void follow_clocks(Vbench___024root* root) {
    if (CLOCKS_FEED_LOGIC) return Vbench___024root___eval(root);
    do while (Vbench___024root___eval_phase__act(root)) {}
    while (Vbench___024root___eval_phase__nba(root));
}

void serve_cocotb(Vbench& bench) {
    VerilatedVpi::callCbs(cbNextSimTime);
    VerilatedVpi::callTimedCbs();
    for (bool busy = true; busy;) {
        VerilatedVpi::doInertialPuts();
        VerilatedVpi::clearEvalNeeded();
        bench.eval();
        // Any callback may have written to the design.
        busy = VerilatedVpi::callValueCbs() || VerilatedVpi::callCbs(cbReadWriteSynch);
    }
    VerilatedVpi::callCbs(cbReadOnlySynch);
}

int main(int argc, char** argv) {
    VerilatedContext context;
    context.threads(1);
    context.commandArgs(argc, argv);
    context.fatalOnVpiError(false);
    context.traceEverOn(VM_TRACE);
    Vbench bench{&context, ""};

#define CLOCK(top, name) {bench.name, bench.rootp->top##__DOT__##name, bench.name##_ps},
    Clock clocks[] = {BENCH_CLOCKS};
    VerilatedVcdC trace;
    if (VM_TRACE) bench.trace(&trace, 99), trace.open("all_signals.vcd");

    uint64_t now = 0, deadline = 0;
    Replay replay{*bench.rootp->vlSymsp, clocks, now, deadline};
    vlog_startup_routines_bootstrap();
    VerilatedVpi::callCbs(cbStartOfSimulation);

    const auto run_clocks = [&] {
        const auto probed = bench.probe;
        do {
            if (VM_TRACE) trace.dump(now);
            now = deadline;
            for (Clock& clock : clocks) now = std::min(now, std::min(clock.rises, clock.falls));
            if (now == NEVER) return;

            // A clock falls while another one rises, unless it has to rise twice running.
            bool must_fall_first = false;
            for (Clock& clock : clocks) {
                must_fall_first |= clock.level && clock.rises == now;
                if (!VM_TRACE || clock.falls == now) clock.port = clock.level = 0, clock.falls = NEVER;
            }
            if (must_fall_first) follow_clocks(bench.rootp);
            for (Clock& clock : clocks) {
                if (clock.rises != now) continue;
                clock.port = clock.level = 1;
                clock.rises = now + clock.period;
                if (VM_TRACE) clock.falls = now + clock.period / 2;
            }
            follow_clocks(bench.rootp);
        } while (now != deadline && !context.gotFinish()
                 && std::memcmp(&probed, &bench.probe, sizeof probed) == 0);
    };
    while (now != NEVER && !context.gotFinish()) {
        context.time(now);
        serve_cocotb(bench);
        deadline = VerilatedVpi::cbNextDeadline();
        for (Clock& clock : clocks) clock.follow_period(now);
        CAN_REPLAY ? replay.once(run_clocks) : run_clocks();
    }

    bench.final();
    VerilatedVpi::callCbs(cbEndOfSimulation);
    trace.close();
}
