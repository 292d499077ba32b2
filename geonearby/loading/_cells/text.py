"""Any cell as text, as a spreadsheet would show it."""

import re
from datetime import date, datetime, time, timedelta

from geonearby.loading._problems import quoted

_SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d")


def read_text(cell: object) -> str:
    match cell:
        case str() if _SHORTENED.fullmatch(cell):
            raise ValueError(
                f"A spreadsheet has shortened a long number to {quoted(cell)}. "
                "Format the column as text, and save it again."
            )
        case bool():
            return str(cell).lower()
        case float():
            return f"{cell:.15g}"
        case datetime() if cell.time() == time():
            return cell.date().isoformat()
        case time() if not cell.second:
            return cell.isoformat("minutes")
        case str() | int() | date() | time() | timedelta():
            return str(cell)
    raise ValueError(f"{quoted(cell)} is not text.")
