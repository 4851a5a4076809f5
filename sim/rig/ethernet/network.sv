// The PHY at each channel is an adapter from RMII to MII, and behind it
// either a port that trades whole packets with port.py, or cocotbext-eth.

`define PACKET_NIBBLES 144  // of the least size, with its preamble
`define PACKET [4*`PACKET_NIBBLES-1:0]

// The MII's clock is half of `clk`. Its signals move on `step`, when that clock falls.
module rmii_to_mii (
    input clk, step,
    input [1:0] backlog,  // how many nibbles the data lag behind the carrier
    input rmii_tx_en, input [1:0] rmii_txd, output reg rmii_crs_dv = 0, output reg [1:0] rmii_rxd = 0,
    output reg tx_en = 0, output reg [3:0] txd = 0, input rx_dv, input [3:0] rxd
);
    reg second = 0, sending = 0;
    reg [1:0] first = 0;
    reg [3:0] nibble = 0;
    always @(posedge clk) begin
        first <= rmii_txd;
        second <= (rmii_tx_en | sending) & ~second;
        if (second) {sending, nibble} <= {rmii_tx_en, rmii_txd, first};
        if (step) {tx_en, txd} <= {sending, nibble};
    end

    // CRS_DV rises with the carrier, over zeros. Once the carrier has gone, it toggles.
    reg [19:0] held = 0;
    wire carrier = held[4];
    wire [4:0] due = held >> 5 * backlog;
    always @(posedge clk) begin
        if (step) held <= {held[14:0], rx_dv, rx_dv ? rxd : 4'd0};
        {rmii_crs_dv, rmii_rxd} <= step ? {carrier | due[4], due[3:2]} : {carrier, due[1:0]};
    end
endmodule

// Python wakes once for each packet here, and not at all for those of a flood.
module packet_port (
    input clk, step,
    input tx_en, input [3:0] txd, output reg rx_dv = 0, output reg [3:0] rxd = 0,
    output reg `PACKET sent = 0,
    output reg sent_one = 0,  // toggles
    input `PACKET offered, flood,  // the flood fills every free moment, unless it is 0
    input offer,  // toggles, and `taken` follows
    output reg taken = 0
);
    localparam GAP_NIBBLES = 24;
    reg [7:0] recorded = 0, played = 0;
    reg `PACKET playing = 0;
    always @(posedge clk) if (step) begin
        recorded <= tx_en ? recorded + 1 : 0;
        if (tx_en) sent[4*recorded +: 4] <= txd;
        else if (recorded != 0) sent_one <= ~sent_one;

        if (played != 0) begin
            rx_dv <= played <= `PACKET_NIBBLES;
            if (played <= `PACKET_NIBBLES) rxd <= playing[4*(played-1) +: 4];
            played <= played == `PACKET_NIBBLES + GAP_NIBBLES - 1 ? 0 : played + 1;
        end else if (offer != taken) {playing, taken, played} <= {offered, offer, 8'd1};
        else if (flood[0]) {playing, played} <= {flood, 8'd1};
    end
endmodule

module phy (
    input clk_phy, rmii_tx_en, input [1:0] rmii_txd,
    output rmii_ref_clk, rmii_crs_dv, output [1:0] rmii_rxd,
    output `PACKET sent, output sent_one, input `PACKET offered, flood, input offer, output taken,
    input [1:0] backlog,
    // For cocotbext-eth. Each edge of `mii_clk` wakes Python, so it runs only when there is work.
    input mii_listens, mii_talks, mii_rx_dv, input [3:0] mii_rxd,
    output reg mii_clk = 0, output mii_tx_en, output [3:0] mii_txd,
    output [3:0] probe
);
    reg step = 0, was_sending = 0;
    wire clk, tx_en, port_dv;
    wire [3:0] port_rxd;
    assign clk = clk_phy, rmii_ref_clk = clk_phy;
    assign mii_tx_en = tx_en & mii_listens;
    assign probe = {mii_clk, mii_tx_en, taken, sent_one};
    always @(posedge clk) begin
        step <= ~step;
        if (step) was_sending <= mii_tx_en;
        mii_clk <= ~step & (mii_talks | mii_tx_en | was_sending);
    end
    rmii_to_mii adapter (.txd(mii_txd), .rx_dv(mii_rx_dv | port_dv),
                         .rxd(mii_rx_dv ? mii_rxd : port_rxd), .*);
    packet_port port (.txd(mii_txd), .rx_dv(port_dv), .rxd(port_rxd), .*);
endmodule
