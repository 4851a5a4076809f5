// The two exported channels and the reference, with the wires that are too fast for Python: the
// tri-state gates and the link. rig.py drives the rest, and wiring.py knows how the vectors here
// are packed. `OUTPUTS is defined before this file is read; so is `HOSTED if the channels have
// their serial ports, and `ETHERNET if they have RMII in place of the link's wires.

`define PROBE_BITS (5 * `OUTPUTS + 18)
`define CHANNEL channel.channel

module readback_path (
    input [`OUTPUTS-1:0] enable, sensed, high, low, inverted,
    output [`OUTPUTS-1:0] readback
);
    genvar i;
    for (i = 0; i < `OUTPUTS; i = i + 1) begin : gates
        wire line;
        bufif1 gate (line, sensed[i], enable[i]);
        pulldown resistor (line);
        assign readback[i] = (line ^ inverted[i] | high[i]) & ~low[i];
    end
endmodule

module link_wire (
    input clk, peer_tx, own_tx, high, low, inverted, looped, replayed,
    input [15:0] delay,
    output rx
);
    // The peer's last 65,536 clocks. Once the recording stops, it plays round and round.
    reg tape [0:65535];
    reg [15:0] head = 0;
    reg played = 1;
    wire [15:0] behind = head - delay;
    integer n;
    initial for (n = 0; n < 65536; n = n + 1) tape[n] = 1;
    always @(posedge clk) begin
        head <= head + 1;
        played <= tape[behind];
        if (!replayed) tape[head] <= peer_tx;
    end

    wire carried = looped ? own_tx : replayed || delay != 0 ? played : peer_tx;
    assign rx = (carried ^ inverted | high) & ~low;
endmodule

module wired_channel #(parameter IS_B = 0) (
`ifdef HOSTED
    input host_rx,
    input [31:0] build,
    output host_tx,
`endif
    input clk, clk_tape, peer_tx, link_tapped,
    input [6*`OUTPUTS+23:0] drive,
    output link_tx,
    output [`PROBE_BITS-1:0] probe
);
    wire [`OUTPUTS-1:0] cmd, enable, sensed, high, low, inverted, readback, out, con, light, dark;
    wire rst, sref, ack, link_rx, alive, running, failsafe;
    wire link_high, link_low, link_inverted, looped, replayed;
    wire [15:0] delay;
    wire [2:0] state, strikes;
    wire [3:0] cause, cause_output;
`ifdef PAIRED
    wire second, partner_rx, partner_tx, on_duty, partner_ready;  // pair/rig.sv reaches in
`endif
`ifdef ETHERNET
    wire rmii_ref_clk, rmii_crs_dv, rmii_tx_en;  // ethernet/network.sv reaches in for these
    wire [1:0] rmii_rxd, rmii_txd;
    assign link_tx = 1;
`endif

    assign {delay, replayed, looped, link_inverted, link_low, link_high,
            inverted, low, high, sensed, enable, cmd, ack, sref, rst} = drive;
    assign probe = {link_tx & link_tapped, cause_output, cause, strikes, state, failsafe, running,
                    alive, dark, light, readback, con, out};

    readback_path path (.*);
    link_wire link (.clk(clk_tape), .own_tx(link_tx), .rx(link_rx),
                    .high(link_high), .low(link_low), .inverted(link_inverted), .*);
    if (IS_B) begin : as_b
        channel_b channel (.*);
        assign {light, dark} = {`CHANNEL.s4, `CHANNEL.s3};
    end else begin : as_a
        channel_a channel (.*);
        assign {light, dark} = {`CHANNEL.s1, `CHANNEL.s2};
    end
endmodule

module rig (
    input clk_a, clk_b, clk_reference, link_tapped,
    input [31:0] clk_a_ps, clk_b_ps, clk_reference_ps,
    input [6*`OUTPUTS+23:0] drive_a, drive_b,
`ifdef HOSTED
    // A line for each channel, and one that they share. An idle line is high.
    input host_rx_a, host_rx_b, host_rx_ab,
    input [31:0] build,
    output host_tx_a, host_tx_b, host_tx_ab,
    output [2*`PROBE_BITS+2:0] probe
);
    assign host_tx_ab = host_tx_a & host_tx_b;
    assign probe[2*`PROBE_BITS+1 +: 2] = {host_tx_b, host_tx_a};
    `define HOST(rx, tx) .host_rx(rx & host_rx_ab), .host_tx(tx), .build(build),
`else
    output [2*`PROBE_BITS:0] probe
);
    `define HOST(rx, tx)
`endif
    wire a_to_b, b_to_a;
    reference reference (.clk(clk_reference), .rst(1'b0), .sref(probe[0]));
    wired_channel #(0) a (.clk(clk_a), .clk_tape(clk_reference), .link_tapped(link_tapped),
                          .link_tx(a_to_b), .peer_tx(b_to_a), .drive(drive_a),
                          `HOST(host_rx_a, host_tx_a)
                          .probe(probe[1 +: `PROBE_BITS]));
    wired_channel #(1) b (.clk(clk_b), .clk_tape(clk_reference), .link_tapped(link_tapped),
                          .link_tx(b_to_a), .peer_tx(a_to_b), .drive(drive_b),
                          `HOST(host_rx_b, host_tx_b)
                          .probe(probe[1 + `PROBE_BITS +: `PROBE_BITS]));
endmodule
