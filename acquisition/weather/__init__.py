"""Weather and position from instruments: NMEA stations and GPS receivers, and Kestrel exports."""
