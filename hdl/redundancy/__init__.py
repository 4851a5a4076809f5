"""2x2oo2: two complete units on one relay, each with a winding of its own.

Each channel talks to its *partner*, the same channel of the other unit. Its *peer* is still the
other channel of its own unit. No logic is common to two channels. See docs/guide/redundancy.md.
"""
