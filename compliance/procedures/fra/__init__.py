"""The US measurements: 40 CFR 201 and 49 CFR 210, 222, 227, 228 and 229."""
