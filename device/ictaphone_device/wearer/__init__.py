"""What the headband decides and tells its wearer. Time here is the recording's own."""
