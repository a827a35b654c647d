"""The headband: drivers, alarm, speaker, spool, uplink and the daemon that joins them."""
