"""Numbers, dates, units and small tables as people write them."""
