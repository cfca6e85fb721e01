"""Level files exported by meters, one reader a format."""
