"""Dates and times as people type them. Only the order in `01/02/2024` has two readings."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from django.utils.dateparse import parse_duration
from django.utils.translation import gettext as _

from geonearby.loading._convert.text import read_text
from geonearby.loading._problems import CellError, DoubtfulCellError, about

_EITHER_ORDER = re.compile(r"(\d\d?)[/-](\d\d?)[/-]\d{4}\b")
_CLOCK = re.compile(r"(?:^|,? )(\d\d?:\d\d.*)")
_SPAN = re.compile(r" (\d\d:\d\d)(?::\d\d(?=.*:\d\d:))? ?-(\d\d:\d\d)")
_ISO = re.compile(r"\d{4}-")
_WESTMOST = timedelta(hours=-12)
_DAY_FIRST, _MONTH_FIRST = "%d %m %Y", "%m %d %Y"
_PLAIN_DAYS = ["%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"]
_CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M%p", "%I:%M:%S%p"]


def read_time(cell: object) -> time:
    if (clock := _read_clock(cell)).tzinfo:  # Python takes the end of 09:00-17:00 for an offset.
        raise ValueError(about(cell, _("%(cell)s is not a time, such as 17:30.")))
    return clock


def _read_clock(cell: object) -> time:
    if isinstance(cell, time):
        return cell
    if isinstance(cell, str) and ":" in cell:
        with suppress(ValueError):
            return time.fromisoformat(cell)
        for moment in _parsed("".join(cell.split()), _CLOCKS):
            return moment.time()
    raise ValueError(about(cell, _("%(cell)s is not a time, such as 17:30.")))


def read_duration(cell: object) -> timedelta:
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):  # A spreadsheet's h:mm.
        return datetime.combine(date.min, cell) - datetime.min
    text = read_text(cell)
    if re.fullmatch(r"-?\d+:\d\d", text):
        cause = _("%(cell)s may be hours or minutes. Write all three parts, as in 1:30:00.")
        raise ValueError(about(cell, cause))
    if (duration := parse_duration(text)) is None:
        raise ValueError(about(cell, _("%(cell)s is not a duration, such as 1:30:00.")))
    return duration


class DateReader:
    def __init__(
        self, cells: Iterable[object], given_format: str | None, finish: Callable[[datetime], date]
    ) -> None:
        self.given_format, self.finish = given_format, finish
        matches = [_EITHER_ORDER.match(cell) for cell in cells if isinstance(cell, str)]
        proven = [
            order
            for group, order in ((1, _DAY_FIRST), (2, _MONTH_FIRST))
            if any(match and int(match[group]) > 12 for match in matches)
        ]
        self.orders = proven or [_DAY_FIRST, _MONTH_FIRST]

    def __call__(self, cell: object) -> date:
        if isinstance(cell, date):
            return self.finish(
                cell if isinstance(cell, datetime) else datetime.combine(cell, time())
            )
        readings = self._readings(cell) if isinstance(cell, str) else set()
        if len(readings) > 1:
            cause = about(cell, _("%(cell)s may have the day or the month first."))
            mark = "/" if "/" in str(cell) else "-"
            formats = (mark.join(("%d", "%m", "%Y")), mark.join(("%m", "%d", "%Y")))
            raise CellError(cause, "date_format", formats)
        if not readings:
            cause = about(cell, _("%(cell)s is not a date, such as 2024-01-31."))
            raise CellError(cause, "date_format")
        moment = readings.pop()
        # What was read as an offset from UTC may be a closing time.
        offset, span = moment.utcoffset() or timedelta(), _SPAN.search(str(cell))
        if offset < _WESTMOST or (span and offset < timedelta()):
            cause = _(
                "%(cell)s may be a span of time. Write one time, as in 2024-01-31T09:00-05:00."
            )
            if span and span[1] >= span[2] and offset >= _WESTMOST and _ISO.match(str(cell)):
                raise DoubtfulCellError(about(cell, cause), self.finish(moment))
            raise ValueError(about(cell, cause))
        return self.finish(moment)

    def _readings(self, text: str) -> set[datetime]:
        if self.given_format and (whole := _parsed(text, [self.given_format])):
            return whole
        with suppress(ValueError):
            return {datetime.fromisoformat(text)}
        clock = _CLOCK.search(text)
        day = text[: clock.start()] if clock else text
        if self.given_format:
            days = _parsed(day, [self.given_format])
        else:
            orders = [_DAY_FIRST] if "." in day else self.orders
            days = _parsed(re.sub(r"[-/., ]+", " ", day), _PLAIN_DAYS + orders)
        return {datetime.combine(each, _read_clock(clock[1]) if clock else time()) for each in days}


def _parsed(text: str, formats: list[str]) -> set[datetime]:
    found = set()
    for each in formats:
        with suppress(ValueError, re.error):
            found.add(datetime.strptime(text, each))
    return found
