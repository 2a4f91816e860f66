"""The pool bench's studies."""
