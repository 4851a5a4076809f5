"""An automatic level crossing. See docs/applications/crossing.md."""
