"""The facts of an inspection, and how they are changed."""
