"""Sort keys whose values go to Python and back to the database unchanged.

Django's conversions don't undo each other: a day loses its time zone, and JSON's null becomes
SQL's. So the values travel raw, as the database has them.
"""

import json
import struct
from collections.abc import Sequence
from typing import Any, Final, NamedTuple

from django.core.exceptions import FieldError
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import (
    DecimalField,
    Expression,
    Field,
    FloatField,
    Func,
    JSONField,
    Lookup,
    TextField,
    Value,
)
from django.db.models.expressions import Col, Ref
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._dialect import Compiled, Dialect, family_of
from geonearby.expressions._formulae import lambert_sql

_UNTYPED: "Final[Field[Any, Any]]" = Field()
# By default MySQL sorts on a value's first 1,024 bytes, but compares them all.
_SORTED_CHARACTERS: Final = 255
# struct's codes for PostgreSQL's real and double precision, by their type's number.
_FLOAT_CODES: Final = {700: ">f", 701: ">d"}


def may_round_floats(connection: BaseDatabaseWrapper) -> bool:
    """PostgreSQL does where extra_float_digits is under 1. Not all its kin have the remedy."""
    return connection.vendor == "postgresql"


def _is_native_json(field: object, connection: BaseDatabaseWrapper) -> bool:
    """Whether this is MySQL's own JSON type. MariaDB's is text."""
    return isinstance(field, JSONField) and not getattr(connection, "mysql_is_mariadb", True)


class SortKey(Func):
    """An expression, in a form that sorts as it compares."""

    def _resolve_output_field(self) -> "Field[Any, Any]":
        try:
            field: Field[Any, Any] = self.source_expressions[0].output_field
        except FieldError:  # Mixed types, which the database can still sort.
            return _UNTYPED
        return FloatField() if self._is_fraction(field) else field

    def _is_fraction(self, field: object) -> bool:
        """An average or a rank may be a decimal with more digits than it shows, or a single."""
        is_column = isinstance(self.source_expressions[0], Col)
        return not is_column and isinstance(field, FloatField | DecimalField)

    def get_group_by_cols(self) -> Any:
        return self.source_expressions[0].get_group_by_cols()

    def as_sql(
        self, compiler: SQLCompiler, connection: BaseDatabaseWrapper, *args: Any, **kwargs: Any
    ) -> Compiled:
        sql, field = Dialect(compiler, connection), self.output_field
        value = sql.compile(self.source_expressions[0])
        if self._is_fraction(field):  # Cast won't do: on MySQL it leaves a decimal a decimal.
            return sql.finish(f"({sql.double(value)} + {sql.constant(0)})")
        is_long = isinstance(field, TextField | JSONField)
        if sql.family == "mysql" and is_long and not _is_native_json(field, connection):
            return sql.finish(f"LEFT({value}, {_SORTED_CHARACTERS})")
        return sql.finish(f"({value})")

    def as_sqlite(
        self, compiler: SQLCompiler, connection: BaseDatabaseWrapper, *args: Any, **kwargs: Any
    ) -> Compiled:
        return self.as_sql(compiler, connection)  # Django's cast of decimals would hide an index.

    def get_db_converters(self, connection: BaseDatabaseWrapper) -> list[Any]:
        return []  # It is selected to be sorted by, not to be read.


class Raw(Func):
    """Selects a sort key's value with every digit, and with none of its field's conversions."""

    output_field = _UNTYPED

    def get_group_by_cols(self) -> Any:
        return self.source_expressions[0].get_group_by_cols()

    def as_sql(
        self, compiler: SQLCompiler, connection: BaseDatabaseWrapper, *args: Any, **kwargs: Any
    ) -> Compiled:
        sql, key = Dialect(compiler, connection), self.get_source_expressions()[0]
        value, is_float = sql.compile(key), isinstance(key.output_field, FloatField)
        if is_float and may_round_floats(connection):
            return sql.finish(f"float8send({sql.double(value)})")
        if is_float:  # The column may be a single, which is printed short.
            return sql.finish(f"({sql.double(value)} + {sql.constant(0)})")
        if not isinstance(key.source_expressions[0], Col) and may_round_floats(connection):
            # It may be a float all the same. A row's binary form tells the type, and has the bits.
            return sql.finish(f"ARRAY[{value}::text, encode(record_send(ROW({value})), 'hex')]")
        # PostgreSQL reads any type from its text. SQLite's driver converts bare columns only.
        form = {"postgresql": "{}::text", "sqlite": "+{}"}.get(sql.family, "{}")
        return sql.finish(form.format(value))

    def get_db_converters(self, connection: BaseDatabaseWrapper) -> list[Any]:
        return [_unpacked] if may_round_floats(connection) else []


def _unpacked(value: Any, *context: object) -> object:
    if isinstance(value, list):
        text, row = value[0], bytes.fromhex(value[1])
        code = _FLOAT_CODES.get(int.from_bytes(row[4:8]))
        return struct.unpack(code, row[12:])[0] if code and text else text
    return struct.unpack(">d", value)[0] if isinstance(value, bytes | memoryview) else value


class Edge(NamedTuple):
    """Where a page ends on one key, and which way the next page lies."""

    value: object  # As `Raw` selected it.
    falling: bool
    nulls_ahead: bool


class Past(Lookup):
    """The rows whose keys come after the edges. In one piece, it can follow a window function."""

    prepare_rhs = False
    resolve_expression = Expression.resolve_expression

    def __init__(self, keys: Sequence[Any], edges: Sequence[Edge], *, inclusive: bool) -> None:
        super().__init__(keys[0], None)
        self.keys, self.edges, self.inclusive = list(keys), tuple(edges), inclusive

    @property
    def identity(self) -> tuple[Any, ...]:
        return type(self), *self.keys, self.edges, self.inclusive

    def get_source_expressions(self) -> list[Any]:
        return self.keys

    def set_source_expressions(self, exprs: Sequence[Any]) -> None:
        self.lhs, self.keys = exprs[0], list(exprs)

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql, later = Dialect(compiler, connection), "1 = 1" if self.inclusive else ""
        for key, edge in reversed(list(zip(self.keys, self.edges, strict=True))):
            own = sql.compile(self._by_name(key, compiler) if sql.family == "mysql" else key)
            if edge.value is None:
                tie, choices = f"{own} IS NULL", [] if edge.nulls_ahead else [f"{own} IS NOT NULL"]
            else:
                value: str = sql.compile(Value(edge.value, _UNTYPED))
                if _is_native_json(key.output_field, connection):
                    value = f"CAST({value} AS JSON)"
                tie, choices = f"{own} = {value}", [f"{own} {'<' if edge.falling else '>'} {value}"]
                if edge.nulls_ahead:
                    choices.append(f"{own} IS NULL")
            if later:  # Nested on the right, a score of keys would overflow SQLite's parser.
                choices.insert(0, f"{later} AND {tie}")
            later = f"({' OR '.join(choices)})" if choices else ""
        return sql.finish(later)

    def _by_name(self, key: Any, compiler: SQLCompiler) -> Any:
        """MySQL's HAVING knows what is selected, but not the columns that it is made from."""
        selected = compiler.query.annotation_select if self.contains_aggregate else {}
        return next((Ref(name, key) for name, value in selected.items() if value == key), key)


def raw_value(value: object, field: "Field[Any, Any]", connection: BaseDatabaseWrapper) -> object:
    """What stands for a field's Python value in an `Edge`."""
    if value is None:
        return None
    if isinstance(field, JSONField):
        is_bare = family_of(connection) == "sqlite" and type(value) in (int, float, str)
        return value if is_bare else json.dumps(value, ensure_ascii=False)
    return field.get_db_prep_value(field.to_python(value), connection)


class ByLambert(Func):
    """A `Distance` on WGS84 by Lambert's formula at every range, as the first release sorted."""

    output_field = FloatField()

    def as_sql(
        self, compiler: SQLCompiler, connection: BaseDatabaseWrapper, *args: Any, **kwargs: Any
    ) -> Compiled:
        sql, distance = Dialect(compiler, connection), self.get_source_expressions()[0]
        start, end = distance.places(sql)
        return sql.finish(lambert_sql(start, end, distance.km_per_unit))
