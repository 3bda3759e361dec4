"""Rules that settle whether a column is data, a test result or the sheet's own result."""

from collections.abc import Iterator

from ctverify.intake.headings.exact import STANDINGS
from ctverify.intake.headings.neighbours import Neighbours, concepts_of
from ctverify.intake.headings.wording import own_words
from ctverify.model import fields as f
from ctverify.model.fields import Group
from ctverify.model.table import Aside, Column, Standing


def own_results(table: Neighbours) -> Iterator[Column]:
    """Formulas under a known heading may only fetch the data. Under "Required" or "Recommended" they work it out."""
    for column in table.columns:
        is_advice = column.meaning and column.meaning.standing in (Standing.REQUIRED, Standing.PROPOSED)
        if is_advice and column.position in table.computed:
            yield column._replace(meaning=None, aside=Aside.RESULT)


def actual_knee(table: Neighbours) -> Iterator[Column]:
    """An actual knee is a measured one, so it also counts where it falls short of the rated one."""
    for column in table.of(f.VK, f.ACTUAL_VK):
        is_actual = "actual" in own_words(column.heading)
        if column.meaning and is_actual and any(other is not column for other in table.of(f.VK)):
            yield column._replace(meaning=column.meaning._replace(field=f.VK, standing=Standing.MEASURED))


def only_statement(table: Neighbours) -> Iterator[Column]:
    """What is proposed or specified and stated nowhere else is what there is to check, as is a required fault level."""
    # A requisition asks for a ratio too. A utility's list of limits does not.
    is_requisition = not table.of(f.RATIO) and any(c.meaning and c.meaning.field is f.RATIO for c in table.columns)
    for column in table.columns:
        meaning = column.meaning
        if meaning and meaning.standing in (Standing.REQUIRED, Standing.PROPOSED) and not table.of(meaning.field):
            is_duty = meaning.field.group is Group.SYSTEM or meaning.field in (f.THROUGH_FAULT, f.FUNCTION, f.LOAD)
            is_advice = meaning.field.group is Group.ZONE or "recommended" in own_words(column.heading)
            is_ordered = meaning.field.group is Group.NAMEPLATE and (
                is_requisition or (meaning.field is f.CLASS and table.of(f.RATIO))
            )
            if (
                is_duty
                or is_ordered
                or (concepts_of(column) & STANDINGS.keys() <= {"proposed", "specified"} and not is_advice)
            ):
                yield column._replace(meaning=meaning._replace(standing=Standing.RATED), guessed=True)
