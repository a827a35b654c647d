"""Telling a wearer's contacts, through Apprise."""
