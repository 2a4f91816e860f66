"""The views that every bench shares."""
