"""Set-up from a checkout, and the packages that are released."""
