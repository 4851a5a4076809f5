// A card with one relay: the exported unit, and what a design of your own puts around it.

module relay_card (
  input  wire clk,           // the crystal
  input  wire watchdog_clk,  // a second oscillator

  // Active low, and pulled up on the card, so that an unplugged wire asks for nothing.
  input  wire a_cmd_n, a_ack_n, a_readback_n,
  input  wire b_cmd_n, b_ack_n, b_readback_n,

  // Pulled down on the card, so that the switches are open while the FPGA is configured.
  output wire a_out, a_con, a_alive,
  output wire b_out, b_con, b_alive,

  output wire fault_led      // blinks while either channel is latched
);
  wire a_failsafe, b_failsafe;

  // No gate serves both channels, and no register stands between `out` and its pin.
  safe_output_unit unit (
    .clk            (clk),
    .watchdog_clk   (watchdog_clk),
    .sref           (),

    .a_cmd          (!a_cmd_n),
    .a_ack          (!a_ack_n),
    .a_out          (a_out),
    .a_con          (a_con),
    .a_readback     (!a_readback_n),
    .a_alive        (a_alive),
    .a_running      (),
    .a_failsafe     (a_failsafe),
    .a_state        (),
    .a_strikes      (),
    .a_cause        (),
    .a_cause_output (),

    .b_cmd          (!b_cmd_n),
    .b_ack          (!b_ack_n),
    .b_out          (b_out),
    .b_con          (b_con),
    .b_readback     (!b_readback_n),
    .b_alive        (b_alive),
    .b_running      (),
    .b_failsafe     (b_failsafe),
    .b_state        (),
    .b_strikes      (),
    .b_cause        (),
    .b_cause_output ()
  );

  // The unit's outputs change with either clock, so logic that reads them needs a synchroniser.
  // The LED runs on watchdog_clk, to show a stopped crystal too.
  reg [1:0]  latched = 0;
  reg [21:0] blink = 0;
  always @(posedge watchdog_clk) begin
    latched <= {latched[0], a_failsafe || b_failsafe};
    blink <= latched[1] ? blink - 1'b1 : 22'd0;
  end
  assign fault_led = blink[21];
endmodule
