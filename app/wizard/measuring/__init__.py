"""The parts of the pages that add readings to the log."""
