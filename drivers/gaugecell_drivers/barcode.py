from collections.abc import Callable

from gaugecell_drivers.device import Device


class CodeReader(Device):
    #: Called with each code as it is read. With none set, codes are dropped, never kept for later.
    on_code: Callable[[str], None] | None = None
