"""The parts of the wizard that deal with a visit: its next test, its list, and signing it in one go."""
