"""What the measurements of car coupling and of retarders share."""
