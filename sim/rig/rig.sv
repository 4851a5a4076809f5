// The wires that are too fast for Python. netlist.py joins these modules to the exported channels
// by the names of their ports, and wiring.py packs `drive`. `OUTPUTS is defined before this is read.

`define DRIVE [6*`OUTPUTS+28:0]

module generator (input clk_reference, output sref);
    reference reference (.clk(clk_reference), .rst(1'b0), .sref(sref));
endmodule

module harness (
    input `DRIVE drive, output rst, sref, ack, feed_readback, output [`OUTPUTS-1:0] cmd, readback
);
    wire [`OUTPUTS:0] enable, sensed, high, low, inverted, heard;
    assign {feed_readback, readback} = heard;
    assign {inverted, low, high, sensed, enable, cmd, ack, sref, rst} = drive[6*`OUTPUTS+7:0];
    genvar i;
    for (i = 0; i <= `OUTPUTS; i = i + 1) begin : gates
        wire line;
        bufif1 gate (line, sensed[i], enable[i]);
        pulldown resistor (line);
        assign heard[i] = (line ^ inverted[i] | high[i]) & ~low[i];
    end
endmodule

module faulty_wire (input clk, peer_tx, own_tx, input [4:0] faults, input [15:0] delay, output rx);
    wire high, low, inverted, looped, replayed;
    assign {replayed, looped, inverted, low, high} = faults;
    // The peer's last 65,536 clocks. Once the recording stops, it plays round and round.
    reg [63:0] tape [0:1023];
    reg [15:0] head = 0;
    reg played = 1;
    wire [15:0] behind = head - delay;
    integer n;
    initial for (n = 0; n < 1024; n = n + 1) tape[n] = ~64'd0;
    always @(posedge clk) begin
        head <= head + 1;
        played <= tape[behind[15:6]][behind[5:0]];
        if (!replayed) tape[head[15:6]][head[5:0]] <= peer_tx;
    end

    wire carried = looped ? own_tx : replayed || delay != 0 ? played : peer_tx;
    assign rx = (carried ^ inverted | high) & ~low;
endmodule

module wire_link (
    input unit_clk_reference, peer_link_tx, link_tx, link_tapped, input `DRIVE drive,
    output link_rx, link_tap
);
    faulty_wire path (unit_clk_reference, peer_link_tx, link_tx,
                      drive[6*`OUTPUTS+8 +: 5], drive[6*`OUTPUTS+13 +: 16], link_rx);
    assign link_tap = link_tx & link_tapped;
endmodule

module partner_wire (
    input unit_clk_reference, other_partner_tx, partner_tx, input [4:0] partner_faults,
    output partner_rx
);
    faulty_wire path (unit_clk_reference, other_partner_tx, partner_tx,
                      partner_faults, 16'd0, partner_rx);
endmodule

// On a `shared` line both channels hear it, and either is heard. An idle line is high.
module serial_line (input rx, peer_rx, host_tx, peer_host_tx, shared, output host_rx, tx, probe);
    assign host_rx = rx & (peer_rx | ~shared);
    assign {tx, probe} = {2{host_tx & (peer_host_tx | ~shared)}};
endmodule
