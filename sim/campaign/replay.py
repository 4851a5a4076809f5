"""An injection as a scenario file, which `python -m sim.run` plays again to the nanosecond."""

import json
from collections.abc import Mapping
from dataclasses import asdict

from sim.campaign.expectations import Expectation
from sim.campaign.observation import Observation, reversed_commands
from sim.campaign.plan import COMMANDED_AT, Injection
from sim.campaign.shorts import Shorts
from sim.engine.trace import MS
from sim.rig.faults import Fault
from sim.rig.setup import Parts, Setup


def scenario_text(
    injection: Injection, expected: Expectation, seen: Observation, setup: Setup
) -> str:
    config, injected = setup.config, injection.time(setup.config)

    def command(time: int, bits: int) -> str:
        levels = [bits >> output & 1 for output in range(config.outputs)]
        return _table("[[event]]", {"at": _exact(time), "command": levels})

    def inject(time: int, fault: Fault, output: int) -> str:
        event: dict[str, object] = {"at": _exact(time), "fault": fault.name}
        if fault.per_output:
            event["output"] = output
        if expected.fault_lasts:
            event["for"] = _exact(expected.fault_lasts)
        return _table("[[event]]", event)

    description = f"{injection.fault.description}; {injection.state.name}, {injection.moment}"
    # As long as the campaign watched, and then a period in which to see the unit at rest.
    duration = injected + seen.duration + config.period_us * 1000
    head = {"version": 1, "description": description, "duration": _exact(duration)}
    tables = [_table("", head), _table("[unit]", config.as_table())]
    if setup.parts != Parts():
        delays = {name: _exact(time) for name, time in asdict(setup.parts).items()}
        tables.append(_table("[stage]", delays))

    fault, output = injection.fault, injection.output
    tables.append(command(COMMANDED_AT, injection.commands))
    if isinstance(fault, Shorts):
        then, other = expected.second_short_at or 0, fault.second_output(output, config.outputs)
        tables.append(inject(injected, fault.first, output))
        tables.append(inject(injected + then, fault.second, other))
    else:
        tables.append(inject(injected, fault, output))
    if expected.latch_within is None:
        return "\n".join([*tables, _table("[expect]", {"failsafe": False})])
    revealed = injected + expected.quiet_for
    if expected.second_fault:
        second = {"at": _exact(revealed), "fault": expected.second_fault}
        tables.append(_table("[[event]]", second | {"output": injection.output}))
    elif expected.quiet_for:
        tables.append(command(revealed, reversed_commands(injection)))
    within = _exact(expected.quiet_for + expected.latch_within)
    relays = [0] * config.outputs
    end: dict[str, object]
    if seen.isolated and seen.latched and expected.ends_in != "isolation":
        end = {"failsafe": True}
    elif expected.ends_in == "isolation" or seen.isolated:
        relays = [injection.commands >> each & 1 for each in range(config.outputs)]
        end = {"failsafe": False, "isolated_within": within}
    else:
        end = {"failsafe_within": within}
    relays[output] = int(expected.relay_sticks)
    return "\n".join([*tables, _table("[expect]", end | {"relay": relays})])


def _exact(nanoseconds: int) -> str:
    return f"{nanoseconds // MS}.{nanoseconds % MS:06}".rstrip("0").rstrip(".") + " ms"


def _table(header: str, values: Mapping[str, object]) -> str:
    # For strings, whole numbers, booleans and lists of them, JSON is TOML.
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in values.items()]
    return (f"{header}\n" if header else "") + "".join(lines)
