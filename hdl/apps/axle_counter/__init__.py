"""One end of a two-ended axle counter. See docs/axle-counter.md."""
