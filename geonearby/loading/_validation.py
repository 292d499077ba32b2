"""Finds what is wrong with the rows, without writing any."""

from django.core.exceptions import ValidationError
from django.core.management import CommandError

from geonearby.loading._load import Entry, Load, has_default, is_empty
from geonearby.loading._problems import listed


def require_columns(load: Load, entries: list[Entry]) -> None:
    """For new rows: one message, where validation would give one a row."""
    for each in load.model._meta.fields:
        links_parent = each.remote_field and each.remote_field.parent_link
        may_be_absent = each.blank or not each.editable or links_parent or has_default(each)
        if each.name not in load.absent or may_be_absent:
            continue
        if any(entry.is_new and is_empty(entry, each) for entry in entries):
            raise CommandError(
                f"No column fills the required field {each.name}. Add one, or name it with "
                f'--column "HEADER={each.name}". The headers are {listed(load.layout.headers)}.'
            )


def validate(load: Load, entries: list[Entry]) -> None:
    """As a ModelForm of the file's columns would, but for the checks that need a query."""
    relations = [column.field for column in load.layout.columns if column.field.is_relation]
    for entry in load.log.progress("Checking", entries):
        # A foreign key's reader has found its row, which validation would look for again.
        found = [each.name for each in relations if not is_empty(entry, each)]
        try:
            entry.instance.clean_fields(exclude=load.absent.union(found, entry.unread))
            if not entry.unread:
                entry.instance.clean()
        except ValidationError as error:
            load.invalid(entry, error)
