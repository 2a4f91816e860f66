"""The tube bench's views."""
