"""The page that shows the stored results of the campaigns, the proofs and the rates together."""
