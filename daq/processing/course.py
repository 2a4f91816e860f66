"""What a record shows as a whole: the stretches of its ramps, and marks for its points."""

from collections.abc import Collection

from daq.errors import InputError
from reduction.table import Table


class RecordCourse:
    """For a bench whose points stand each by itself."""

    #: Whether the test was planned as a ramp, and so has no steady points to speak of.
    is_ramp = False

    def ramp_spans(self, breaks: Collection[int] = ()) -> list[tuple[int, int]]:
        """Each point's first scan and the one after its last. None runs across a scan in `breaks`."""
        raise InputError("--ramp is for a pool bench. This bench's points must be steady.")

    def marked(self, points: Table) -> Table:
        return points
