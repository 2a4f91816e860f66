"""Published measurements and fits, with their sources and limits."""
