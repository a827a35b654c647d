"""Drivers. They run in the reader process, so they import only the standard library."""
