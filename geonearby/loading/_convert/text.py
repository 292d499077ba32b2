"""Any cell as text, as a spreadsheet would show it."""

import re
from datetime import date, datetime, time, timedelta

from django.utils.translation import gettext as _

from geonearby.loading._problems import CellError, about
from geonearby.loading._read.formats import FormattedFloat, FormattedInt, shown

_SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d")
_FIRST_INEXACT = 1e15  # A spreadsheet keeps 15 digits.


def read_text(cell: object, *, as_shown: bool = True) -> str:
    """Not `as_shown`, a number's format is ignored."""
    if isinstance(cell, str):
        if "E+" in cell and _SHORTENED.fullmatch(cell):
            raise shortened(cell)
        return cell
    match cell:
        case float() if has_lost_digits(cell):
            raise shortened(cell)
        case FormattedInt() | FormattedFloat() if as_shown:
            if (text := shown(cell)) is None:
                cause = _(
                    "The number %(cell)s has a format that can't be followed. "
                    "Type it as text, or save the sheet as CSV."
                )
                raise ValueError(about(cell, cause))
            return text
        case bool():
            return str(cell).lower()
        case float():
            return f"{cell:.15g}"
        case datetime() if cell.time() == time():
            return cell.date().isoformat()
        case time() if not cell.second:
            return cell.isoformat("minutes")
        case timedelta() if cell.days >= 0 and not cell.microseconds:
            minutes, seconds = divmod(int(cell.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}".removesuffix(":00")
        case int() | date() | time():
            return str(cell)
        case dict() | list():
            raise CellError(about(cell, _("%(cell)s is not text.")), "column", ("",))
    raise ValueError(about(cell, _("%(cell)s is not text.")))


def has_lost_digits(cell: object) -> bool:
    return isinstance(cell, float) and abs(cell) >= _FIRST_INEXACT


def shortened(cell: object) -> ValueError:
    cause = _(
        "A spreadsheet has shortened a long number to %(cell)s. "
        "Format the column as text, and enter the number again."
    )
    return ValueError(about(cell, cause))
