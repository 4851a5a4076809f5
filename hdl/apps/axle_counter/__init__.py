"""One end of a two-ended axle counter. See docs/applications/axle-counter.md."""
