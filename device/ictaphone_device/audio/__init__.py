"""Speech, sonification, and the way out through the speaker."""
