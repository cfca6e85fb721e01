"""One module for each kind of step, holding its `PAGE`."""
