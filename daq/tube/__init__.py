"""The tube bench's procedures and reducer."""
