"""The wizard, driven by a procedure's declared steps."""
