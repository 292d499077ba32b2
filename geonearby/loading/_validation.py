"""Makes each entry's instance and finds what is wrong with it, without writing anything."""

from copy import deepcopy

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from django.utils.translation import gettext as _

from geonearby.loading._2_match import has_default
from geonearby.loading._keys import comparable
from geonearby.loading._load import NO_CHANGES, Entry, Load, is_empty
from geonearby.loading._problems import LoadError, Problem, listed, quoted


def check(load: Load, batch: list[Entry]) -> None:
    pks = [entry.pk for entry in batch if not entry.is_new]
    stored = {row.pk: row for row in load.reachable.filter(pk__in=pks).defer(None)} if pks else {}
    for entry in batch:
        row = stored.get(entry.pk)
        allowed = load.access.may_add if row is None else load.access.may_change(row)
        prepare(load, entry, row)
        if entry.is_new and not allowed:
            load.problem(entry, NON_FIELD_ERRORS, _("You don't have permission to add rows."))
        elif entry.changed and not allowed:
            cause = _("You don't have permission to change this row.")
            load.problem(entry, NON_FIELD_ERRORS, cause)


def prepare(load: Load, entry: Entry, stored: models.Model | None) -> None:
    """Validates a new instance, or the stored one with the file's values."""
    entry.changed, entry.changes = False, NO_CHANGES
    if stored is None:
        entry.instance, entry.is_gone = load.model(**entry.values), not entry.is_new
        if entry.is_new:
            _validate(load, entry)
    else:
        entry.instance = stored
        _update(load, entry)
    entry.is_placed = not any(is_empty(entry, each) for each in load.coordinates)


def _update(load: Load, entry: Entry) -> None:
    row, values = entry.instance, dict(entry.values)
    # The key keeps its stored spelling.
    names = [each.attname for each in load.layout.key if each.attname in values]
    if comparable([values.pop(name) for name in names]) != comparable(
        [getattr(row, name) for name in names]
    ):
        entry.is_gone = True
        return
    # From `vars()`, as a field's descriptor may run a query, or wrap its value.
    before = {
        name: deepcopy(value) if isinstance(value, dict | list) else value
        for name, value in vars(row).items()
    }
    for name, value in values.items():
        if getattr(row, name) != value:
            setattr(row, name, value)
            entry.changed = True
    if entry.line:
        _validate(load, entry)
    if not entry.changed:
        return
    after = vars(row)  # With whatever `clean()` has derived.
    entry.changes = {
        name: (before.get(each.attname), after[each.attname])
        for name, each in load.fields.items()
        if each.attname in after
        and after[each.attname] != before.get(each.attname)
        and not each.generated
    }
    entry.changed = bool(entry.changes)
    for name, (old, _new) in entry.changes.items():
        if load.fields[name].primary_key or load.fields[name] in load.model._meta.pk_fields:
            # Saving would copy the row, or overwrite another.
            cause = _("The primary key %(value)s can't be changed.") % {"value": quoted(old)}
            load.problem(entry, name, cause)


def _validate(load: Load, entry: Entry) -> None:
    """As a ModelForm of the file's columns would, but for the checks that need a query."""
    # A foreign key's reader has found its row, which validation would look for again.
    found = [each.name for each in load.relations if not is_empty(entry, each)]
    try:
        entry.instance.clean_fields(exclude=load.absent.union(found, entry.unread))
        if not entry.unread:
            entry.instance.clean()
    except ValidationError as error:
        load.invalid(entry, error)


def require_columns(load: Load, entry: Entry) -> None:
    """For a new row: one message, where validation would give one a row."""
    for name, each in load.fields.items():
        links_parent = each.remote_field and each.remote_field.parent_link
        may_be_absent = each.blank or not each.editable or links_parent or has_default(each)
        if name in load.absent and not may_be_absent and is_empty(entry, each):
            cause = _("No column fills the required field %(field)s. The headers are %(headers)s.")
            cause %= {"field": name, "headers": listed(load.layout.headers, most=200)}
            load.log.unfilled = [name]
            values = tuple(load.layout.suggestions.values())
            raise LoadError(Problem(cause, option="column", values=values))
