"""What a household's report says. `verdict` and `tables` also serve the screen."""
