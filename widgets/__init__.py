"""Qt parts that know no store and no port."""
