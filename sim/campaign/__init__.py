"""Every fault of the rig, in every output state, across the period: `python -m sim.campaign`.

`plan` lists the injections, and `expectations` says what the specification asks of each.
`observation` makes one on the rig, `workers` shares them out, and `journal` keeps what was seen.
`verdict` holds that against the expectation. `results` gathers it all as JSON and JUnit XML,
`sim.report` shows it, and `replay` turns each injection into a scenario for `sim.run`.
"""
