"""Two units on one relay: what joins them, its faults, and the measure of a changeover.

A unit's signals are named like `u1_out_a` in the trace. Its `u1_coil` is its own winding.
"""
