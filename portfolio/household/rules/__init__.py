"""Rules for spending, holding and drawing, and the numbers by which a swarm tunes them."""
