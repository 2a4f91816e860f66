"""The pool bench: its rig and plan sections, procedure and reducer."""
