"""The pool bench's procedure and reducer."""
