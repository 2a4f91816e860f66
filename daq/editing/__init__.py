"""What editing a rig or a plan needs below the window: its keys, typed values, its text and its mistakes."""
