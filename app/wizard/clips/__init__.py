"""Sound clips in the wizard: switching them on, listing them, and playing them."""
