"""The rig and plan editors. Their forms are made from the models that check those files."""
