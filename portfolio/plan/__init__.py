"""A plan for today: its weights, orders, spread of wealth and frontier."""
