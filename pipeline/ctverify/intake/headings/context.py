"""Settle what a heading means beside the other columns and above its values. rules.py has an example of each rule."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from ctverify.intake.headings.beside import burdens, names, namesakes, standings, values
from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.neighbours import Neighbours
from ctverify.intake.headings.rules import Rule
from ctverify.intake.headings.samples import sample_of
from ctverify.model.table import Column
from ctverify.read.grid import Value

_RULES: dict[Rule, Callable[[Neighbours], Iterator[Column]]] = {
    Rule.OWN_RESULT: standings.own_results,
    Rule.ROW_NUMBERS: names.row_numbers,
    Rule.RELAY_MODEL: names.relay_model,
    Rule.SECOND_BEST: names.second_best,
    Rule.ONLY_STATEMENT: standings.only_statement,
    Rule.VALUES_DECIDE: values.values_decide,
    Rule.NOT_NEEDED: values.not_needed,
    Rule.KINDRED_FIELD: values.unit_of_values,
    Rule.DEVICE_BURDEN: burdens.device_burden,
    Rule.BURDEN_OF_EACH: burdens.burden_of_each,
    Rule.PARTS_OF_TOTAL: burdens.parts_of_total,
    Rule.SECOND_BURDEN: burdens.second_burden,
    Rule.UNIT_BY_VALUES: values.unit_by_values,
    Rule.TAP_IN_USE: values.tap_in_use,
    Rule.STABILISING_RESISTOR: namesakes.stabilising_resistor,
    Rule.POWER_CABLE: namesakes.power_cable,
    Rule.INSULATION_VOLTAGE: namesakes.insulation_voltage,
    Rule.SAFETY_FACTOR: namesakes.safety_factor,
    Rule.ACTUAL_KNEE: standings.actual_knee,
    Rule.FEEDING_CT: names.feeding_ct,
    Rule.ZONE_COLUMN: names.zone_column,
    Rule.LOAD_CURRENT: values.load_current,
    Rule.NAME_COLUMN: names.name_column,
}


def neighbours_of(
    columns: Sequence[Column],
    cells: Mapping[int, Sequence[Value]],
    headings: Headings,
    are_labels: bool,
    computed: Collection[int],
) -> Neighbours:
    """Return the table with every rule applied to its columns."""
    samples = {column.position: sample_of(cells.get(column.position, ())) for column in columns}
    table = Neighbours(tuple(_with_first_rule(c, headings) for c in columns), samples, headings, are_labels, computed)
    for rule, decide in _RULES.items():
        decided = {column.position: column._replace(rule=rule) for column in decide(table)}
        changed = (decided.get(c.position, c) if table.is_open(c) else c for c in table.columns)
        table = table._replace(columns=tuple(changed)) if decided else table
    return table


def _with_first_rule(column: Column, headings: Headings) -> Column:
    rule = Rule.SETTLED if headings.is_settled(column.heading) else Rule.KNOWN_HEADING if column.meaning else ""
    return column._replace(rule=column.rule or rule)
