"""`nearby_upload_defaults`: keywords of `load_locations`, as a first preview's choices."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from django.core import checks
from django.db import models

from geonearby.admin._upload.choices import Choices, Controls, default_action, targets_of
from geonearby.admin._upload.destination import AdminDestination
from geonearby.loading._interface import (
    LoadError,
    Table,
    is_unicode,
    is_zipped,
    loadable_fields,
    named,
    parse_options,
)

_OF_COLUMNS = ("column", "key", "geocode")


def check_defaults(admin: Any) -> Iterator[checks.Error]:
    for fault in _faults(admin.nearby_upload_defaults, admin.model):
        yield checks.Error(f"nearby_upload_defaults {fault}.", obj=type(admin), id="geonearby.E106")


def _faults(defaults: object, model: type[models.Model]) -> Iterator[str]:
    known = [*_OF_COLUMNS, *Controls.base_fields]
    if not isinstance(defaults, Mapping) or not {*defaults} <= {*known}:
        yield f"takes a dictionary with some of the keys {', '.join(known)}"
        return
    for name in *_OF_COLUMNS, "missing":
        given = defaults.get(name) or ()
        if not isinstance(given, Collection) or not all(isinstance(each, str) for each in given):
            yield f"has {given!r} for {name}, which takes names as text"
        elif name == "missing" and not _is_an_action(defaults.get(name), model):
            yield f"has {given!r} for missing, which takes 'delete' or values for fields"


def _is_an_action(given: Any, model: type[models.Model]) -> bool:
    try:
        action = parse_options(missing=given).missing
    except LoadError:
        return False
    fields = {name for name, each in loadable_fields(model).items() if not each.primary_key}
    return action == "delete" or {*action} <= fields


def first_choices(destination: AdminDestination, data: bytes) -> Choices:
    wanted = {**vars(destination.defaults), "missing": default_action(destination)}
    # What is zipped is XML, which names its own.
    if wanted["encoding"] and (is_zipped(data) or is_unicode(data)):
        del wanted["encoding"]  # Or the preview would show it as the one in use.
    return Choices(Controls.cleaned(destination, wanted))


def with_usual_columns(choices: Choices, table: Table, destination: AdminDestination) -> Choices:
    """Each default that fits this file displaces what merely matches. The page names the others."""
    defaults, offered = destination.defaults, targets_of(destination)
    given = {str(header): target for header, target in defaults.column.items()}
    found = {name: named(name.strip(), table.headers) for name in given}
    usual = {found[n][0]: t for n, t in given.items() if found[n] and t in offered}
    taken = {target.partition("__")[0] for target in usual.values()}
    others = {n: t for n, t in choices.targets.items() if t.partition("__")[0] not in taken}
    choices = replace(choices, targets=others | usual).within(table, destination)
    by_field = {choices.field_of(number): [number] for number in choices.targets}

    def numbers(name: str) -> list[int]:
        """By the field that it fills, as a download heads it otherwise, or else by its header."""
        return by_field.get(given.get(name) or name) or named(name, table.headers)[:1]

    key, address = defaults.key, defaults.geocode
    unfit = [
        name for name, target in given.items() if target and target not in choices.targets.values()
    ]
    return replace(
        choices,
        key=[n for name in key for n in numbers(name)] if all(map(numbers, key)) else (),
        address=[n for name in address for n in numbers(name)] if destination.may_look_up else (),
        usual=[*usual],
        unfit=[*dict.fromkeys([*unfit, *(name for name in (*key, *address) if not numbers(name))])],
    )
