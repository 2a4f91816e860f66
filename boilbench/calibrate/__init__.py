"""Calibrating, for the commands and the window alike.

`kinds` lists what can be calibrated, `recording` takes the readings, and `fitting` makes the result.
Nothing here prints: doubts are raised as warnings, and bad input as InputError.
"""
