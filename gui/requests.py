"""What views, pages and menus ask for. They emit these signals, and do not know who acts on them."""

from PySide6.QtCore import QObject, Signal


class Requests(QObject):
    start_page = Signal()
    new_test = Signal()
    #: With the name of a kind of calibration.
    calibrate = Signal(str)
    #: Each with a path: an unfinished run, or a rig file.
    resume = Signal(object)
    monitor = Signal(object)
    #: With the rig's path, and with the plan's and then its rig's. A file need not exist yet.
    edit_rig = Signal(object)
    edit_plan = Signal(object, object)
    #: With the bench's name.
    demo = Signal(str)
    #: With the theme's name; empty for the system's.
    theme = Signal(str)
    #: With 0 for the left side of the page, or 1 for the right.
    next_tab = Signal(int)

    choose_files = Signal()
    choose_overlays = Signal()
    #: Each with a file's path or a dataset's name.
    open = Signal(str)
    overlay = Signal(str)
    #: With a count of scans.
    seek = Signal(int)

    #: Each with a sensor's name.
    exclude = Signal(str)
    include = Signal(str)
    #: Each with a list of point numbers.
    reject = Signal(object)
    restore = Signal(object)
