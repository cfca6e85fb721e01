"""The figure that each log entry stands for, typed or taken from the level histories."""
