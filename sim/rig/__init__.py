"""The rig around the gateware, and the models that plug into it."""
