"""Compiling, caching and running a simulator. It knows nothing of the unit."""
