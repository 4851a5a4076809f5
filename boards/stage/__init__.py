"""The reference 24 V output stage for one output. It is simulated: no board has been made.

`circuit.py` describes it once. The netlists for SPICE and KiCad, the lists of parts and the wiring
come from there, and a test holds the schematic to it.
"""
