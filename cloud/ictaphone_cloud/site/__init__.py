"""The review site: where a specialist sees and hears what the headbands recorded."""
