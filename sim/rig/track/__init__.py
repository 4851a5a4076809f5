"""Trains, the sensors that they pass, and the applications beside the track."""
