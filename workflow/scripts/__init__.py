"""One script for each rule. A rule runs its own through `shell:`, which starts four times sooner than `script:`."""

import faulthandler
import gc
import sys
from collections.abc import Callable

from ptarate.base.errors import InputError
from ptarate.base.garbage import collect_seldom
from ptarate.base.terminal import show_log

collect_seldom()  # here, since it comes before the script's imports


def run_script(main: Callable[..., None]) -> None:
    """Call `main` with the command's arguments. The last line of standard error says why it failed."""
    faulthandler.enable()
    show_log()
    gc.freeze()  # what the imports made stays
    try:
        main(*sys.argv[1:])
    except InputError as error:
        sys.exit(str(error))
    gc.freeze()  # spares the interpreter a last sweep of numba's many objects
