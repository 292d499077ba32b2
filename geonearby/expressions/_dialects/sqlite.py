import json
from collections.abc import Sequence

from geonearby.expressions._dialects.base import Dialect, Sql


class SQLite(Dialect):
    family = "sqlite"
    least = "MIN"
    join_in_order = "CROSS JOIN"
    can_order_by_outer_columns = False
    seeks_booleans = False  # Django writes "WHERE active", for which it uses no index.

    def number(self, value: float) -> Sql:
        # It may misread a literal's last digit, and it reuses a statement whose text repeats.
        return self.mark("%s", [value]) if self.binds else self.constant(value)

    def long_table(self, name: str, columns: Sequence[str], rows: Sequence[Sequence[float]]) -> Sql:
        values = ", ".join(f"json_extract(value, '$[{n}]') AS {c}" for n, c in enumerate(columns))
        # With a limit, and as a second table, it is read once and not for each row.
        table = f"(SELECT {values} FROM json_each({self.mark('%s', [json.dumps(rows)])}) LIMIT -1)"
        return Sql(f"(SELECT 1) CROSS JOIN {table} {name}")

    def raw(self, value: Sql, *, is_float: bool, is_column: bool) -> Sql:
        # Its driver converts bare columns only.
        return self.true_double(value) if is_float else Sql(f"+{value}")
