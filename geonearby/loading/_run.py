"""The steps of a load, in their order."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from django.db import DatabaseError, models, transaction
from django.utils.translation import gettext as _

from geonearby.loading._1_read import read
from geonearby.loading._2_match import Matcher
from geonearby.loading._bulk import runs_code_on_save, suits_bulk
from geonearby.loading._entries import read_entries
from geonearby.loading._geocoding import Geocoder
from geonearby.loading._keys import match_keys
from geonearby.loading._load import NO_CHANGES, Entry, Load, batches
from geonearby.loading._missing import (
    delete,
    find_missing,
    foresee_deletion,
    read_request,
    stored_rows,
)
from geonearby.loading._options import Access, File, Options, as_list
from geonearby.loading._problems import FeatureError, LoadError, Log, Problem, quoted
from geonearby.loading._report import Outcome, note_missing, note_rows, report_of
from geonearby.loading._rules import foresee_refusals
from geonearby.loading._saving import check_table, to_write, write
from geonearby.loading._validation import check, require_columns

_DECIMAL_MARKS = {None: None, "point": ".", "comma": ",", ".": ".", ",": ","}


def run(
    model: type[models.Model], data: bytes, options: Options, access: Access, *, preview: bool
) -> Outcome:
    """Every entry keeps its instance and its changes. A preview runs no write and no signal."""
    return _Run(Log(), preview=preview, keeps_instances=True).go(model, data, options, access)


def load_file(model: type[models.Model], file: File, options: Options, log: Log) -> Outcome:
    """With access to every row. It holds one batch of instances at a time."""
    try:
        if isinstance(file, str | PathLike):
            source, data = Path(file), Path(file).read_bytes()
        else:
            source, data = None, file.read()
    except OSError as error:
        cause = _("Can't read %(file)s: %(error)s.") % {"file": file, "error": error.strerror}
        return Outcome(log, problems=[Problem(cause)])
    if not isinstance(data, bytes):
        raise TypeError('The file must be opened in binary mode, as with open(path, "rb").')
    return _Run(log, source=source).go(model, data, options, Access.to_all(model))


class _Run:
    load: Load

    def __init__(
        self,
        log: Log,
        *,
        preview: bool = False,
        keeps_instances: bool = False,
        source: Path | None = None,
    ) -> None:
        self.log, self.outcome = log, Outcome(log)
        self.preview, self.keeps_instances, self.source = preview, keeps_instances, source

    def go(
        self, model: type[models.Model], data: bytes, options: Options, access: Access
    ) -> Outcome:
        outcome = self.outcome
        try:
            geocoder = Geocoder(options, access, self.source) if options.geocode else None
            self._read(model, data, options, access)
            self._match(geocoder)
            self._foresee() if self.preview else self._write()
        except LoadError as error:
            outcome.problems = error.problems
        except DatabaseError as error:
            outcome.problems = [Problem(_("The database failed: %(error)s") % {"error": error})]
        outcome.report = report_of(outcome)
        return outcome

    def _read(
        self, model: type[models.Model], data: bytes, options: Options, access: Access
    ) -> None:
        if options.decimal_mark not in _DECIMAL_MARKS:
            cause = _("%(text)s is no decimal mark.") % {"text": quoted(options.decimal_mark)}
            raise LoadError(Problem(cause, option="decimal_mark", values=("point", "comma")))
        options = replace(options, decimal_mark=_DECIMAL_MARKS[options.decimal_mark])
        column = options.column if isinstance(options.column, Mapping) else as_list(options.column)
        key, address = as_list(options.key), as_list(options.geocode)
        matcher = Matcher(model, column, key, address, access.fields)
        try:
            table = read(data, matcher.known_names, options)
        except FeatureError:
            self.log.row_word = "feature"
            raise
        self.log.row_word = "feature" if table.of_features else "line"
        for note in table.notes:
            self.log.note(note.cause, note.option, note.values)
        for problem in table.problems:
            self.log.problem(problem.row or 0, "", problem.cause)
        load = self.load = Load(model, matcher.layout(table, self.log), self.log, options, access)
        check_table(load)
        self.outcome.missing = read_request(load)
        entries = read_entries(load, table.rows, options.decimal_mark, options.date_format)
        self.outcome.entries = entries

    def _match(self, geocoder: Geocoder | None) -> None:
        load, entries = self.load, self.outcome.entries
        lacking = match_keys(load, entries)
        new = next((entry for entry in entries if entry.is_new and not load.is_bad(entry)), None)
        if new and not runs_code_on_save(load):
            new.instance = load.model(**new.values)
            require_columns(load, new)
        if geocoder:
            geocoder.fill(load, entries)
            lacking = match_keys(load, entries)  # Afresh, as that can take an hour.
        find_missing(load, self.outcome.missing, entries, lacking)

    def _in_order(self) -> list[Entry]:
        """Updates come first, as they may free a unique value that a new row takes."""
        entries = self.outcome.entries + self.outcome.missing.entries
        return sorted(entries, key=lambda entry: entry.is_new)

    def _in_batches(self, verb: str, step: Callable[[Load, list[Entry]], None]) -> None:
        for batch in batches(self.log.progress(verb, self._in_order())):
            step(self.load, batch)
            for entry in () if self.keeps_instances else batch:
                entry.changes = NO_CHANGES
                if hasattr(entry, "instance"):
                    del entry.instance

    def _stop_on_problems(self) -> None:
        self.load.stop_on_problems()
        if all(map(self.load.is_bad, self.outcome.entries)):
            self.log.stop_on_problems(Problem(_("Every row is bad, so there is none to load.")))

    def _foresee(self) -> None:
        load, missing = self.load, self.outcome.missing
        self.outcome.missing_rows = [row for rows in stored_rows(load, missing) for row in rows]
        self._in_batches("Checking", check)
        foresee_refusals(load, to_write(load, self._in_order()))
        try:
            if missing.deletes:
                foresee_deletion(load, missing)
            note_missing(load, missing)
        except LoadError as error:
            self.log.problems += error.problems
        note_rows(load, self.outcome)
        self._stop_on_problems()

    def _write(self) -> None:
        load, missing = self.load, self.outcome.missing
        if not suits_bulk(load):  # So that a file with bad rows runs none of the project's code.
            self._in_batches("Checking", check)
            self._stop_on_problems()
        commits = []
        try:
            with transaction.atomic(using=load.database):
                transaction.on_commit(lambda: commits.append(True), using=load.database)
                self._in_batches("Loading", write)
                self._stop_on_problems()
                if missing.deletes:  # Last, when nothing else can fail any more.
                    foresee_deletion(load, missing)
                    if not load.options.dry_run:
                        delete(load, missing)
                note_rows(load, self.outcome)
                note_missing(load, missing)
                if load.options.dry_run:
                    transaction.set_rollback(True, using=load.database)
        except Exception as error:
            if not commits:
                raise
            self.outcome.late_error = error
            text = _("The rows were written, but code that ran afterwards failed: %(error)s")
            self.log.note(text % {"error": repr(error)})
