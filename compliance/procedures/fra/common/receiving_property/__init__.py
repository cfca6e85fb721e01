"""What the measurements of couplings, retarders and steady sources on receiving property share."""
