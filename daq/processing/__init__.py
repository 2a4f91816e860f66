"""Raw readings to results, for runs and for other loggers' files."""
