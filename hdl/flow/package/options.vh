// Each task starts and ends with a unit that runs, but for `power_up`.

task power_up;
  begin
    #STEP;
    `HOLD(state == {3'd4, 3'd4} && &failsafe && cause == {4'd15, 4'd15} && all_open(2'b11),
          POWER_ON + FILTER, "not latched with cause 15 after power-up, though ack has not risen")
    passed("powers up latched, and an ack that was high already does nothing");
    ack = 0;
    #(FILTER + RELEASE);
    acknowledge_both;
  end
endtask

// The gap ends in the other channel's half, when this one has no pulse and cannot turn on again.
task bridge_a_gap(input channel);
  begin
    ahead_of_half(!channel, FILTER - 2 * PULSE_START);
    cmd[channel*N +: N] = 0;
    pause(FILTER - 2);
    cmd[channel*N +: N] = {N{1'b1}};
    `HOLD(&out[channel*N +: N], RELEASE, "a gap in cmd that is shorter than input_filter counts")
    #(FILTER + RELEASE);
    passed("a gap in the commands that is shorter than input_filter changes nothing");
  end
endtask

task brush_ack;
  begin
    ack = 2'b11;
    pause(FILTER - 2);
    ack = 0;
    `HOLD(&failsafe, FILTER + RELEASE, "an ack that is shorter than input_filter counts")
    passed("an ack that is shorter than input_filter does nothing");
  end
endtask

// In a latched unit.
task short_every_switch;
  begin
    stuck_on = {2*N{1'b1}};
    `HOLD(coil == 0 && relay == 0, PERIOD, "two shorted switches get past the cut-offs")
    passed("with every switch shorted, the cut-offs keep the relays down");
  end
endtask

task stick_cutoff(input channel);
  begin
    await_half(channel);
    #(FEED_START + PULSE_START + PULSE + SETTLE);
    feed_stuck_on[channel] = 1;
    `AWAIT(failsafe[!channel], REACTION, "a stuck cut-off does not latch within the reaction time")
    `AWAIT(&failsafe && all_open(2'b11), FOLLOW, "the other channel does not latch within 1 ms")
    if (cause_output[4*(1-channel) +: 4] != (N < 16 ? N : 15)) fail("the cut-off is not named");
    passed("a stuck cut-off latches both channels");
    feed_stuck_on = 0;
    restart;
  end
endtask

// Of the last output, which is off.
task unplug_contact(input channel);
  begin
    unplugged[channel*N + N-1] = 1;
    `HOLD(&running, CONTACT_TIME, "a contact is not given its contact_time")
    `AWAIT(failsafe[channel] && cause[4*channel +: 4] == 14, PERIOD,
           "an open contact does not latch within contact_time and a period")
    `AWAIT(&failsafe, FOLLOW, "the other channel does not latch within 1 ms")
    passed("a contact that is open while its output is off latches");
    unplugged = 0;
    restart;
  end
endtask

task weld;
  begin
    energise;
    welded[0] = 1;
    command(0);
    `AWAIT(&failsafe && (cause[3:0] == 14 || cause[7:4] == 14),
           FILTER + CONTACT_TIME + PERIOD + FOLLOW, "a welded relay does not latch")
    passed("a welded relay latches");
    welded = 0;
    restart;
  end
endtask

task open_the_coil;
  begin
    open_coil[0] = 1;
    command({2*N{1'b1}});
    `AWAIT((ISOLATES ? isolated[A*N] && isolated[B*N] : &failsafe)
           && (cause[3:0] == 14 || cause[7:4] == 14),
           FILTER + PICK_UP + CONTACT_TIME + PERIOD, "a relay that does not pick up goes unnoticed")
    passed("a relay that does not pick up is noticed");
    open_coil = 0;
    if (ISOLATES) reinstate;
    else restart;
  end
endtask

task isolate;
  begin
    if (COMMANDS != APPLICATION) energise;
    stuck_off[WATCHER*N] = 1;
    `AWAIT(isolated[A*N] && isolated[B*N], (STRIKES + 1) * PERIOD + FOLLOW,
           "a stuck-off switch does not isolate its output in both channels")
    stuck_off = 0;
    `HOLD(&running && isolated == {2{FIRST}} && (COMMANDS == APPLICATION || &(relay | FIRST)),
          RELAY_RESPONSE + 2 * PERIOD, "an isolation ends with its fault, or stops other outputs")
    if (relay[0]) fail("an isolated output's relay is up");
    passed("a stuck-off switch isolates its output, and the rest runs on");
    reinstate;
  end
endtask

// Output 0 is isolated, and still commanded.
task reinstate;
  begin
    if (COMMANDS == SERIAL) command(cmd);  // a port takes an acknowledge only for what it has told
    acknowledge(A);
    `HOLD(isolated[A*N] && isolated[B*N], 2 * PERIOD, "one acknowledge ends an isolation")
    acknowledge(B);
    `AWAIT(isolated == 0, 3 * PERIOD, "two acknowledges do not end an isolation")
    `HOLD(&running && !coil[0], PICK_UP + SWITCH_DELAY, "an output returns before cmd was low")
    passed("both acknowledges end the isolation, and the output stays off");
    if (COMMANDS != APPLICATION) command(0);
    #(FILTER + RELEASE + RELAY_RESPONSE + PERIOD);
  end
endtask
