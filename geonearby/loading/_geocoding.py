"""Fills missing positions, and keeps every answer in a file so that none is asked for twice."""

import json
import math
from contextlib import suppress
from pathlib import Path
from time import sleep
from typing import NamedTuple

from django.utils.translation import gettext as _

from geonearby.geocoders import _hook
from geonearby.geocoders._hook import GeocoderError, configured_geocoder, geocoder_for
from geonearby.geocoders._place import as_place, name_of
from geonearby.geometry import Point
from geonearby.loading._load import Entry, Load, batches
from geonearby.loading._options import Access, Options
from geonearby.loading._problems import LoadError, Problem, listed, quoted
from geonearby.parsing import parse_point
from geonearby.parsing._errors import NotAPointError


class _Answer(NamedTuple):
    point: Point | None
    name: str | None = None  # What the geocoder calls the place, if it says.


def is_offline(owner: object) -> bool:
    """Whether each geocoder of this admin, or else of the project, is known to ask no server."""
    return all(map(_hook.is_offline, configured_geocoder(owner)))


class Geocoder:
    """The project's geocoder, behind a pause and a file of its answers.

    Django's cache would not do: by default it ends with the process, and holds 300 entries.
    """

    def __init__(self, options: Options, access: Access, source: Path | None) -> None:
        geocode = geocoder_for(access.geocoder_owner)
        if geocode is None:
            raise LoadError(Problem(_("Addresses need a geocoder. Set GEONEARBY_GEOCODER.")))
        offline = is_offline(access.geocoder_owner)
        if access.offline_geocoder_only and not offline:
            raise LoadError(Problem(_("The geocoder is online, and too slow to be asked here.")))
        if not 0 <= options.geocode_pause < math.inf:
            raise LoadError(
                Problem(_("The geocoder's pause is a number of seconds, zero or more."))
            )
        self.geocode = geocode
        self.pause = 0 if offline else options.geocode_pause
        self.path = Path(f"{source}.geocoded.jsonl") if source and not offline else None
        self.asked = 0

    def fill(self, load: Load, entries: list[Entry]) -> None:
        placed = _placed_rows(load, entries)
        wanting = [e for e in entries if e.address and e.pk not in placed and not load.is_bad(e)]
        names = [entry for entry in wanting if _is_a_name(load, entry)]
        load.stop_on_problems()
        answers = self._answers(load, names)
        for entry in names:
            entry.point = answers[entry.address].point
        for entry in wanting:
            entry.values |= load.coordinate_values(entry.point)
        for address, (point, name) in answers.items():
            if point:
                # A postcode's name is the postcode again, which would say nothing.
                place = name if name and name != address else f"{point.lat:g}, {point.lon:g}"
                text = _("%(address)s became %(place)s.")
                load.log.note(text % {"address": quoted(address), "place": place})
        if names and self.path:
            text = _("Questions to the geocoder: %(count)d. To ask afresh, delete %(file)s.")
            load.log.note(text % {"count": self.asked, "file": self.path})
        if unknown := [address for address, answer in answers.items() if not answer.point]:
            text = _("The geocoder does not know %(addresses)s.") % {"addresses": listed(unknown)}
            if not placed and not any(entry.point for entry in entries):
                cause = _("No row got a position. Give the geocoder columns of a kind it knows.")
                raise LoadError(Problem(text), Problem(cause))
            load.log.note(text)

    def _answers(self, load: Load, entries: list[Entry]) -> dict[str, _Answer]:
        answers = {}
        try:
            kept = self._kept_answers()
            for entry in load.log.progress("Geocoding", entries):
                if entry.address not in answers:
                    answers[entry.address] = kept.get(entry.address) or self._ask(entry.address)
        except OSError as error:
            cause = _("Can't keep the geocoder's answers in %(file)s: %(error)s.")
            raise LoadError(
                Problem(cause % {"file": self.path, "error": error.strerror})
            ) from error
        except GeocoderError as error:
            cause = _("The geocoder failed on %(address)s: %(error)s.")
            cause %= {"address": quoted(entry.address), "error": repr(error.__cause__)}
            advice = _("Its earlier answers are kept.") if self.path else _("Try again later.")
            raise LoadError(Problem(cause, entry.line), Problem(advice)) from error
        return answers

    def _ask(self, address: str) -> _Answer:
        if self.path:
            self.path.touch()  # First, so that no answer is fetched which can't be kept.
        if self.asked and self.pause:
            sleep(self.pause)
        self.asked += 1
        point = self.geocode(address)
        answer = _Answer(point, name_of(point) or None)
        if self.path:
            with self.path.open("a", encoding="utf-8") as file:
                # The break comes first, so that a line cut short by a crash spoils no other.
                file.write("\n" + json.dumps([address, *answer], ensure_ascii=False))
        return answer

    def _kept_answers(self) -> dict[str, _Answer]:
        answers = {}
        for line in self.path.read_bytes().splitlines() if self.path and self.path.exists() else []:
            with suppress(ValueError, TypeError):  # A damaged line is asked for again.
                address, point, *name = json.loads(line)
                answers[address] = _Answer(as_place(point), *name)
        return answers


def _placed_rows(load: Load, entries: list[Entry]) -> set[object]:
    """The primary keys of the entries' stored rows that have a position."""
    names = [each.attname for each in load.coordinates]
    return {
        pk
        for pks in batches(entry.pk for entry in entries if not entry.is_new)
        for pk, *position in load.table.filter(pk__in=pks).values_list("pk", *names)
        if None not in position and "" not in position
    }


def _is_a_name(load: Load, entry: Entry) -> bool:
    """Coordinates and links are read or refused here: a geocoder would answer with some place."""
    try:
        entry.point = parse_point(entry.address)
    except NotAPointError:
        return True
    except ValueError as error:
        label = load.layout.label(load.layout.address[0])
        load.log.problem(entry.line, label, f"{quoted(entry.address)}: {error}")
    return False
