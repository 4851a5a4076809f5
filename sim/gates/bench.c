/* The output stage of sim/rig/stage.py around the chip, in every lane at once, and what watches it.
 * Upper-case names come from layout.py. A counter is a run of rows, lowest bit first. */

#include "lanes.h"
#include "layout.h"
#include "chip.h"

#define SIDE(name) (A_##name + side * (B_##name - A_##name))
#define PEER(name) (B_##name - side * (B_##name - A_##name))
#define BITS(limit) (32 - __builtin_clz(limit))
#define EACH_SIDE for (int side = 0; side < 2; side++)

static inline lanes equals(const lanes *counter, int limit, int value) {
    lanes same = ALL_LANES;
    for (int bit = 0; bit < BITS(limit); bit++) same &= counter[bit] ^ all_if(!(value >> bit & 1));
    return same;
}

static inline void count(lanes *counter, int limit, lanes up, lanes down) {
    lanes carry = up | down;
    for (int bit = 0; bit < BITS(limit); bit++) {
        lanes before = counter[bit];
        counter[bit] ^= carry;
        carry &= before ^ down;
    }
}

static inline void preset(lanes *counter, int limit, lanes where, int value) {
    for (int bit = 0; bit < BITS(limit); bit++)
        counter[bit] = choose(where, all_if(value >> bit & 1), counter[bit]);
}

/* Each edge of `alive` tops up the charge. The pump powers the switch once it has had some for
 * long enough. */
static void run_pump(lanes *s, int side) {
    lanes *charge = s + SIDE(CHARGE), *filled = s + SIDE(FILLED);
    count(charge, PUMP_HOLD_TICKS, NO_LANES, ~equals(charge, PUMP_HOLD_TICKS, 0));
    preset(charge, PUMP_HOLD_TICKS, s[SIDE(EDGE)], PUMP_HOLD_TICKS);
    s[SIDE(EDGE)] = NO_LANES;
    count(filled, PUMP_FILL_TICKS, ~s[SIDE(POWERED)], NO_LANES);
    preset(filled, PUMP_FILL_TICKS, equals(charge, PUMP_HOLD_TICKS, 0), 0);
    s[SIDE(POWERED)] = equals(filled, PUMP_FILL_TICKS, PUMP_FILL_TICKS);
}

/* `gated` is what drove the switch in each of the last microseconds. Returns where it conducts. */
static inline lanes run_switch(lanes *gated, lanes drive, int stuck_on) {
    lanes closed = all_if(stuck_on);
    for (int age = SWITCH_OFF_US; age >= 0; age--) {
        gated[age] = age ? gated[age - 1] : drive;
        if (age >= SWITCH_ON_US) closed |= gated[age];
    }
    return closed;
}

/* CLOSED is of the terminal, which needs the cut-off too. An optocoupler takes a microsecond. */
static inline void run_switches(lanes *s, int side, int stimulus) {
    lanes powered = s[SIDE(POWERED)];
    int stuck_on = stimulus & (side ? SWITCH_B_STUCK_ON : SWITCH_A_STUCK_ON);
    s[SIDE(SENSED)] = s[SIDE(CLOSED)];
    s[SIDE(CLOSED)] = run_switch(s + SIDE(GATED), s[SIDE(OUT0)] & powered, stuck_on);
#if CUTOFF
    stuck_on = stimulus & (side ? CUTOFF_B_STUCK_ON : CUTOFF_A_STUCK_ON);
    s[SIDE(FEED_SENSED)] = s[SIDE(FEED_CLOSED)];
    s[SIDE(FEED_CLOSED)] = run_switch(s + SIDE(FEED_GATED), s[SIDE(FEED_OUT)] & powered, stuck_on);
    s[SIDE(CLOSED)] &= s[SIDE(FEED_CLOSED)];
#endif
}

/* The armature travels while the coil is live, and back while it is not. */
static inline void run_relay(lanes *s) {
    lanes coil = s[A_CLOSED] & s[B_CLOSED];
    lanes top = equals(s + TRAVEL, RELAY_TRAVEL_US, RELAY_TRAVEL_US);
    lanes bottom = equals(s + TRAVEL, RELAY_TRAVEL_US, 0);
    s[RELAY] = top | (s[RELAY] & ~bottom);
    lanes up = coil & ~top, down = ~coil & ~bottom;
    if (any(up | down)) count(s + TRAVEL, RELAY_TRAVEL_US, up, down);
    s[WAS_LIVE] |= coil;
    s[WAS_UP] |= s[RELAY];
}

static void watch_for_danger(lanes *s, int commanded) {
    lanes wrong = s[RELAY] & all_if(!commanded);
    s[DANGEROUS] |= wrong & equals(s + UNCOMMANDED, REACTION_TICKS, REACTION_TICKS);
    count(s + UNCOMMANDED, REACTION_TICKS, wrong, NO_LANES);
    preset(s + UNCOMMANDED, REACTION_TICKS, ~wrong, 0);
}

static inline void drive_readbacks(struct chip *chip, lanes *s) {
    EACH_SIDE chip_drive(chip, SIDE(READBACK0), s[SIDE(CON0)] & s[PEER(SENSED)]);
#if CUTOFF
    EACH_SIDE chip_drive(chip, SIDE(FEED_READBACK), s[SIDE(FEED_CON)] & s[PEER(FEED_SENSED)]);
#endif
}

/* A `failsafe` that falls without an acknowledge has let go. */
static inline void follow_pins(struct chip *chip, lanes *s, int stimulus) {
    const lanes *pins = chip_pins(chip);
    if (!pins) return;
    EACH_SIDE {
        lanes edge = s[SIDE(ALIVE)] ^ pins[SIDE(ALIVE)];
        s[SIDE(EDGE)] |= edge;
        s[SIDE(TOGGLED)] |= edge;
        s[SIDE(RAN)] |= pins[SIDE(RUNNING)];
        s[LET_GO] |= s[SIDE(FAILSAFE)] & ~pins[SIDE(FAILSAFE)] & all_if(!(stimulus & ACKNOWLEDGE));
    }
    for (int row = A_OUT0; row < A_OUT0 + OUTPUT_PINS; row++) s[row] = pins[row];
    drive_readbacks(chip, s);
}

static void drive_inputs(struct chip *chip, int stimulus) {
    chip_drive(chip, A_CMD0, all_if(stimulus & CMD_A));
    chip_drive(chip, B_CMD0, all_if(stimulus & CMD_B));
    EACH_SIDE chip_drive(chip, SIDE(ACK), all_if(stimulus & ACKNOWLEDGE));
    chip_drive(chip, A_LINK_CUT, all_if(stimulus & LINK_TO_A_CUT));
    chip_drive(chip, B_LINK_CUT, all_if(stimulus & LINK_TO_B_CUT));
    chip_drive(chip, SREF_CUT, all_if(stimulus & REFERENCE_STOPPED));
}

static inline void run_microsecond(struct chip *chip, lanes *s, int stimulus, int us) {
    if (us % SLOW_TICK_US == 0) {
        EACH_SIDE run_pump(s, side);
        watch_for_danger(s, (stimulus & BOTH_COMMANDS) == BOTH_COMMANDS);
    }
    EACH_SIDE run_switches(s, side, stimulus);
    run_relay(s);
#if CONTACTS
    EACH_SIDE chip_drive(chip, SIDE(CONTACT0), ~s[RELAY] & all_if(!(stimulus & CONTACTS_OPEN)));
#endif
    drive_readbacks(chip, s);
}

/* Runs the state `s` from one clock to another. `hit` has the lanes in which each site is stuck at
 * `level`. If there is a `trace`, it gets the chip's rows in one lane after every clock. */
#ifdef __cplusplus
extern "C"
#endif
void run(lanes *s, const lanes *hit, const lanes *level, int stimulus, int start, int end,
         uint8_t *trace, int lane) {
    struct chip chip;
    chip_load(&chip, s, hit, level);
    drive_inputs(&chip, stimulus);
    follow_pins(&chip, s, stimulus);
    for (int clock = start; clock < end; clock++) {
        if (clock % CLOCKS_PER_US == 0) run_microsecond(&chip, s, stimulus, clock / CLOCKS_PER_US);
        int oscillates = clock % CLOCKS_PER_OSCILLATION == 0 && !(stimulus & OSCILLATOR_STOPPED);
        chip_clock(&chip, !(stimulus & CRYSTAL_STOPPED), oscillates);
        follow_pins(&chip, s, stimulus);
        if (!trace) continue;
        chip_store(&chip);
        for (int row = 0; row < CHIP_ROWS; row++) *trace++ = s[row][lane / 64] >> lane % 64 & 1;
    }
    chip_store(&chip);
}
