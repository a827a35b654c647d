"""Training, measuring and personalizing the detector's model."""
