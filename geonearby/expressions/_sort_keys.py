"""Sort keys whose values go to Python and back to the database unchanged.

Django's conversions don't undo each other: a day loses its time zone, and JSON's null becomes
SQL's. So the values travel raw, as the database has them.
"""

from collections.abc import Sequence
from typing import Any, Final, NamedTuple

from django.core.exceptions import FieldError
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import DecimalField, Expression, Field, FloatField, Func, Lookup, Value
from django.db.models.expressions import Col, Ref
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._dialects import Compiled, dialect_of

_UNTYPED: "Final[Field[Any, Any]]" = Field()


class _OfOneValue(Func):
    def get_group_by_cols(self) -> Any:
        return self.source_expressions[0].get_group_by_cols()

    def get_db_converters(self, connection: BaseDatabaseWrapper) -> list[Any]:
        return []

    def as_sqlite(self, *args: Any, **kwargs: Any) -> Any:
        return self.as_sql(*args)  # Django's cast of decimals would hide an index.


class SortKey(_OfOneValue):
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

    def as_sql(self, compiler: SQLCompiler, *args: Any, **kwargs: Any) -> Compiled:
        sql, field = dialect_of(compiler), self.output_field
        value = sql.compile(self.source_expressions[0])
        if self._is_fraction(field):  # Cast won't do: on MySQL it leaves a decimal a decimal.
            return sql.finish(sql.true_double(value))
        return sql.finish(sql.sortable(value, field))


class Raw(_OfOneValue):
    """Selects a sort key's value with every digit, for the dialect's `from_raw`."""

    output_field = _UNTYPED

    def as_sql(self, compiler: SQLCompiler, *args: Any, **kwargs: Any) -> Compiled:
        sql, key = dialect_of(compiler), self.get_source_expressions()[0]
        is_float = isinstance(key.output_field, FloatField)
        is_column = isinstance(key.get_source_expressions()[0], Col)
        return sql.finish(sql.raw(sql.compile(key), is_float=is_float, is_column=is_column))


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
        sql, later = dialect_of(compiler), "1 = 1" if self.inclusive else ""
        for key, edge in reversed(list(zip(self.keys, self.edges, strict=True))):
            own = sql.compile(key if sql.having_sees_columns else self._by_name(key, compiler))
            if edge.value is None:
                tie, choices = f"{own} IS NULL", [] if edge.nulls_ahead else [f"{own} IS NOT NULL"]
            else:
                value = sql.compile(Value(edge.value, _UNTYPED))
                value = sql.raw_parameter(value, key.output_field)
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
