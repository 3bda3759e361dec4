"""What statements are about: how a tag is split, and all that differs between reading CTs and reading VTs."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ctverify.intake.facts import in_groups
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.project import CoreId, VtId
from ctverify.model.table import Kind, Subject, Table
from ctverify.notation.vt_words import DUTIES, winding_name
from ctverify.notation.words import core_name

SYSTEM = in_groups(Group.SYSTEM)
SURROUNDINGS = in_groups(Group.SYSTEM, Group.EQUIPMENT, Group.LINE)
_TAG_PART = re.compile(r"[^\W\d_]+|\d+|[^\w\s=+:/.-]|[+-]$")
_WINDING_WORDS = ("core", "winding")


def tag_parts(*names: str) -> str:
    """Return the runs of letters and of figures in these names, with a space between them.

    So "=E01-T1:1" has the parts of bay "E01", device "-T1" and core "1", while "T1-1" never has those of "T11".
    """
    parts = (part for name in names for part in _TAG_PART.findall(name.casefold()))
    return " ".join(part for part in parts if part not in _WINDING_WORDS)


class Traits(NamedTuple):
    """How one kind of transformer is read. A unit is a whole CT or VT, and a winding is one of its secondaries."""

    subject: Subject
    id: type[CoreId]
    # What a winding is called in a message, and how its name is written.
    noun: str
    winding_name: Callable[[str], str]
    # The kinds of table whose lines are its windings. Those with a nameplate come first.
    kinds: tuple[Kind, ...]
    # A list under the first of these that has one gives the number of windings on the line.
    counted_by: tuple[Field, ...]
    # A list under one of these means several windings, even on a line that names only one.
    always_split_by: tuple[Field, ...]
    secondary: tuple[Field, ...]
    # Where no winding is named, a line with its own values for these is the unit's next winding.
    numbered_by: tuple[Field, ...]
    # What a unit's later lines take from its first, if none of them has a value of its own.
    filled_down: frozenset[Field]
    # What a winding takes from the unit's other windings. If there is any, it takes the cable of the one above too.
    of_the_unit: frozenset[Field]
    # What a line states of its own functions, and not of its winding.
    of_a_function: frozenset[Field]
    # The catalogue knows its devices' rules and burdens. If not, each line lists loads, and none is ever assumed.
    is_catalogued: bool
    # What it takes from the other subject's lists.
    borrowed: frozenset[Field]
    likely_duties: tuple[str, ...]
    # The heading under which a [[word]] entry speaks of its class alone.
    class_heading: str


CT = Traits(
    subject=Subject.CT,
    id=CoreId,
    noun="core",
    winding_name=core_name,
    kinds=(Kind.SCHEDULE, Kind.PROTECTION),
    counted_by=(f.CLASS, f.PRIMARY, f.SECONDARY),
    always_split_by=(f.CLASS, f.PRIMARY),
    secondary=(f.SECONDARY,),
    numbered_by=(f.CLASS, f.ALF),
    filled_down=in_groups(Group.SYSTEM, Group.EQUIPMENT)
    | {f.LEAD_LENGTH, f.LEAD_SIZE, f.ITH, f.ITH_TIME, f.IDYN, f.UM},
    of_the_unit=frozenset(),
    of_a_function=in_groups(Group.FUNCTION, Group.ZONE, Group.IN_SERVICE) | {f.BARE_SETTING, f.NAMED_DEVICES},
    is_catalogued=True,
    borrowed=SYSTEM,
    likely_duties=("51", "50", "87B", "87T", "87L", "21"),
    class_heading=f.CLASS.heading,
)

_FOR_ALL_VTS = in_groups(Group.VT) | {*f.VT_SYSTEM, f.LEAD_TEMPERATURE, f.VT_PRIMARY_OVER, f.VT_SECONDARY_OVER}
VT = Traits(
    subject=Subject.VT,
    id=VtId,
    noun="winding",
    winding_name=winding_name,
    kinds=(Kind.VT,),
    counted_by=(f.VT_SECONDARY, f.VT_CLASS),
    always_split_by=(),
    secondary=(f.VT_SECONDARY, f.VT_SECONDARY_OVER),
    numbered_by=(f.VT_SECONDARY, f.VT_SECONDARY_OVER, f.VT_CLASS, f.RATED_VA),
    filled_down=frozenset(),
    of_the_unit=frozenset(
        (f.VT_PRIMARY, f.VT_PRIMARY_OVER, f.BAY, f.BUS, f.VT_CONNECTION, f.SIMULTANEOUS_VA, *f.VT_SYSTEM)
    ),
    of_a_function=frozenset((f.FUNCTION, f.RELAY, f.RELAY_VA, f.DEVICE_COUNT, f.NAMED_DEVICES)),
    is_catalogued=False,
    borrowed=_FOR_ALL_VTS,
    likely_duties=tuple(DUTIES),
    class_heading="VT class",
)


def traits_of(table: Table) -> Traits:
    return VT if table.kind is Kind.VT or table.is_vt_share else CT


def lists_windings(table: Table) -> bool:
    """Return whether each of the table's lines is about a winding, and not about something that many share."""
    return table.kind in traits_of(table).kinds
