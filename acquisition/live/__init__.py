"""Reading a live source: its feed, its clock and the recorder."""
