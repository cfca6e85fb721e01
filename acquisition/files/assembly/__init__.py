"""From the rows of a table to level histories."""
