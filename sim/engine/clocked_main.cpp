// The main loop of a Verilator simulation under cocotb.
//
// The stock loop serves VPI at every clock edge, and that takes most of its time. This one turns
// the clocks itself, and serves VPI only when a timer is due or the bench's `probe` has changed.

#include "Vbench.h"
#include "verilated_vpi.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

extern "C" void vlog_startup_routines_bootstrap();

namespace {

constexpr uint64_t NEVER = UINT64_MAX;

struct Clock {
    CData& level;
    const IData& period;  // in picoseconds; 0 stops the clock
    uint64_t rises = NEVER;
    uint64_t falls = NEVER;  // kept only for a trace: no logic here acts on a falling edge

    // A stopped clock misses its next edge, and a started one waits a period for its first.
    void follow_period(uint64_t now) {
        if (period == 0) rises = NEVER;
        else if (rises == NEVER) rises = now + period;
    }
};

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

}  // namespace

int main(int argc, char** argv) {
    VerilatedContext context;
    context.threads(1);
    context.commandArgs(argc, argv);
    context.fatalOnVpiError(false);
    context.traceEverOn(VM_TRACE);
    Vbench bench{&context, ""};

#define CLOCK(name) {bench.name, bench.name##_ps},
    Clock clocks[] = {BENCH_CLOCKS};

#if VM_TRACE
    VerilatedVcdC trace;
    bench.trace(&trace, 99);
    trace.open("all_signals.vcd");
#endif

    uint64_t now = 0, deadline = 0;
    Replay replay{*bench.rootp->vlSymsp, clocks, now, deadline};
    vlog_startup_routines_bootstrap();
    VerilatedVpi::callCbs(cbStartOfSimulation);

    const auto run_clocks = [&] {
        const auto probed = bench.probe;
        do {
#if VM_TRACE
            trace.dump(now);
#endif
            now = deadline;
            for (Clock& clock : clocks) now = std::min({now, clock.rises, clock.falls});
            if (now == NEVER) return;

            // A clock falls while another one rises, unless it has to rise twice running.
            bool must_fall_first = false;
            for (Clock& clock : clocks) {
                must_fall_first |= clock.level && clock.rises == now;
                if (!VM_TRACE || clock.falls == now) clock.level = 0, clock.falls = NEVER;
            }
            // Without the locks and queues that `bench.eval()` keeps for threads.
            if (must_fall_first) Vbench___024root___eval(bench.rootp);
            for (Clock& clock : clocks) {
                if (clock.rises != now) continue;
                clock.level = 1;
                clock.rises = now + clock.period;
                if (VM_TRACE) clock.falls = now + clock.period / 2;
            }
            Vbench___024root___eval(bench.rootp);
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
#if VM_TRACE
    trace.close();
#endif
}
