// A map for Yosys's `techmap`. It widens each operand in so many words, where Verilog would do so
// in silence and a linter would complain.

(* techmap_celltype = "$add $sub $mul $and $or $xor $divfloor $modfloor $shl $shr $shift $eq $ne $lt $le $gt $ge" *)
module widen (A, B, Y);
  parameter _TECHMAP_CELLTYPE_ = "";
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;

  localparam TYPE = _TECHMAP_CELLTYPE_;
  localparam SHIFTS = TYPE == "$shl" || TYPE == "$shr" || TYPE == "$shift";
  localparam COMPARES = TYPE == "$eq" || TYPE == "$lt" || TYPE == "$gt"
                     || TYPE == "$ne" || TYPE == "$le" || TYPE == "$ge";
  localparam OPERANDS = SHIFTS || A_WIDTH > B_WIDTH ? A_WIDTH : B_WIDTH;
  localparam LEFT = OPERANDS > Y_WIDTH ? OPERANDS : Y_WIDTH;
  localparam RIGHT = SHIFTS ? B_WIDTH : LEFT;
  localparam RESULT = COMPARES ? 1 : LEFT;
  wire _TECHMAP_FAIL_ = A_WIDTH == LEFT && B_WIDTH == RIGHT && Y_WIDTH == RESULT;

  // The constant 0 has no bits at all.
  wire [LEFT-1:0] a = A_WIDTH ? {{LEFT{A_SIGNED ? A[A_WIDTH-1] : 1'b0}}, A} : 0;
  wire [RIGHT-1:0] b = B_WIDTH ? {{RIGHT{B_SIGNED ? B[B_WIDTH-1] : 1'b0}}, B} : 0;
  wire [RESULT-1:0] y;
  (* techmap_chtype = TYPE *)
  _TECHMAP_PLACEHOLDER_ #(
    .A_SIGNED(A_SIGNED), .B_SIGNED(B_SIGNED), .A_WIDTH(LEFT), .B_WIDTH(RIGHT), .Y_WIDTH(RESULT)
  ) _TECHMAP_REPLACE_ (.A(a), .B(b), .Y(y));
  assign Y = y;
endmodule

(* techmap_celltype = "$logic_not" *)
module is_zero (A, Y);
  parameter A_SIGNED = 0, A_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  output [Y_WIDTH-1:0] Y;
  assign Y = A == {A_WIDTH{1'b0}};
endmodule
