"""A coordinate that a table keeps as text. It extends Django's undocumented `Col`."""

from typing import Final

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import FloatField
from django.db.models.expressions import Col
from django.db.models.functions import Cast
from django.db.models.lookups import Regex
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._dialect import Compiled, Dialect

_NUMBER: Final = r"^\s*[-+]?([0-9]{1,9}([.][0-9]*)?|[.][0-9]+)([eE][-+]?0*[0-9]{1,2})?\s*$"


class TextColumn(Col):
    """Its number, or NULL. Left to themselves, databases take "" or "n/a" for 0, or raise."""

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        sql, text = Dialect(compiler, connection), Col(self.alias, self.target)
        is_number, number = Regex(text, _NUMBER), Cast(text, FloatField())
        return sql.finish(f"CASE WHEN {sql.compile(is_number)} THEN {sql.compile(number)} END")
