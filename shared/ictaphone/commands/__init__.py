"""The command line. A module here imports its heavy parts only when its command runs."""
