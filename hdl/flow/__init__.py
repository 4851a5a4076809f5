"""The tools, their scripts, the checks of the netlist, and what a build reports."""
