"""ConA and ConB, decoded from the pins."""

import itertools

import pytest

from hdl.channel.codes import _static_form, code_words
from hdl.config import load_config
from sim.engine.trace import US
from tests.support.procedures import (
    PEER,
    SIXTEEN_OUTPUTS,
    THREE_OUTPUTS,
    expect_running,
    on_rig,
    run_with,
    unit,
)


def crc8(bits):
    """The remainder of the bits, and eight zeros, by x^8 + x^2 + x + 1."""
    remainder = int(bits, 2) << 8
    while remainder.bit_length() > 8:
        remainder ^= 0x107 << remainder.bit_length() - 9
    return f"{remainder:08b}"


def levels(rig, name, output, times):
    return "".join(str(rig.trace.at(name, time) >> output & 1) for time in times)


def dynamic_code(rig, side, output, pulse_start):
    """The 16 bits that `con` sent in the pulse, and the middle of each."""
    inside = [
        (start, start + length)
        for start, length in rig.trace.pulses(f"con_{side}", 1, pulse_start + 5 * US, output)
        if start + length < pulse_start + 200 * US
    ]
    first, last = inside[0][0], inside[-1][1]
    assert first >= pulse_start + 40 * US
    bit = (last - first) / 16
    assert bit >= 3 * US
    middles = [first + (index + 0.5) * bit for index in range(16)]
    return levels(rig, f"con_{side}", output, middles), middles


@on_rig(THREE_OUTPUTS)
async def test_the_codes_on_the_pins(rig):
    commands = 0b010
    await run_with(rig, commands)
    since = rig.now
    await expect_running(rig, rig.period + 100 * US)
    period_start = rig.trace.edges("sref", 1, since)[0]
    seen, seen_slowly = set(), set()
    for side, output in itertools.product("ab", range(3)):
        on, silence = commands >> output & 1, "0" * 16
        for slot in range(3):
            pulse_level = 1 - (commands >> slot & 1)
            pulse_start = rig.trace.edges(f"out_{PEER[side]}", pulse_level, since, slot)[0]
            code, middles = dynamic_code(rig, side, output, pulse_start)
            closed = on ^ (slot == output)
            assert levels(rig, f"readback_{side}", output, middles) == (code if closed else silence)
        assert code[8:] == crc8(code[:8])
        assert set(code) == {"0", "1"}
        seen.add(code)

        pulse_start = rig.trace.edges(f"out_{side}", 1, since)[0]
        own_code, middles = dynamic_code(rig, side, output, pulse_start)
        assert own_code == code
        assert levels(rig, f"readback_{side}", output, middles) == (code if on else silence)

        # 16 bits fill the period, so each lasts 1125 us: more than four pulses.
        static = code.replace("00", "01")
        late_in_bits = [period_start + (index + 0.9) * 1125 * US for index in range(16)]
        assert levels(rig, f"con_{side}", output, late_in_bits) == static
        assert levels(rig, f"readback_{side}", output, late_in_bits) == (static if on else silence)
        seen_slowly.add(static)
    assert len(seen) == len(seen_slowly) == 6


@pytest.mark.parametrize(
    "setup",
    [
        pytest.param(THREE_OUTPUTS, id="standard"),
        pytest.param(unit(profile="fast", outputs=16), id="fast-16"),
        pytest.param(SIXTEEN_OUTPUTS, id="standard-16", marks=pytest.mark.slow),
        pytest.param(unit(profile="smart-switch", outputs=10), id="smart", marks=pytest.mark.slow),
    ],
)
@on_rig()
async def test_no_gate_is_disabled_for_a_ninth_of_a_period(rig):
    await run_with(rig, 0)
    for side, output in itertools.product("ab", range(rig.config.outputs)):
        gaps = rig.trace.pulses(f"con_{side}", 0, rig.now - 2 * rig.period, output)
        assert max(length for _, length in gaps) < rig.period / 9


@pytest.mark.parametrize("crc", [False, True])
@pytest.mark.parametrize("bits", [8, 16, 32])
def test_no_two_of_a_full_units_codes_are_alike(bits, crc):
    config = load_config(code_bits=bits, crc=crc, outputs=16, period="40 ms")
    words = code_words(config, "a") + code_words(config, "b")
    assert len(set(words)) == 32
    # In the order A0, B0, A1, B1: the other channel and the neighbours are at most three away.
    slow = [_static_form(w, config.static_steps) for n in range(16) for w in words[n::16]]
    assert all(word not in slow[n + 1 : n + 4] for n, word in enumerate(slow))
    for word in words:
        assert set(word) == {"0", "1"}
        assert word[bits:] == (crc8(word[:bits]) if crc else "")
        assert len(word) == bits + 8 * crc
