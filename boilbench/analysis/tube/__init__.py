"""The tube bench's studies."""
