"""What the European tests share."""
