"""Serial ports and sockets: the link to an instrument, the list of ports, and the traffic log."""
