"""Our results set beside the published ones."""
