"""What several US procedures share."""
