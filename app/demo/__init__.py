"""The demo: a simulated meter, and a walk through an inspection."""
