task command(input [2*N-1:0] levels);
  cmd = levels;
endtask

task acknowledge(input channel);
  begin
    ack[channel] = 1;
    #(10 + FILTER) ack[channel] = 0;
  end
endtask
