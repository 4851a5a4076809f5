"""MTBF, availability and hazard rate from a table of parts: `python -m sim.rates`.

`parts` reads the table, with `csv_table` and `values`. The private modules make sense of a
spreadsheet's titles, failure modes and totals. `evidence` reads the campaigns' results.
`formulas` holds the models, `estimate` applies them, and `sim.report.rates` prints the outcome.
"""
