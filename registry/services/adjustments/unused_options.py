"""Tells the user of an option that has had no effect.

Such an option is not refused, because earlier releases took it and programs may rely on that.
"""

from collections.abc import Mapping

from registry.formats.tables.table import ReadOptions
from registry.messages import get_logger

log = get_logger(__name__)


def warn_of_unused(given: Mapping[str, object], reason: str) -> None:
    """Warn of those of the options that were given. ``given`` has each flag's value, which is None or False if not."""
    flags = [flag for flag, value in given.items() if value is not None and value is not False]
    if flags:
        verb = "has" if len(flags) == 1 else "have"
        log.warning(f"{' and '.join(flags)} {verb} no effect: {reason}.")


def file_options(options: ReadOptions, *, but: str = "") -> dict[str, object]:
    """Return the options for reading files as :func:`warn_of_unused` takes them, ``but`` for one flag."""
    given = {
        "--column": options.columns or None,
        "--decimal": options.decimal,
        "--date-order": options.date_order,
        "--encoding": options.encoding,
        "--sheet": options.sheet,
        "--axes": options.axes,
    }
    return {flag: value for flag, value in given.items() if flag != but}
