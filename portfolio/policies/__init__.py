"""What to hold at a stage and state, for plans and baselines alike."""
