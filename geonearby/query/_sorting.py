"""A shortcut for a search's own ORDER BY, in Django's undocumented compiler.

The general way takes a tenth of a small search's time, to write the same two terms.
"""

from typing import Any

from django.db.models import OrderBy
from django.db.models.sql.compiler import PositionRef, SQLCompiler


class SortingCompiler(SQLCompiler):
    def get_order_by(self) -> list[Any]:
        query, meta = self.query, self.query.get_meta()
        names, key = [alias for _, _, alias in self.select or ()], meta.pk
        if (
            len(query.order_by) != 2
            or not isinstance(query.order_by[0], str)
            or query.order_by[0] not in names
            or query.order_by[1] not in ("pk", key.attname)
            or not query.standard_ordering
            or query.extra_order_by
            or query.combinator
            or key.is_relation
            or not key.concrete
            or (key.attname in query.annotations or key.attname in query.extra)
        ):
            return super().get_order_by()
        index = names.index(query.order_by[0])
        first = PositionRef(index + 1, names[index], self.select[index][0])  # type: ignore[arg-type]
        second = key.get_col(query.base_table)
        return [
            (OrderBy(first), (f"{index + 1} ASC", (), True)),
            (OrderBy(second), (f"{self.compile(second)[0]} ASC", (), False)),
        ]
