/* The chip for sim/gates/bench.c, as Verilator simulates it: one unit, copied to every lane. */

#include "Vboard.h"

struct chip {
    Vboard *board;
    lanes next[CHIP_ROWS], *now;
};

static const int FIRST_INPUT = A_CMD0;

static void pulse(Vboard *board, CData &input) {
    for (int level : {0, 1, 0}) input = level, board->eval();
}

static void put(EData *words, const lanes *rows, int count) {
    memset(words, 0, (count + 31) / 32 * sizeof *words);
    for (int bit = 0; bit < count; bit++) words[bit / 32] |= EData(rows[bit][0] & 1) << bit % 32;
}

static void chip_drive(struct chip *chip, int row, lanes value) {
    int bit = row - FIRST_INPUT;
    chip->now[row] = value;
    chip->board->inputs = chip->board->inputs & ~(1 << bit) | (value[0] & 1) << bit;
}

static void chip_load(struct chip *chip, lanes *state, const lanes *hit, const lanes *level) {
    static Vboard *board = new Vboard;
    chip->board = board, chip->now = state;
    put(board->new_hit.data(), hit, SITES);
    put(board->new_state.data(), state, FLIP_FLOPS);
    board->new_level = (*level)[0] & 1;
    for (int row = FIRST_INPUT; row < CHIP_ROWS; row++) chip_drive(chip, row, state[row]);
    pulse(board, board->arm);
    pulse(board, board->load);
}

static void chip_store(struct chip *chip) {
    pulse(chip->board, chip->board->store);
    for (int row = 0; row < FLIP_FLOPS; row++)
        chip->now[row] = all_if(chip->board->state[row / 32] >> row % 32 & 1);
}

static const lanes *chip_pins(struct chip *chip) {
    lanes moved = NO_LANES;
    for (int row = FLIP_FLOPS; row < FIRST_INPUT; row++) {
        chip->next[row] = all_if(chip->board->outputs >> (row - FLIP_FLOPS) & 1);
        moved |= chip->next[row] ^ chip->now[row];
    }
    return any(moved) ? chip->next : 0;
}

static void chip_clock(struct chip *chip, int crystal, int oscillator) {
    Vboard *board = chip->board;
    board->crystal = crystal, board->oscillator = oscillator, board->eval();
    board->crystal = board->oscillator = 0, board->eval();
}
