"""The fields, limits and checks that the European tests share."""
