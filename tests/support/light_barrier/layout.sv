// Nodes on a wired-AND bus, each with its flash. flash_chip.py obeys what the chips are told.

module flash_chip #(parameter NAME = "0") (
    input cs_n, sck, di, hold_n, output reg dout = 1,
    input asleep, busy, reload,
    output reg [31:0] header, bits, output reg ended = 0
);
    reg [7:0] cells [0:8191], page [0:255], shifted;
    reg [31:0] count = 0;
    wire [31:0] data_byte = count / 8 - 4;
    wire [7:0] stored = cells[13'(header + data_byte)];

    always @(posedge reload) $readmemh({"cells", NAME, ".hex"}, cells);
    always @(posedge sck or posedge cs_n)
        if (cs_n) begin
            if (count > 32 && header[31:24] == 8'h02) $writememh({"page", NAME, ".hex"}, page);
            if (count != 0) {bits, ended} <= {count, !ended};
            count <= 0;
        end else if (hold_n) begin
            count <= count + 1;
            shifted <= {shifted[6:0], di};
            if (count < 32) header[31 - count] <= di;
            else if (count % 8 == 7) page[data_byte[7:0]] <= {shifted[6:0], di};
        end
    always @(negedge sck)
        if (asleep) dout <= 1;
        else if (count >= 8 && header[31:24] == 8'h05) dout <= busy && count % 8 == 7;
        else if (count >= 32 && header[31:24] == 8'h03 && !busy) dout <= stored[7 - count % 8];
        else dout <= 1;
endmodule

module layout (
    input clk0, clk1, input [31:0] clk0_ps, clk1_ps,
    input pull, deaf, input [1:0] blocked,
    input asleep0, busy0, reload0, asleep1, busy1, reload1,
    output [31:0] header0, bits0, header1, bits1,
    output [9:0] probe
);
    wire [1:0] tx, ended, cs_n, sck, di, dout, hold_n;
    wire [4:0] leds;
    wire line = !(pull || tx != 0);
    assign probe = {ended, leds, tx, line};

`define BOARD(n, name, barriers, lights) \
    board board``n ( \
        .clk(clk``n), .blocked(barriers), .rx(line || deaf), .tx(tx[n]), .leds(lights), \
        .cs_n(cs_n[n]), .sck(sck[n]), .copi(di[n]), .cipo(dout[n]), .hold_n(hold_n[n]) \
    ); \
    flash_chip #(name) flash``n ( \
        cs_n[n], sck[n], di[n], hold_n[n], dout[n], \
        asleep``n, busy``n, reload``n, header``n, bits``n, ended[n] \
    );

    `BOARD(0, "0", blocked, leds)
`ifdef TWO_NODES
    `BOARD(1, "1", 2'b00, )
`else
    assign {tx[1], ended[1]} = 0;
`endif
endmodule
