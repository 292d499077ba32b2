"""MySQL and MariaDB. It edits the `having` of Django's undocumented compiler."""

import json
from collections.abc import Sequence
from typing import Any, Final

from django.db.models import Aggregate, JSONField, Min, TextField
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._dialects.base import Dialect, Sql

# By default it sorts on a value's first 1,024 bytes, but compares them all.
_SORTED_CHARACTERS: Final = 255


def _aggregated(node: Any) -> Any:
    """With each of our expressions in MIN(). Django groups by it, so its value stays the same."""
    if type(node).__module__.startswith("geonearby."):
        return node if node.contains_aggregate else Min(node)
    parts: list[Any] = getattr(node, "get_source_expressions", list)()
    if parts and not isinstance(node, Aggregate):
        node = node.copy()
        node.set_source_expressions([*map(_aggregated, parts)])
    return node


class MySQL(Dialect):
    family = "mysql"
    join_in_order = "STRAIGHT_JOIN"
    can_seek_for_each_row = False
    having_sees_columns = False
    locks_all_that_it_scans = True

    def __init__(self, compiler: SQLCompiler, binds: bool) -> None:
        super().__init__(compiler, binds)
        # HAVING can't read the columns of a grouped expression, except inside an aggregate. Django
        # writes GROUP BY first, so any expression of ours comes here in time, in any QuerySet.
        if having := vars(compiler).get("having"):
            vars(compiler)["having"] = _aggregated(having)

    @property
    def name(self) -> str:
        return "mariadb" if getattr(self.connection, "mysql_is_mariadb", False) else super().name

    def table(self, name: str, columns: Sequence[str], rows: Sequence[Sequence[Sql]]) -> Sql:
        named = (", ".join(map("{} AS {}".format, row, columns)) for row in rows)
        return Sql(f"(SELECT {' UNION ALL SELECT '.join(named)}) {name}")

    def long_table(self, name: str, columns: Sequence[str], rows: Sequence[Sequence[float]]) -> Sql:
        if self.name == "mariadb" and self.connection.get_database_version() < (10, 6):
            return super().long_table(name, columns, rows)
        paths = ", ".join(f"{each} DOUBLE PATH '$[{n}]'" for n, each in enumerate(columns))
        values = self.mark("%s", [json.dumps(rows)])
        return Sql(f"JSON_TABLE({values}, '$[*]' COLUMNS ({paths})) {name}")

    def made_once(self, table: Sql, name: str) -> Sql:
        # Bare or merged, its JSON would be parsed again for each row.
        return Sql(f"(SELECT * FROM {table} LIMIT {2**62}) {name}")

    def starts_a_range(self, column: Sql, value: Sql) -> Sql:
        # For "=", it would look up the band alone, and read its strip round the globe.
        return Sql(f"{column} >= {value} AND {column} <= {value}")

    def seeking(self, select: str) -> Sql:
        return Sql(f"({select} LIMIT {2**62})")  # Merged into a grouping, it would scan instead.

    def counted_from(self, first: Sql, count: int) -> Sql:
        # MariaDB makes no range scan of an outer row's values, but looks up a subquery's.
        steps = self.table("nearby_steps", ["step"], [[Sql(str(step))] for step in range(count)])
        return Sql(f"SELECT {first} + nearby_steps.step FROM {steps}")

    def all_and_any(self, shared: Sql, choices: list[Sql]) -> Sql:
        # It turns a subquery into a join only outside any OR.
        return Sql(f"{shared} AND ({' OR '.join(choices)})")

    def lines_passed(self, value: Sql, lines: Sequence[float]) -> Sql:
        return Sql(f"INTERVAL({value}, {', '.join(map(self.constant, lines))})")

    def sortable(self, value: Sql, field: object) -> Sql:
        if self._is_native_json(field):  # It sorts objects and arrays by their size alone.
            text = f"CAST(JSON_QUOTE(LEFT(JSON_UNQUOTE({value}), {_SORTED_CHARACTERS})) AS JSON)"
            return Sql(f"IF(JSON_TYPE({value}) IN ('OBJECT', 'ARRAY'), {text}, {value})")
        if isinstance(field, TextField | JSONField):
            return Sql(f"LEFT({value}, {_SORTED_CHARACTERS})")
        return super().sortable(value, field)

    def raw_parameter(self, value: Sql, field: object) -> Sql:
        return Sql(f"CAST({value} AS JSON)") if self._is_native_json(field) else value

    def _is_native_json(self, field: object) -> bool:
        return isinstance(field, JSONField) and self.name != "mariadb"  # MariaDB's is text.
