"""European rolling stock tests: UTP NOI and TSI NOI."""
