"""Blocks, diagrams and charts, which the window and the PDF both draw."""
