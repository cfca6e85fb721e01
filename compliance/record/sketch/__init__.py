"""The plan of the site: its model, its rules and its drawing."""
