"""What a leftover token may mean for one core, and the words that say how it is meant."""

import re
from typing import NamedTuple

from ctverify.intake.ledger.edits import Edit
from ctverify.model import fields as f
from ctverify.model.ledger import Token

ADDS = re.compile(
    r"\b(?:add\w*|further|extra|plus|another|more|also|second|series|onwards?|beyond|excl\w*|contribut\w+|increased? by"
    r"|zus[a-z]+|zuzugl\w*|weitere\w*|zzgl|adicional\w*|mas|sumar|anadir|mais|supplementaires?|ajouter|ilave)\b"
)
REQUIRES = re.compile(
    r"\b(?:requ[a-z]+|req'?d?|shall|must|needs?|needed|necessary|gefordert\w*|erforderlich\w*|exig\w+)\b"
)
# These words offer a figure as one case among others, so it is tried but never proposed.
_HEDGED = re.compile(r"\b(?:usually|sometimes|normally|if|or|either|may|might|could|e\.g|example|option\w*)\b")
LOADS = (f.RELAY_VA, f.RELAY_OHM, f.OTHER_VA, f.OTHER_OHM, f.CONNECTED_VA, f.CONNECTED_OHM)
RUNS = (f.LEAD_LENGTH, f.LOOP_LENGTH, f.LEAD_LOOP, f.LEAD_ONE_WAY)
PEAK_OVER_RMS = 2.5


class Readings(NamedTuple):
    """All that a token may mean for a core. With nothing in it, the token agrees or has no such dimension."""

    # Each of these is tried by itself.
    trials: tuple[tuple[Edit, ...], ...] = ()
    # The factor that it may put on every requirement.
    margin: float = 0
    # Why it holds the core with no trial.
    conflict: str = ""
    likely: Edit | None = None
    # The words leave no doubt that `likely` is meant.
    is_sure: bool = False
    # `likely` gives a value that the core lacks.
    fills: bool = False
    # The accuracy limit factor that it asks for at the real burden, which only the checks can tell.
    factor: float = 0

    @property
    def is_safe(self) -> bool:
        """Whether `likely` can only make the core's case worse, so that it may be proposed with no doubt of a pass."""
        return (self.likely,) in self.trials

    def is_likely(self, edits: tuple[Edit, ...]) -> bool:
        """Return whether this trial is that of `likely`. A class is written as one text, but tried in its parts."""
        return self.likely is not None and (edits == (self.likely,) or self.likely.field is f.CLASS)


def adds(token: Token) -> bool:
    return token.before.endswith("+") or bool(ADDS.search(token.words))


def is_hedged(token: Token) -> bool:
    is_a_case = token.before.endswith(("# for", "was")) or (
        token.after.startswith("for #") and token.text[-1].isdigit()
    )
    return bool(_HEDGED.search(token.words)) or (is_a_case and token.unit != "s")
