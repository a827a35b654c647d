"""From the chips to blocks on one time axis, on which a lost sample is a gap."""
