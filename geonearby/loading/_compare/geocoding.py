"""Fills missing positions, and saves every answer in a file so that none is asked for twice."""

import hashlib
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from os import PathLike, fspath
from pathlib import Path
from time import sleep

from django.conf import settings
from django.db.models import Model
from django.utils.translation import gettext as _

from geonearby.geometry import Point
from geonearby.loading._batches import batches
from geonearby.loading._compare.keys import Pairing
from geonearby.loading._convert import Record, Records
from geonearby.loading._convert.positions import coordinate_values
from geonearby.loading._convert.relations import Naming
from geonearby.loading._destination import Destination, Field
from geonearby.loading._listener import Listener
from geonearby.loading._match import Columns
from geonearby.loading._options import Options
from geonearby.loading._problems import (
    LoadError,
    Problem,
    bad_rows,
    listed,
    load_error,
    quoted,
    stop_on,
)
from geonearby.loading._read.table import tidy
from geonearby.parsing._errors import NotAPointError
from geonearby.parsing._point import parse_position
from geonearby.places._hook import GeocoderError, asks_no_server, geocoder_for, project_geocoder
from geonearby.places._identity import identity_of
from geonearby.places._place import Place, as_entry, as_place, from_entry

_Answers = dict[str, Place | None]


class Geocoder:
    """The project's geocoder, behind a pause and a file of its answers.

    Django's cache would not do: by default it ends with the process, and holds 300 entries.
    """

    def __init__(self, options: Options, *, owner: object = None, source: object = None) -> None:
        """The owner's `nearby_geocoder` beats the project's. Its file goes beside the source."""
        geocode = geocoder_for(owner)
        if geocode is None:
            raise load_error(_("Addresses need a geocoder. Set GEONEARBY_GEOCODER."))
        if not 0 <= options.geocode_pause < math.inf:
            raise load_error(_("The geocoder's pause is a number of seconds, zero or more."))
        self.geocode, self.options, self.asked = geocode, options, 0
        self.is_offline = asks_no_server(owner)
        self.path = None
        if isinstance(source, str | PathLike) and not self.is_offline:
            self.path = Path(f"{fspath(source)}.geocoded.jsonl")
            home = sorted(getattr(settings, "GEONEARBY_COUNTRIES", None) or ())
            whose = identity_of([project_geocoder(), *home])
            self.identity = hashlib.sha256(whose).hexdigest()[:16]

    def fill(
        self, pairing: Pairing, columns: Columns, listener: Listener
    ) -> tuple[Records, list[Problem]]:
        """The records with their positions, and the notes."""
        placed = dict(_placed_lines(pairing, columns))
        settled = {line for line, moved in placed.items() if not moved} | bad_rows(pairing.problems)
        points: dict[int, Point | None] = {}
        names, problems = [], list(pairing.problems)
        for record in (each for each in pairing.rows if each.address and each.line not in settled):
            # Coordinates and links are read or refused here: a geocoder would find some place.
            try:
                points[record.line] = parse_position(record.address)
            except NotAPointError:
                names.append(record)
            except ValueError as error:
                cause = f"{quoted(record.address)}: {error}"
                problems.append(Problem(cause, record.line, columns.label(columns.address[0])))
        stop_on(problems, skip_bad_rows=self.options.skip_bad_rows)
        answers = self._answers(listener.progress("Geocoding", names))
        points |= {record.line: answers[record.address] for record in names}
        rows = [
            _at(points.get(record.line), placed.get(record.line, ""), record, columns.destination)
            for record in pairing.rows
        ]
        notes = list(self._notes(answers))
        if answers and not placed and not any(record.point for record in rows):
            cause = _("No row got a position. Give the geocoder columns of a kind it knows.")
            raise LoadError(notes[-1], Problem(cause))
        return Records(rows, problems), notes

    def _notes(self, answers: _Answers) -> Iterator[Problem]:
        for address, at in answers.items():
            if at:
                # A postcode's name is the postcode again, which would say nothing.
                place = at.name if at.name not in ("", address) else f"{at.lat:g}, {at.lon:g}"
                text = _("%(address)s became %(place)s.")
                yield Problem(text % {"address": quoted(address), "place": place})
        if answers and self.path:
            text = _("Questions to the geocoder: %(count)d. To ask afresh, delete %(file)s.")
            yield Problem(text % {"count": self.asked, "file": self.path})
        if unknown := [address for address, answer in answers.items() if not answer]:
            text = _("The geocoder does not know %(addresses)s.")
            yield Problem(text % {"addresses": listed(unknown)})

    def _answers(self, records: Iterable[Record]) -> _Answers:
        answers = {}
        try:
            known = self._saved_answers()
            for record in records:
                if record.address not in known:
                    known[record.address] = self._ask(record.address)
                answers[record.address] = known[record.address]
        except OSError as error:
            cause = _("Can't keep the geocoder's answers in %(file)s: %(error)s.")
            raise load_error(cause % {"file": self.path, "error": error.strerror}) from error
        except GeocoderError as error:
            cause = _("The geocoder failed on %(address)s: %(error)s.")
            cause %= {"address": quoted(record.address), "error": repr(error.__cause__)}
            advice = _("Its earlier answers are kept.") if self.path else _("Try again later.")
            raise LoadError(Problem(cause, record.line), Problem(advice)) from error
        return answers

    def _ask(self, address: str) -> Place | None:
        if self.path:
            self.path.touch()  # First, so that no answer is fetched which can't be saved.
        if self.asked and self.options.geocode_pause and not self.is_offline:
            sleep(self.options.geocode_pause)
        self.asked += 1
        answer = self.geocode(address)
        if self.path:
            entry = [self.identity, address, answer and as_entry(answer)]
            with self.path.open("a", encoding="utf-8") as file:
                # The break comes first, so that a line cut short by a crash spoils no other.
                file.write("\n" + json.dumps(entry, ensure_ascii=False))
        return answer

    def _saved_answers(self) -> _Answers:
        answers = {}
        for line in self.path.read_bytes().splitlines() if self.path and self.path.exists() else []:
            with suppress(ValueError, TypeError):  # A damaged line is asked for again.
                identity, address, entry = json.loads(line)
                if identity == self.identity:
                    answers[address] = as_place(entry and from_entry(entry))
        return answers


def _at(point: Point | None, moved: str, record: Record, destination: Destination) -> Record:
    """`moved` is the field of its address that has changed, if the stored row has a position."""
    if point is None:
        cause = _("The new address is unknown, so the old position would stay. Give coordinates.")
        return record._replace(doubts=(*record.doubts, (moved, cause))) if moved else record
    values = {**record.values, **coordinate_values(point, destination)}
    doubts = [(destination.axes[0], cause) for cause in _doubts(point, record.address)]
    return record._replace(point=point, values=values, doubts=(*record.doubts, *doubts))


def _doubts(at: Point, address: str) -> Iterator[str]:
    if isinstance(at, Place) and at.rival:
        text = _("%(address)s became %(place)s. If you mean %(rival)s, write that.")
        yield text % {"address": quoted(address), "place": at.name, "rival": repr(at.rival)}
    if isinstance(at, Place) and at.ignored and not at.is_postcode:
        text = _("%(part)s was ignored, so this is the middle of %(place)s. Give coordinates.")
        yield text % {"part": quoted(at.ignored), "place": at.name}


def _placed_lines(pairing: Pairing, columns: Columns) -> Iterator[tuple[int, str]]:
    """Those that would keep a stored position, each with any field of its address that changes."""
    fields = [c.field for c in columns.plain if c.number in columns.address]
    rows = columns.destination.table.prefetch_related(*(f.name for f in fields if f.is_relation))
    records = {
        pairing.pks[r.line]: r for r in pairing.rows if r.line in pairing.pks and not r.point
    }
    for row in (row for pks in batches(records) for row in rows.filter(pk__in=pks)):
        line, values = records[row.pk][:2]
        if all(values.get(n, getattr(row, n)) not in (None, "") for n in columns.destination.axes):
            yield line, next((each.name for each in fields if _differs(row, each, values)), "")


def _differs(row: Model, field: Field, values: Mapping[str, object]) -> bool:
    old = getattr(row, field.attname)
    new = values.get(field.attname, old)
    if isinstance(new, Naming):
        old, new = getattr(getattr(row, field.name), new.by, None), new.text
    # In any case, or a model that stores its postcodes in capitals would move on every load.
    old, new = (tidy(str(each or "")).casefold() for each in (old, new))
    return old not in ("", new)  # A first address is no move.
