"""What the monitoring procedures share."""
