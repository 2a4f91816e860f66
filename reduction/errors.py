"""What the numerics say when they cannot, or should not, be trusted."""


class ReductionError(ValueError):
    """The inputs admit no result. The message is meant for the user."""


class RangeWarning(UserWarning):
    """A model was used outside the range that its source supports."""
