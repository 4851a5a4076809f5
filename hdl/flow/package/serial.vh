// A processing unit for each channel, the two in step. `cmd` is what the channels have been told.
localparam [7:0] STATUS = 1, COMMAND = 4, ACKNOWLEDGE = 8;
localparam real BIT = 1e6 / BAUD;
localparam REQUEST_CHARACTERS = 16, REPLY_CHARACTERS = 56;

reg [2*N-1:0] wanted = 0;
reg [1:0]     acknowledging = 0, replied = 0;
reg           asked = 0;
reg [7:0]     number = 0;
reg [63:0]    tokens = 0;

// Each returns when the channels have had the request.
task command(input [2*N-1:0] levels);
  begin
    wanted = levels;
    asked = 1;
    while (asked) #STEP;
  end
endtask

task acknowledge(input channel);
  begin
    acknowledging[channel] = 1;
    command(wanted);
  end
endtask

function [111:0] request(input channel, input [7:0] kind, input [N-1:0] levels);
  reg [31:0] crc;
  integer k;
  begin
    request = {tokens[32*channel +: 32], number, kind, channel ? "B" : "A", ADDRESS[7:0]};
    if (kind == COMMAND) request[64 +: N] = levels;
    crc = ~0;
    for (k = 0; k < 80; k = k + 1) crc = (crc >> 1) ^ (crc[0] ^ request[k] ? 32'hedb88320 : 0);
    request[111:80] = ~crc;
  end
endfunction

initial begin : host
  reg [111:0] to_a, to_b;
  reg [2*N-1:0] levels;
  reg [7:0] kind;
  reg answering;
  integer c, k;
  real sent;
  kind = STATUS;
  #1000;
  forever begin
    answering = asked;
    levels = wanted;
    cmd = cmd | levels;
    to_a = request(A, acknowledging[A] ? ACKNOWLEDGE : kind, levels[A*N +: N]);
    to_b = request(B, acknowledging[B] ? ACKNOWLEDGE : kind, levels[B*N +: N]);
    acknowledging = 0;
    replied = 0;
    sent = $realtime;
    for (c = 0; c < REQUEST_CHARACTERS; c = c + 1) begin
      host_rx = 2'b00;
      #BIT host_rx = {2{c == 0}};
      for (k = 7*c; k < 7*c + 7; k = k + 1) #BIT host_rx = {to_b[k], to_a[k]};
      #BIT host_rx = 2'b11;
      #BIT;
    end
    #(10 * BIT) cmd = levels;
    if (answering) asked = 0;
    #(10 * BIT * (REPLY_CHARACTERS + 1));
    if (replied != 2'b11 && !clk_stopped) fail("a channel does not reply on its serial port");
    kind = COMMAND;
    number = number + 1;
    // A token lasts for half of a command's life.
    while (!asked && $realtime < sent + COMMAND_LIFE / 2 - 3000) #1;
  end
end

generate
  for (g = 0; g < 2; g = g + 1) begin : replies
    reg [7*REPLY_CHARACTERS-1:0] reply = 0;
    integer characters = 0;
    always @(negedge host_tx[g]) begin
      #(1.5 * BIT) characters = host_tx[g] ? 1 : characters + 1;
      repeat (7) #BIT reply = {host_tx[g], reply[7*REPLY_CHARACTERS-1:1]};
      #BIT;
      if (characters == REPLY_CHARACTERS && !clk_stopped) begin
        if (reply[71:64] != 0) fail("a channel refuses a serial request");
        tokens[32*g +: 32] = reply[63:32];
        replied[g] = 1;
      end
    end
  end
endgenerate
