"""Tells someone who is away from the bench what has happened, by phone or mail. It is off until set up."""
