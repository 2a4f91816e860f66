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
    #: With a field of `Display`, and its new value.
    display = Signal(str, object)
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
    #: With a function from a log's points to its points with other plateaus.
    edit_plateaus = Signal(object)
    stop_following = Signal()

    #: With a `Member` of the gathering.
    show_member = Signal(object)
    #: With a column, and for a pick, one of its values or None for all.
    pick = Signal(str, object)
    group_by = Signal(str)
    save_study = Signal()
