"""Stored rows that the file lacks: named, and on request flagged or deleted.

Touches Django's undocumented `Collector`, to learn what a deletion takes along without trying it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.deletion import Collector, ProtectedError, RestrictedError
from django.utils.translation import gettext as _

from geonearby.loading._2_match import Column, Field
from geonearby.loading._3_convert.fields import Spelling, reader_for
from geonearby.loading._keys import Key, Lacking, has_unread_key
from geonearby.loading._load import Entry, Load, batches
from geonearby.loading._options import as_list
from geonearby.loading._problems import LoadError, Problem, grouped, listed, quoted
from geonearby.loading._saving import require_rollback

RowsByModel = dict[type[models.Model], set[models.Model]]


@dataclass
class Missing:
    """The stored rows that the file lacks, and what becomes of them."""

    deletes: bool = False
    flags: dict[str, object] = field(default_factory=dict)  # The values to set, by attname.
    names: dict[object, str] = field(default_factory=dict)  # Each row's key, by primary key.
    entries: list[Entry] = field(default_factory=list)  # Of the rows that are not flagged yet.
    cascades: RowsByModel = field(default_factory=dict)  # What deleting them takes along.
    protected: RowsByModel = field(default_factory=dict)  # What forbids deleting them.


def read_request(load: Load) -> Missing:
    """The option `missing`, checked."""
    request = load.options.missing
    if not request:
        return Missing()
    if not load.layout.key:
        raise LoadError(Problem(_("Only a key can tell which rows the file lacks."), option="key"))
    if isinstance(request, Mapping):
        return Missing(flags=dict(_flag(load, *pair) for pair in request.items()))
    if (texts := as_list(request)) == ["delete"]:
        return Missing(deletes=True)
    if not all("=" in text for text in texts):
        cause = _("Missing rows take either delete or FIELD=VALUE, not %(given)s.")
        raise LoadError(Problem(cause % {"given": listed(texts)}))
    return Missing(flags=dict(_flag(load, *text.split("=", 1)) for text in texts))


def _flag(load: Load, name: str, given: object) -> tuple[str, object]:
    names = [each.name for each in load.fields.values() if _can_flag(load, each)]
    if (name := name.strip()) not in names:
        cause = _("Missing rows can't be marked in %(field)s. The fields for that are %(fields)s.")
        raise LoadError(Problem(cause % {"field": quoted(name), "fields": ", ".join(names)}))
    target, value = load.fields[name], given.pk if isinstance(given, models.Model) else given
    try:
        if isinstance(value, str) and (text := value.strip()):
            spelling = Spelling(load.options.decimal_mark, load.options.date_format, set())
            value = reader_for(Column(0, target, ""), [text], spelling)(text)
        elif isinstance(value, str):
            value = None if target.null else ""
        if value is not None or not (target.null and target.blank):
            value = target.clean(value, load.model())
    except (ValueError, ValidationError, OverflowError) as error:
        reason = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
        cause = _("Missing rows can't be given %(value)s in %(field)s: %(reason)s")
        words = {"value": quoted(given), "field": name, "reason": reason}
        raise LoadError(Problem(cause % words)) from error
    return target.attname, value


def _can_flag(load: Load, target: Field) -> bool:
    is_automatic = target.generated or getattr(target, "auto_now", False) or not target.concrete
    is_allowed = load.access.fields is None or target.name in load.access.fields
    return is_allowed and not (is_automatic or target.primary_key or target in load.layout.key)


def find_missing(load: Load, missing: Missing, entries: list[Entry], lacking: Lacking) -> None:
    if not lacking.keys:
        return
    if unknown := load.log.bad_rows - {e.line for e in entries if not has_unread_key(load, e)}:
        if load.options.skip_bad_rows:
            text = _(
                "No stored row is treated as missing, since any of them may be meant by these "
                "rows, whose keys can't be read: %(rows)s."
            )
            load.log.note(text % {"rows": listed(sorted(unknown))})
        return
    missing.names = {pk: _name(pk, key) for pk, key in lacking.keys.items()}
    if missing.flags:
        for pks in batches(missing.names):
            rows = load.table.filter(pk__in=pks).values("pk", *missing.flags)
            missing.entries += [
                Entry(0, dict(missing.flags), pk=row["pk"])
                for row in rows
                if any(row[name] != value for name, value in missing.flags.items())
            ]
    count = len(missing.names) if missing.deletes else len(missing.entries)
    total = lacking.out_of - (len(missing.names) - count)  # Less those flagged on earlier loads.
    if 2 * count > total and not load.options.force:
        cause = _(
            "The file lacks %(count)d of the %(total)d stored rows, which is more than half: "
            "%(names)s. Check that it is the whole list, and that the key is right."
        )
        words = {"count": count, "total": total, "names": listed([*missing.names.values()])}
        load.log.problems.append(Problem(cause % words, option="force"))


def _name(pk: object, key: Key) -> str:
    return ", ".join(str(part) for part in key if part not in (None, "")) or f"#{pk}"


def stored_rows(load: Load, missing: Missing) -> Iterator[list[models.Model]]:
    for pks in batches(missing.names):
        yield list({row.pk: row for row in load.visible.filter(pk__in=pks)}.values())


class _EveryRow(Collector):
    def can_fast_delete(self, *args: Any, **kwargs: Any) -> bool:
        return False  # Those rows would be left out of `data`.


def foresee_deletion(load: Load, missing: Missing) -> None:
    """Runs no `delete()` and no signal, which may remove files that no rollback restores."""
    collector = _EveryRow(load.database)
    for rows in stored_rows(load, missing):
        if forbidden := [missing.names[row.pk] for row in rows if not load.access.may_delete(row)]:
            cause = _("You don't have permission to delete these rows: %(names)s.")
            raise LoadError(Problem(cause % {"names": listed(forbidden)}))
        try:
            for alike in _by_model(rows).values():  # django-polymorphic mixes models.
                collector.collect(list(alike))
        except (ProtectedError, RestrictedError) as error:
            for model, protectors in _by_model(error.args[1]).items():
                missing.protected.setdefault(model, set()).update(protectors)
    own = (load.model._meta.concrete_model, *load.model._meta.all_parents)
    missing.cascades = _by_model(
        row
        for rows in collector.data.values()
        for row in rows
        if not (row._meta.concrete_model in own and row.pk in missing.names)
    )
    for model in missing.cascades:
        require_rollback(load, model)
    if any(model._meta.concrete_model in own for model in missing.cascades):
        cause = _("Deleting the missing rows would delete rows of this table that are not missing.")
        raise LoadError(Problem(cause))
    if missing.protected and not has_own_delete(load):
        raise _protected(missing.protected)


def has_own_delete(load: Load) -> bool:
    """Such as a soft delete, which may neither cascade nor be forbidden."""
    rows = type(load.model._default_manager.all())
    return load.model.delete is not models.Model.delete or rows.delete is not models.QuerySet.delete


def delete(load: Load, missing: Missing) -> None:
    try:
        for rows in stored_rows(load, missing):
            if load.access.delete:
                load.access.delete(rows)
            elif load.model.delete is not models.Model.delete:
                for row in rows:
                    row.delete()
            else:
                load.visible.filter(pk__in=[row.pk for row in rows]).delete()
    except (ProtectedError, RestrictedError) as error:
        raise _protected(_by_model(error.args[1])) from error
    except ValidationError as error:
        raise LoadError(Problem(" ".join(error.messages))) from error


def _protected(rows: RowsByModel) -> LoadError:
    cause = _("The missing rows can't be deleted, since other rows protect them (%(counts)s).")
    return LoadError(Problem(cause % {"counts": counted(rows)}))


def _by_model(rows: Iterable[models.Model]) -> RowsByModel:
    found = defaultdict(set)
    for row in rows:
        found[type(row)].add(row)
    return dict(found)


def counted(rows: RowsByModel) -> str:
    counts = (f"{m._meta.verbose_name_plural}: {grouped(len(each))}" for m, each in rows.items())
    return ", ".join(sorted(counts))
