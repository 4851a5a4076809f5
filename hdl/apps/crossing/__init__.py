"""An automatic level crossing. See docs/crossing.md."""
