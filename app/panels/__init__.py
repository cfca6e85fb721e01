"""Parts that both the wizard and the other screens show."""
