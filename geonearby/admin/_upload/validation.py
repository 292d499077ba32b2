"""What the admin's form makes of a record, and its errors in words for staff."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from django.utils.translation import gettext

from geonearby.admin._upload.page import Page
from geonearby.loading._interface import Columns, Naming, plain, rows_named


def posted(page: Page, values: Mapping[str, object], columns: Columns) -> Any:
    """The page's form with these values, by name. A related row is sought among its own choices."""
    typed, errors = {n: value for n, value in values.items() if n in page.editable}, {}
    for name, value in list(typed.items()):
        field = columns.destination.fields[name]
        if isinstance(field, models.ForeignKey) and value is not None:
            # The form's field may go by another of the related row's fields than the key does.
            if not isinstance(value, Naming):
                value = Naming(field.target_field.name, str(value))
            everything = columns.destination.related_rows(field)
            found = rows_named(getattr(page.editable[name], "queryset", everything), value)
            typed[name] = found[0] if len(found) == 1 else None
            if found[1:]:
                cause = gettext("More than one of the choices is “%(text)s”.")
            else:
                cause = gettext("Select a valid choice. “%(text)s” is none of them.")
            if len(found) != 1:
                errors[name] = cause % {"text": value.text}
    try:
        form = page.post(typed)
    except OverflowError as error:  # A time in the year 1 or 9999 may not fit the user's zone.
        raise ValidationError(gettext("A date or a number is out of range.")) from error
    for name, cause in errors.items():
        form.errors[name] = form.error_class([cause])
    return form


def worded(form: Any, columns: Columns) -> ValidationError:
    """By the name of the field where that has a column."""
    found: dict[str, list[ValidationError]] = {}
    for name, errors in form.errors.as_data().items():
        about = name if name in columns.numbers else NON_FIELD_ERRORS
        found.setdefault(about, []).extend(_worded(form, name, errors, columns))
    return ValidationError(found)


def _worded(
    form: Any, name: str, errors: list[ValidationError], columns: Columns
) -> Iterator[ValidationError]:
    label = "" if name == NON_FIELD_ERRORS else str(form[name].label)
    header = columns.headers[columns.numbers[name]] if name in columns.numbers else None
    for error in errors:
        if error.code == "required" and header is None and form.instance._state.adding:
            yield needed(label, may_be_filled=name in columns.destination.fields)
        else:
            about = "" if plain(label) in ("", plain(header)) else f"{label}: "
            yield ValidationError(about + " ".join(error.messages), error.code)


def needed(label: object, *, may_be_filled: bool) -> ValidationError:
    if may_be_filled:
        cause = gettext("A new row needs “%(field)s”, and no column fills it.")
        return ValidationError(cause % {"field": label}, "no_column")
    cause = gettext("A new row needs “%(field)s”, which no file can fill. Add this row by hand.")
    return ValidationError(cause % {"field": label})


def may_be_freed(error: ValidationError, edited: set[str], model: type[models.Model]) -> bool:
    """Whether the error is a clash with a stored value that edits of these fields could remove."""
    if names := (error.params or {}).get("unique_check"):
        return not edited.isdisjoint(names)
    rules = (
        rule for owner in (model, *model._meta.all_parents) for rule in owner._meta.constraints
    )
    texts = [
        r.get_violation_error_message() for r in rules if isinstance(r, models.UniqueConstraint)
    ]
    return bool(edited) and error.messages[0] in texts
