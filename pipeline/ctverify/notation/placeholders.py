"""Cells that hold no value: a dash, or a word that says that the value is still to come."""

import re

from ctverify.notation.units import fold

_SUPPLIER = r"(?:the )?(?:ct )?(?:vendor|supplier|manufacturer|maker|oem|others|client|contractor)"
_PENDING = re.compile(
    r"t\.?b\.?[acd]\.?|\?+|x{2,}|unknown|(?:on )?hold|later|not (?:yet )?known|not yet available"
    r"|pendiente|(?:por|a|à) (?:definir|confirmar|définir|confirmer)|folgt|offen|belirlenecek"
    r"|k\. ?a\.|keine angabe|n\. ?[cd]\.|[ns]/d|sin datos?"
    r"|(?:awaiting|awaited|pending)\b[^0-9]*|(?:[a-z]+ ){1,2}(?:awaited|pending)"  # awaiting vendor data
    r"|to (?:follow|be (?:advised|confirmed|decided|determined|defined|agreed|announced|furnished))\b[^0-9]*"
    rf"|(?:t\.?b\.?[acd]\.? )?(?:by|from|(?:as )?per) {_SUPPLIER}|{_SUPPLIER} to (?:advise|confirm|provide|specify)"
    rf"|(?:see|refer(?: to)?|(?:as )?per) (?:{_SUPPLIER}(?:'s)? )?data\s?sheets?"
)
_EMPTY = re.compile(
    rf"-+|_+|\.?/\.?|n\.?\s?/?\s?a\.?|not applicable|no aplica|entfällt|sans objet|s/o|\.{{2,}}|{_PENDING.pattern}"
)


def is_placeholder(text: str) -> bool:
    return not text or bool(_EMPTY.fullmatch(fold(text)))


def is_pending(text: str) -> bool:
    return bool(_PENDING.fullmatch(fold(text)))
