"""What pass-bys and stationary tests at 30 m (100 ft) share."""
