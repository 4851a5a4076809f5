// The test bench of @name@. It models the switches, the read-back gates and the
// relays, with any cut-offs and contacts, and judges only what it sees at the ports. It prints
// PASS, or else FAIL and the reason, and then the simulator's exit status is not 0.
//
// +short ends it after the first fault, in under half the time.

`timescale 1us / 1ps

`ifdef VERILATOR
`verilator_config
lint_off -rule TIMESCALEMOD  // the logic under test has no delays, and so no time scale
`verilog
`endif
/* verilator lint_off WIDTH */

// An X meets no condition, and each wait has a limit.
`define AWAIT(condition, limit, otherwise) \
  begin \
    deadline = $realtime + (limit); \
    while ((condition) !== 1'b1) begin \
      if ($realtime + STEP > deadline) fail(otherwise); \
      #STEP; \
    end \
  end
`define HOLD(condition, duration, otherwise) \
  begin \
    deadline = $realtime + (duration); \
    while ($realtime < deadline) begin \
      if ((condition) !== 1'b1) fail(otherwise); \
      #STEP; \
    end \
  end

module @name@_tb;
  localparam A = 0, B = 1;
  localparam PINS = 0, SERIAL = 1, APPLICATION = 2;

  // What was exported. Times are in microseconds.
  @parameters@

  // The limits that do not depend on it
  localparam real START = 12 * PERIOD;    // from power-up or an acknowledge, to running
  localparam real POWER_ON = 10000;       // the reset, with the slowest watchdog_clk
  localparam real PICK_UP = 2 * PERIOD;   // from both commands, to a live coil
  localparam real RELEASE = 10;           // from a command's fall, to its switch's
  localparam real PULSE_START = 10;       // from an edge of sref, to the pulse of output 0
  localparam real PULSE_ERROR = 2;
  localparam real FOLLOW = 1000;          // from one channel's latch, to the other's
  localparam real ALIVE = 1000;           // between two edges of alive
  localparam real WATCHDOG = 5000;        // from the last edge of clk, to open switches
  localparam real PEER_STOP = 3 * PERIOD; // from then, to the latch of a channel that runs on

  localparam real STEP = 0.5;  // how often the ports are looked at
  localparam real SWITCH_DELAY = SETTLE / 2;
  localparam SWITCHES = 2*N + 2*CUTOFF;
  localparam [N-1:0] FIRST = 1;

  // Of each pair below, channel A has the low half and channel B the high.
  reg  [2*N-1:0] cmd = 0;
  reg  [1:0]     ack = {2{MANUAL_RESTART}}, host_rx = 2'b11;
  wire [2*N-1:0] out, con, readback;
  wire [1:0]     alive, running, failsafe, host_tx;
  wire [5:0]     state, strikes;
  wire [7:0]     cause, cause_output;
  wire           sref;
  wire [2*N-1:0] contact, isolated;  // these and the next reach ports only with their options
  wire [1:0]     feed_out, feed_con, feed_readback;

  reg clk_stopped = 0, rst = 1;
  initial #10.0001 rst = 0;

  @parts@

  // ---- The output stage ----

  reg  [1:0]     feed_driven = 0, feed_stuck_on = 0;
  wire [1:0]     feeding = CUTOFF ? feed_out : 2'b00;
  wire [1:0]     fed = CUTOFF ? feed_driven | feed_stuck_on : 2'b11;
  always @(feed_out) feed_driven <= #SWITCH_DELAY feed_out;
  assign feed_readback = feed_con & {fed[A], fed[B]};

  reg  [2*N-1:0] driven = 0, stuck_on = 0, stuck_off = 0, unplugged = 0;
  wire [2*N-1:0] closed = (driven | stuck_on) & ~stuck_off & {{N{fed[B]}}, {N{fed[A]}}};
  wire [N-1:0]   coil = closed[A*N +: N] & closed[B*N +: N];
  reg  [N-1:0]   relay = 0, welded = 0, open_coil = 0;
  always @(out) driven <= #SWITCH_DELAY out;
  assign readback = con & {closed[A*N +: N], closed[B*N +: N]};  // each hears the other's switch
  assign contact = ~{relay, relay} & ~unplugged;

  function all_open(input [1:0] channels);
    all_open = (out & {{N{channels[B]}}, {N{channels[A]}}}) == 0 && (feeding & channels) == 0;
  endfunction

  genvar g;
  generate
    for (g = 0; g < N; g = g + 1) begin : relays
      integer travel = 0, asked_for = 0, unasked = 0;
      always #1 begin
        if (coil[g] === 1'b1 && !open_coil[g]) travel = travel + (travel < RELAY_TRAVEL);
        else travel = travel - (travel > 0);
        if (travel == 0 && !welded[g] || travel >= RELAY_TRAVEL) relay[g] = travel != 0;

        asked_for = cmd[A*N + g] && cmd[B*N + g] ? $rtoi(FILTER) + 1 : asked_for - (asked_for > 0);
        unasked = coil[g] === 1'b1 && asked_for == 0 ? unasked + 1 : 0;
        if (unasked > PULSE + PULSE_ERROR) fail("a coil is live without both commands");
      end
    end
  endgenerate

  always #1 if (parity !== 1'b0 && parity !== 1'b1) fail("an output is X or Z");

  real a_toggled = 0, b_toggled = 0;
  always @(posedge alive[A] or negedge alive[A]) a_toggled = $realtime;
  always @(posedge alive[B] or negedge alive[B]) b_toggled = $realtime;

  // ---- Commands ----

  @commands@

  // ---- Checks ----

  real deadline;

  task fail(input [8*72-1:0] reason);
    begin
      $display("FAIL at %0.3f ms: %0s", $realtime / 1000, reason);
      $display("  A: state %0d, cause %0d, out %b;  B: state %0d, cause %0d, out %b;  relays %b",
               state[2:0], cause[3:0], out[A*N +: N], state[5:3], cause[7:4], out[B*N +: N], relay);
`ifdef __ICARUS__
      $fatal(1);  // its $stop waits for a person, or exits with 0
`else
      $stop;
`endif
      $finish;
    end
  endtask

  task passed(input [8*72-1:0] what);
    begin
      $display("%9.3f ms  ok  %0s", $realtime / 1000, what);
      $fflush;
    end
  endtask

  task pause(input real duration);
    repeat ($rtoi(duration / STEP + 0.5)) #STEP;
  endtask

  // A's half of the period begins as sref rises, and B's as it falls.
  real sref_changed = 0;
  always @(posedge sref or negedge sref) sref_changed = $realtime;
  task await_half(input channel);
    if (sref == channel || $realtime - sref_changed > 2 * STEP) begin
      `AWAIT(sref == channel, PERIOD, "sref has stopped")
      `AWAIT(sref != channel, PERIOD, "sref has stopped")
    end
  endtask

  task ahead_of_half(input channel, input real lead);
    begin
      await_half(channel);
      pause(PERIOD * $ceil(lead / PERIOD) - lead);
    end
  endtask

  // For a period from the next edge of sref, each switch is at `level` but for its one pulse.
  // A cut-off is closed but for its own.
  wire [SWITCHES-1:0] switches = {feeding, out};
  real    width [0:SWITCHES-1];
  integer edges [0:SWITCHES-1];
  task check_pulses(input level);
    reg [SWITCHES-1:0] earlier;
    reg channel;
    integer k;
    real began, last_edge;
    begin
      await_half(sref);
      repeat (2) begin
        channel = !sref;
        began = $realtime;
        earlier = {2'b11, {2*N{level}}};
        for (k = 0; k < SWITCHES; k = k + 1) begin
          width[k] = 0;
          edges[k] = 0;
        end
        while (sref != channel && $realtime - began < PERIOD) begin
          if (switches != earlier)
            for (k = 0; k < SWITCHES; k = k + 1)
              if (switches[k] != earlier[k]) begin
                width[k] = $realtime - began - width[k];
                edges[k] = edges[k] + 1;
                if (k == channel*N && edges[k] == 1 && width[k] > PULSE_START)
                  fail("the pulse of output 0 is late");
                if (k < 2*N) last_edge = $realtime;
                else if ($realtime - last_edge < 3 * PULSE - STEP)
                  fail("a cut-off opens within three pulses of an output's");
              end
          earlier = switches;
          #STEP;
        end
        if ($realtime - began < 0.995 * PERIOD / 2 || $realtime - began > 1.005 * PERIOD / 2)
          fail("sref has the wrong period");
        for (k = 0; k < SWITCHES; k = k + 1)
          if (edges[k] != ((k < 2*N ? k / N : k - 2*N) == channel ? 2 : 0))
            fail("a switch has not one pulse a period, in its channel's half");
          else if (edges[k] && (width[k] < PULSE - PULSE_ERROR + STEP
                                || width[k] > PULSE + PULSE_ERROR - STEP))
            fail("a pulse has the wrong width");
      end
      if ($realtime - a_toggled > ALIVE || $realtime - b_toggled > ALIVE)
        fail("alive does not toggle");
    end
  endtask

  task start;
    real began;
    begin
      began = $realtime;
      `AWAIT(state == {3'd2, 3'd2}, START, "the start-up test has not begun in 12 periods")
      check_pulses(0);
      `AWAIT(&running, began + START - $realtime, "not running within 12 periods")
      if (relay != 0 || failsafe != 0) fail("running, but latched or with a relay up");
      passed("starts within 12 periods, with light pulses and the relays down");
      if (COMMANDS != APPLICATION) command(0);  // an output is armed once it is seen off
      #(RELEASE + FILTER);
    end
  endtask

  task energise;
    begin
      command({2*N{1'b1}});
      `AWAIT(&coil, FILTER + PICK_UP + SWITCH_DELAY,
             "a coil is not live 2 periods after both commands")
      `AWAIT(&relay, 2 * RELAY_RESPONSE + PERIOD, "a relay does not pick up")
    end
  endtask

  // One output at a time, while the channel has no pulses. The other's commands stay high.
  task withdraw(input channel);
    integer j, k;
    real began;
    begin
      ahead_of_half(!channel, FILTER);
      if (COMMANDS == SERIAL) command({2*N{1'b1}} ^ ({N{1'b1}} << channel*N));
      began = $realtime;
      fork
        for (j = 0; j < N && COMMANDS == PINS; j = j + 1) begin
          command(cmd & ~(1 << channel*N + j));
          #(RELEASE + STEP);
        end
        for (k = 0; k < N; k = k + 1) begin
          pause(began + FILTER + k * (RELEASE + STEP) * (COMMANDS == PINS) - $realtime);
          if (COMMANDS == PINS && !out[channel*N + k])
            fail("a switch opens with another output's command");
          `AWAIT(!out[channel*N + k], RELEASE, "a switch is not open 10 us after its command fell")
        end
      join
      // As long as it could take to energise; 3 periods would latch.
      `HOLD(&running, began + PICK_UP - $realtime, "stops running after a command fell")
      if (FILTER + RELAY_RESPONSE < PERIOD && relay != 0) fail("a relay is up with one command");
      passed(channel == A ? "releases with A's commands, and stays off with B's alone"
                          : "releases with B's commands, and stays off with A's alone");
    end
  endtask

  // Just after its pulse, which is when the fault takes longest to find.
  task stick(input channel);
    begin
      await_half(channel);
      #(PULSE_START + PULSE + SETTLE);
      if (running != 2'b11 || strikes != 0) fail("a healthy unit counts strikes, or has stopped");
      stuck_on[channel*N] = 1;
    end
  endtask

  task latch(input watcher);
    real began;
    begin
      stick(!watcher);
      began = $realtime;
      `AWAIT(failsafe[watcher] && all_open(1 << watcher), REACTION,
             "a stuck-on switch does not latch within the reaction time")
      $display("%9.3f ms      latched after %0.3f ms, of %0.3f allowed",
               $realtime / 1000, ($realtime - began) / 1000, REACTION / 1000);
      began = $realtime;
      `AWAIT(&failsafe && all_open(2'b11), FOLLOW, "the other channel does not latch within 1 ms")
      `AWAIT(relay == 0, began + SWITCH_DELAY + RELAY_RESPONSE + 2 - $realtime,
             "a relay stays up after the latch")
      passed("a stuck-on switch latches both channels, and the relays are down");
    end
  endtask

  task acknowledge_both;
    begin
      acknowledge(A);
      `HOLD(failsafe[B] && running == 0, FOLLOW + FILTER, "A's acknowledge restarts B")
      acknowledge(B);
      `AWAIT(failsafe == 0, FOLLOW + FILTER, "an acknowledge does not clear the latch")
      passed("each channel's acknowledge clears its latch");
    end
  endtask

  task restart;
    begin
      if (COMMANDS != APPLICATION) command(0);
      `AWAIT(relay == 0, SWITCH_DELAY + RELAY_RESPONSE + 2, "a relay stays up after the latch")
      acknowledge_both;
      start;
    end
  endtask

  task recover;
    real began;
    begin
      if (CUTOFF) short_every_switch;
      stuck_on = 0;
      began = $realtime + RELEASE;
      `HOLD(&failsafe && running == 0 && all_open(2'b11), 2 * PERIOD,
            "the latch ends with the fault")
      if (a_toggled > began || b_toggled > began) fail("alive toggles while latched");
      passed("the latch outlasts the fault, and stops alive");
      if (FILTER > 2 && COMMANDS != SERIAL) brush_ack;
      restart;
    end
  endtask

  task strike;
    begin
      stick(WATCHER);
      `AWAIT(strikes[3*(1-WATCHER) +: 3] != 0, PERIOD + SETTLE,
             "the other stuck-on switch earns no strike within a period")
      stuck_on = 0;
      passed("the other channel's stuck-on switch earns a strike");
    end
  endtask

  task stop_the_clock;
    real began;
    begin
      // With no commands, a switch is closed only for its light pulse.
      `AWAIT(COMMANDS == APPLICATION ? out[WATCHER*N] : &switches && &relay, PERIOD,
             "the switches are not closed")
      clk_stopped = 1;
      began = $realtime;
      if (WATCHED != 0)
        `AWAIT((failsafe & WATCHED) == WATCHED && all_open(WATCHED),
               WATCHDOG, "the switches are not open 5 ms after clk stopped")
      `AWAIT((failsafe | ON_CLK) == 2'b11, began + PEER_STOP - $realtime,
             "the other channel has not latched 3 periods after clk stopped")
      #(SWITCH_DELAY + 2);
      `HOLD(coil == 0, RELAY_RESPONSE, "a coil is live after clk stopped")
      passed(WATCHED != 0 ? "a stopped clk opens the switches within 5 ms"
                          : "a stopped clk latches what runs on, and the relays are down");
    end
  endtask

  // ---- The options for the field ----

  @options@

  initial begin
    if (MANUAL_RESTART) power_up;
    start;
    if (COMMANDS != APPLICATION) begin
      energise;
      check_pulses(1);
      if (!(&relay)) fail("a relay drops during the dark pulses");
      passed("energises with both commands, and has dark pulses");
    end
    latch(WATCHER);
    if ($test$plusargs("short")) begin
      $display("Left out by +short: acknowledge, release, one command alone, a stopped clk.");
      if (CUTOFF || CONTACT_TIME > 0 || FILTER > 0)
        $display("Left out by +short: the faults that the options are for.");
    end else begin
      recover;
      if (RETEST) begin  // its strikes come too fast to take a fault back after the first
        latch(!WATCHER);
        stuck_on = 0;
        restart;
      end
      if (CUTOFF) begin
        stick_cutoff(A);
        stick_cutoff(B);
      end
      if (CONTACT_TIME > 0) begin
        unplug_contact(A);
        unplug_contact(B);
        if (COMMANDS != APPLICATION) begin
          weld;
          open_the_coil;
        end
      end
      if (ISOLATES) isolate;
      if (COMMANDS != APPLICATION) begin
        energise;
        if (FILTER > 2 && COMMANDS == PINS) begin
          bridge_a_gap(A);
          bridge_a_gap(B);
        end
        withdraw(A);
        energise;
        withdraw(B);
        energise;
      end
      if (STRIKES > 1 && !RETEST) strike;
      stop_the_clock;
    end
    @omissions@
    $display("PASS");
    $finish;
  end

  initial begin
    #((100 * PERIOD + 20 * RELAY_RESPONSE + 20 * FILTER) * (1 + OPTIONS) + 5 * CONTACT_TIME);
    fail("timeout");
  end
endmodule

`undef AWAIT
`undef HOLD
