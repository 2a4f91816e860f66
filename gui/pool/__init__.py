"""The pool bench's views."""
