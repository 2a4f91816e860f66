"""Pool boiling: the plate's field, the excess layer and boiling curves."""
