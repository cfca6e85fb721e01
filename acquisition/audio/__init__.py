"""Levels from sound: weighting, time weighting and bands."""
