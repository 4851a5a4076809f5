"""The campaign's results as JSON, from which the page is made too, and as JUnit XML."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from hdl.states import LAST_OUTPUT
from hdl.support import commands
from hdl.support.cli import printable
from sim.campaign import expectations
from sim.campaign.journal import simulator_name
from sim.campaign.observation import Observation
from sim.campaign.plan import Injection, faults_of, output_states
from sim.campaign.rules import FIELD_RULES, GENERAL_RULES, ISOLATING, RULES
from sim.campaign.verdict import reaction, violations
from sim.engine.records import Json, heading
from sim.report.injections import Group, summarise
from sim.rig.faults import Fault
from sim.rig.setup import Setup


def replay_path(folder: Path, injection: Injection) -> Path:
    return folder / "replay" / f"{injection.name}.toml"


def gather(
    setup: Setup,
    faults: Sequence[Fault],
    injections: Sequence[Injection],
    observations: Mapping[str, Observation],
    folder: Path,
    config_file: Path | None,
) -> Json:
    config = setup.config
    rules = RULES | FIELD_RULES if config.options else RULES
    rows = [_row(each, observations[each.name], setup, folder) for each in injections]
    return {
        **heading(config, complete=len(faults) == len(faults_of(config))),
        "kind": "campaign",
        "configuration_file": config_file and _shown(config_file),
        "simulator": simulator_name(),
        "clock_hz": setup.clock_a_hz,
        "stage_ns": asdict(setup.parts),
        "summary": summarise(rows),
        "rules": {name: asdict(rule) for name, rule in rules.items()},
        "general_rules": [*GENERAL_RULES, *[ISOLATING] * config.isolates],
        "one_pulse_ns": expectations.one_pulse(setup),
        "states": [state.name for state in output_states(config)],
        "faults": {fault.name: fault.description for fault in faults},
        "skipped": [fault.name for fault in faults if fault.min_outputs > config.outputs],
        "injections": rows,
    }


def _row(injection: Injection, seen: Observation, setup: Setup, folder: Path) -> Json:
    expected = expectations.expect(injection, setup)
    found = violations(expected, seen, min(injection.switch(setup.config), LAST_OUTPUT), setup)
    path = _shown(replay_path(folder, injection))
    if path.startswith("-"):
        path = f"./{path}"

    def stops(times: Mapping[str, int]) -> Json:
        return {
            side: {"after_ns": time, "cause": seen.causes[side], "output": seen.cause_outputs[side]}
            for side, time in times.items()
        }

    return {
        "name": injection.name,
        "fault": injection.fault.name,
        "state": injection.state.name,
        "output": injection.output if injection.fault.per_output else None,
        "commands": [injection.commands >> bit & 1 for bit in range(setup.config.outputs)],
        "moment": injection.moment,
        "offset_ns": injection.offset,
        "rule": expected.rule,
        "quiet_for_ns": expected.quiet_for,
        "reaction_limit_ns": expected.latch_within,
        "relay_open_limit_ns": expectations.relay_open_within(expected, setup),
        "outcome": "failed" if found else _outcome(expected, seen),
        "violations": found,
        "reaction_ns": reaction(expected, seen),
        "relay_open_ns": seen.relay_opened,
        "longest_live_ns": seen.longest_live,
        "latches": stops(seen.latched),
        **({"isolations": stops(seen.isolated)} if seen.isolated else {}),
        "replay": f"{commands.to_type('sim.run')} {shlex.quote(path)}",
    }


def _outcome(expected: expectations.Expectation, seen: Observation) -> str:
    """What only a later command brought to light was not detected in its state."""
    if expected.rule.startswith("unseen"):
        return "unseen"
    return "isolated" if seen.isolated else "latched" if seen.latched else "no-effect"


def _shown(path: Path) -> str:
    return printable(str(path), "\N{REPLACEMENT CHARACTER}")


def junit_xml(results: Json) -> str:
    """A suite for each rule, and a case for each injection."""
    root = Element("testsuites", name="fault campaign")
    for rule, group in Group(results["injections"]).by("rule", results["rules"]).items():
        about = results["rules"][rule]
        suite = SubElement(root, "testsuite", name=about["title"])
        for row in group.rows:
            name = f"{row['state']}.{row['moment']}"
            case = SubElement(suite, "testcase", classname=row["fault"], name=name)
            if row["violations"]:
                failure = SubElement(case, "failure", message="; ".join(row["violations"]))
                failure.text = f"{about['demand']}\n{row['replay']}"
            SubElement(case, "system-out").text = row["replay"]
    if results["skipped"]:
        suite = SubElement(root, "testsuite", name="Not run")
        for fault in results["skipped"]:
            case = SubElement(suite, "testcase", classname=fault, name="every state")
            SubElement(case, "skipped", message="needs a unit with two outputs or more")

    counted = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for element in (root, *root):
        for attribute, tag in counted.items():
            element.set(attribute, str(len(list(element.iter(tag)))))
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'
