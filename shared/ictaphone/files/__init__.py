"""Reading EEG as other programs and people save it."""
