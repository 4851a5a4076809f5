"""Proofs by induction on the gateware as it ships. See docs/safety/proofs.md."""
