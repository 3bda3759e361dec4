"""The long table in which reading ends: one row for each value that a cell states of a line."""

import pandas as pd

from ctverify.intake.record import Record
from ctverify.model import fields as f
from ctverify.model.project import value_of
from ctverify.model.table import Kind, Subject

_STATED = ("file", "sheet", "row", "column", "field", "value", "standing", "rest")
_KEYS = {"core": f.CORE, "bay": f.BAY, "bus": f.BUS, "equipment": f.EQUIPMENT, "zone": f.ZONE, "relay": f.RELAY}


def statements_of(records: list[Record]) -> pd.DataFrame:
    """Return the statements of these lines, each with the keys of its line."""
    rows = []
    for record in records:
        table, number = record.line
        subject = Subject.VT if table.kind is Kind.VT or table.is_vt_share else Subject.CT
        keys = [value_of(record.facts, key) for key in (table.name_field, *_KEYS.values())]
        rows += [(*stated, subject, table, number, *keys) for stated in record.statements]
    columns = [*_STATED, "subject", "table", "line", "name", *_KEYS]
    return pd.DataFrame(rows, columns=columns, dtype=object).astype({"row": int, "column": int, "line": int})
