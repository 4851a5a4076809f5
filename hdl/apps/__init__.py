"""What drives the outputs. Nothing else in `hdl` imports this, but for the `build` command."""
