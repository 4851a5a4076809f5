// Two of ../rig.sv, and the four wires between them. `PAIRED is defined before that file is read.

module partner_wire (input clk, partner_tx, own_tx, input [4:0] faults, output rx);
    link_wire path (.clk(clk), .peer_tx(partner_tx), .own_tx(own_tx), .delay(16'd0), .rx(rx),
                    .high(faults[0]), .low(faults[1]), .inverted(faults[2]),
                    .looped(faults[3]), .replayed(faults[4]));
endmodule

`define UNIT_PORTS(u) \
    input u``_clk_a, u``_clk_b, u``_clk_reference, u``_link_tapped, u``_second, \
    input [31:0] u``_clk_a_ps, u``_clk_b_ps, u``_clk_reference_ps, \
    input [6*`OUTPUTS+23:0] u``_drive_a, u``_drive_b, \
    input [4:0] u``_partner_a, u``_partner_b, \
    output [2*`PROBE_BITS:0] u``_probe, \
    output [3:0] u``_duty,

`define UNIT(u, other) \
    rig u (.clk_a(u``_clk_a), .clk_b(u``_clk_b), .clk_reference(u``_clk_reference), \
           .clk_a_ps(0), .clk_b_ps(0), .clk_reference_ps(0), .link_tapped(u``_link_tapped), \
           .drive_a(u``_drive_a), .drive_b(u``_drive_b), .probe(u``_probe)); \
    wire u``_rx_a, u``_rx_b; \
    partner_wire u``_into_a (u``_clk_reference, other.a.partner_tx, u.a.partner_tx, \
                             u``_partner_a, u``_rx_a); \
    partner_wire u``_into_b (u``_clk_reference, other.b.partner_tx, u.b.partner_tx, \
                             u``_partner_b, u``_rx_b); \
    assign {u.a.partner_rx, u.b.partner_rx} = {u``_rx_a, u``_rx_b}; \
    assign {u.a.second, u.b.second} = {2{u``_second}}; \
    assign u``_duty = {u.b.partner_ready, u.a.partner_ready, u.b.on_duty, u.a.on_duty};

module pair (
    `UNIT_PORTS(u1)
    `UNIT_PORTS(u2)
    output [4*`PROBE_BITS+9:0] probe
);
    `UNIT(u1, u2)
    `UNIT(u2, u1)
    assign probe = {u2_duty, u1_duty, u2_probe, u1_probe};
endmodule
