"""What the numerics say when they cannot, or should not, be trusted."""


class ReductionError(ValueError):
    """The inputs admit no result. The message is meant for the user.

    Example:
        >>> from boilbench import fit_curve
        >>> fit_curve([10e3, 20e3], [5.0])  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        reduction.errors.ReductionError: A curve needs one superheat for each heat flux, ...
    """


class RangeWarning(UserWarning):
    """A model was used outside the range that its source supports.

    The result is still given. To have an error in its place:

    Example:
        >>> import warnings
        >>> from boilbench import lubricant
        >>> with warnings.catch_warnings(action="error", category=RangeWarning):  # doctest: +ELLIPSIS
        ...     lubricant("RL68H").density(500.0)
        Traceback (most recent call last):
        reduction.errors.RangeWarning: The density of RL68H ...
    """
