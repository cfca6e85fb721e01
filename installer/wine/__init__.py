"""The window and the tests on Windows Python, under Wine."""
