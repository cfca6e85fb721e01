"""Monitoring campaigns after the iMonitraf guidelines."""
