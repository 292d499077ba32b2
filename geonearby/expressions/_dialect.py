"""Writes SQL as plain strings, and holds what differs between the databases."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NewType

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.expressions import BaseExpression, Col
from django.db.models.sql.compiler import SQLCompiler

# Text that is fit to run: made of quoted names, numbers and marks, never of a person's input.
Sql = NewType("Sql", str)
Compiled = tuple[str, tuple[Any, ...]]

_MARK = "\0"  # No database takes it in SQL, so it can't be part of a name.
_MOST_BOUND_INTEGERS = 50


def family_of(connection: BaseDatabaseWrapper) -> str:
    """The vendor of Django's own backend, from which CockroachDB's and others are derived."""
    for backend in connection.__class__.__mro__:
        if vars(backend).get("vendor") in ("postgresql", "mysql", "sqlite"):
            return str(vars(backend)["vendor"])
    return connection.vendor


@lru_cache(maxsize=256)
def _literal(value: float, family: str) -> Sql:
    digits = repr(float(value) + 0.0)
    if family == "postgresql":  # Quoted, it takes the type of the other operand.
        return Sql(f"'{digits}'")
    return Sql(digits if "e" in digits else f"{digits}e0")


class Dialect:
    """Formulae repeat their terms, so a term with parameters is a mark until `finish()`."""

    def __init__(
        self, compiler: SQLCompiler, connection: BaseDatabaseWrapper, *, binds: bool = True
    ) -> None:
        """Without `binds`, no number is a parameter: SQLite before 3.32 takes only 999."""
        self._compiler, self.family = compiler, family_of(connection)
        self._binds = binds and self.family == "sqlite"
        self._marked: list[Compiled] = []

    def compile(self, expression: BaseExpression) -> Sql:
        sql, params = self._compiler.compile(expression)
        return self.mark(sql, tuple(params)) if params else Sql(sql)

    def finish(self, sql: str) -> Compiled:
        pieces = sql.split(_MARK)
        terms = [self._marked[int(index)] for index in pieces[1::2]]
        pieces[1::2] = [text for text, _ in terms]
        return "".join(pieces), tuple(param for _, params in terms for param in params)

    def mark(self, sql: str, params: tuple[object, ...]) -> Sql:
        self._marked.append((sql, params))
        return Sql(f"{_MARK}{len(self._marked) - 1}{_MARK}")

    def constant(self, value: float) -> Sql:
        """A double. Beside a bare 0.1, MySQL and PostgreSQL would compute in decimals."""
        return _literal(value, self.family)

    def number(self, value: float) -> Sql:
        """A double that differs from search to search. The servers' drivers are slow to bind."""
        # SQLite may misread a literal's last digit, and reuses a statement whose text repeats.
        return self.mark("%s", (value,)) if self._binds else self.constant(value)

    def integers(self, values: range) -> Sql:
        if self._binds and len(values) <= _MOST_BOUND_INTEGERS:  # As in number().
            return self.mark(", ".join(["%s"] * len(values)), tuple(values))
        return Sql(", ".join(map(str, values)))

    def array(self, values: Sequence[float]) -> Sql:
        """Of doubles, on PostgreSQL."""
        return Sql(f"'{{{','.join(map(repr, values))}}}'::float8[]")

    def table(self, name: str, columns: Sequence[str], rows: Sequence[Sequence[Sql]]) -> Sql:
        """For FROM: a table of numbers."""
        if self.family == "mysql":
            named = (", ".join(map("{} AS {}".format, row, columns)) for row in rows)
            return Sql(f"(SELECT {' UNION ALL SELECT '.join(named)}) {name}")
        values = ", ".join(f"({', '.join(map(self.double, row))})" for row in rows)
        names = ", ".join(f"column{index} AS {each}" for index, each in enumerate(columns, 1))
        return Sql(f"(SELECT {names} FROM (VALUES {values}) {name}) {name}")

    def series(self, column: str, values: range) -> Sql:
        """For FROM, on PostgreSQL and SQLite: whole numbers."""
        if self.family == "postgresql":
            return Sql(f"generate_series({values[0]}, {values[-1]}, {values.step}) {column}")
        more = f"SELECT {column} + {values.step} FROM series WHERE {column} < {values[-1]}"
        series = f"series({column}) AS (SELECT {values[0]} UNION ALL {more})"
        return Sql(f"(WITH RECURSIVE {series} SELECT {column} FROM series)")

    def counted_from(self, first: Sql, count: int) -> Sql:
        """For `IN (...)`: `count` whole numbers from `first`, which depends on an outer row."""
        if self.family == "mysql":
            # MariaDB makes no range scan of an outer row's values, but looks up a subquery's.
            steps = self.table("steps", ["step"], [[Sql(str(step))] for step in range(count)])
            return Sql(f"SELECT {first} + steps.step FROM {steps}")
        if self.family == "postgresql":  # It would cast the indexed column to a double instead.
            first = Sql(f"({first})::integer")
        return Sql(", ".join(f"{first} + {step}" for step in range(count)))

    def double(self, value: Sql) -> Sql:
        # The others turn to doubles on meeting a constant.
        return Sql(f"({value})::float8" if self.family == "postgresql" else f"({value})")

    def comparable(self, value: Sql, column: Col) -> Sql:
        # Beside a double, PostgreSQL would cast a decimal column, and lose its index.
        if self.family == "postgresql" and column.field.get_internal_type() != "FloatField":
            return Sql(f"({value})::numeric")
        return value

    def at_most_one(self, value: Sql) -> Sql:
        # PostgreSQL's LEAST skips NULL, and postgres_fdw won't send it to a shard. The function
        # behind its MIN aggregate has neither fault.
        least = {"postgresql": "float8smaller", "sqlite": "MIN"}.get(self.family, "LEAST")
        return Sql(f"{least}({value}, {self.constant(1)})")

    def all_and_any(self, shared: Sql, choices: list[Sql]) -> Sql:
        """`shared` and one of `choices`, in the shape that gets an index scan for each."""
        if self.family == "mysql":  # It turns a subquery into a join only outside any OR.
            return Sql(f"{shared} AND ({' OR '.join(choices)})")
        return Sql(f"({' OR '.join(f'({choice} AND {shared})' for choice in choices)})")
