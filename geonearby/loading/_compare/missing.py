"""Stored rows that the file lacks, and what the option `missing` asks for them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from geonearby.loading._batches import batches
from geonearby.loading._compare.keys import Key, Pairing, has_unread_key
from geonearby.loading._convert.fields import Spelling, cause_of, reader_for
from geonearby.loading._convert.relations import Naming
from geonearby.loading._destination import Destination
from geonearby.loading._match import Column, Columns
from geonearby.loading._options import Options
from geonearby.loading._problems import Problem, bad_rows, listed, load_error, quoted


class Missing(NamedTuple):
    deletes: bool = False
    marks: Mapping[str, object] = {}  # The values to set, by attname.
    names: Mapping[object, str] = {}  # Each row's key, by primary key.
    unmarked: Sequence[object] = ()  # The primary keys of those that lack a mark so far.
    problems: Sequence[Problem] = ()
    notes: Sequence[Problem] = ()

    def stored_rows(self, destination: Destination) -> Iterator[list[models.Model]]:
        for pks in batches(self.names):
            yield list({row.pk: row for row in destination.rows.filter(pk__in=pks)}.values())


def read_request(columns: Columns, options: Options) -> Missing:
    if not (request := options.missing):
        return Missing()
    if not columns.key:
        raise load_error(_("Only a key can tell which rows the file lacks."), option="key")
    if request == "delete":
        return Missing(deletes=True)
    return Missing(marks=dict(_mark(*each, columns, options) for each in request.items()))


def _mark(name: str, given: object, columns: Columns, options: Options) -> tuple[str, object]:
    destination = columns.destination
    names = [
        n for n, each in destination.fields.items() if not (each.primary_key or each in columns.key)
    ]
    if name not in names:
        cause = _("Missing rows can't be marked in %(field)s. The fields for that are %(fields)s.")
        raise load_error(cause % {"field": quoted(name), "fields": ", ".join(names)})
    field, value = destination.fields[name], given
    if isinstance(given, models.Model) and isinstance(field, models.ForeignKey):
        value = getattr(given, field.target_field.attname)
    try:
        if isinstance(value, str) and (text := value.strip()):
            value = reader_for(Column(0, field, ""), [text], Spelling.of(options), columns)(text)
        elif isinstance(value, str):
            value = None if field.null else ""
        if not isinstance(value, Naming) and (
            value is not None or not (field.null and field.blank)
        ):
            value = field.clean(value, destination.model())
    except (ValueError, ValidationError, OverflowError) as error:
        cause = _("Missing rows can't be given %(value)s in %(field)s: %(reason)s")
        words = {"value": quoted(given), "field": name, "reason": cause_of(error)}
        raise load_error(cause % words) from error
    return field.attname, value


def find_missing(request: Missing, pairing: Pairing, columns: Columns, options: Options) -> Missing:
    known = {record.line for record in pairing.rows if not has_unread_key(record, columns)}
    if pairing.lacking and (unknown := bad_rows(pairing.problems) - known):
        text = _(
            "No stored row is treated as missing, since any of them may be meant by these "
            "rows, whose keys can't be read: %(rows)s."
        ) % {"rows": listed(sorted(unknown))}
        return request._replace(notes=[Problem(text)] if options.skip_bad_rows else [])
    names = {pk: _name(pk, key) for pk, key in pairing.lacking.items()}
    unmarked = without_marks(names, request, columns.destination)
    missing = request._replace(names=names, unmarked=unmarked)
    count = len(names) if missing.deletes else len(unmarked)
    total = pairing.out_of - (len(names) - count)  # Less those marked on earlier loads.
    if 2 * count > total and not options.force:
        cause = _(
            "The file lacks %(count)d of the %(total)d stored rows, which is more than half: "
            "%(names)s. Check that it is the whole list, and that the key is right."
        ) % {"count": count, "total": total, "names": listed([*names.values()])}
        return missing._replace(problems=[Problem(cause, option="force")])
    return missing


def without_marks(
    pks: Iterable[object], request: Missing, destination: Destination
) -> list[object]:
    return [
        row["pk"]
        for batch in batches(pks if request.marks else ())
        for row in destination.table.filter(pk__in=batch).values("pk", *request.marks)
        if any(row[name] != value for name, value in request.marks.items())
    ]


def _name(pk: object, key: Key) -> str:
    return ", ".join(str(part) for part in key if part not in (None, "")) or f"#{pk}"
