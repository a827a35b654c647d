"""What the device and the cloud say to each other. docs/protocol.md is its specification."""
