"""A cable's designation, such as 4C x 2.5 sq.mm Cu/PVC/SWA, to the size of one conductor."""

import re

from ctverify.model import fields as f
from ctverify.notation.nameplate import Stated
from ctverify.notation.numbers import UnfitError
from ctverify.notation.units import unaccented

_ALUMINIUM = re.compile(
    r"(?<![a-z])(?:alu?|alumin[a-z]+|cca|na(?:2x|y)[a-z]+|a2x[a-z]+|ay[fwk]?y|yak[a-z]+|(?:yj|v)lv|ак?[вп]в[гб]\w*)"
    r"(?![a-z])"
)
# Metal, insulation, armour, type codes and voltage grades that a copper cable may have.
_BUILD = re.compile(
    r"(?<![a-z])(?:(?:(?:t?fr?|hf|z[rabc]|nh)-)?(?:[ck]vv|cce|cev|cv|kyjv)(?:-?(?:sb?|ams|r?p[0-9]*(?:-22)?))?"
    r"|cu|copper|cobre|cuivre|kupfer|bakir|tinned|stranded|solid|flex(?:ible)?|multi-?core|control|cable|wire"
    r"|pvc|xlpe|epr|pe|[sag]wa|sta|gswa|(?:un)?armou?red|arm|(?:un)?(?:screened|shielded)|blindado|apantallado"
    r"|fr(?:ls[h]?|nc|t)?|ls[0oz]h|lsf|lshf|[hz]h?f?fr|sis|t[hf][hfw]{1,2}n?(?:-2|-ls)?|xhhw(?:-2)?|rhw|mtw|tc(?:-er)?"
    r"|n(?:2x|y|hx)(?:c?w?[yh]|m|ry|sy)(?:-[jo])?|y[wf]?y|2x[wf]?y|ysl[cy]+(?:-[jo]z)?|liy?cy|yk[sy]y?"
    r"|(?:r(?:c4)?[vz]1?|vv|vc4v)-?k|ro?2v|ctrl|u-?1000|h0[57]v-?[kru]|re"
    r")(?![a-z])"
    r"|(?<![0-9.,])(?:0[.,]6 ?/ ?1(?:[.,]0)? ?kv|1[.,]1 ?kv|"
    r"(?:600/1000|650/1100|450/750|300/500|600|1100) ?v)\b(?: grade)?"
)
# Seven strands of this diameter, in mm or in inches, make a conductor of this size in mm².
_SEVEN_STRANDS = {"50": 1.5, "53": 1.5, "67": 2.5, "85": 4, "104": 6, "135": 10, "029": 2.9, "036": 4.5, "044": 6.7}
_RUNS = re.compile(
    r"^(?P<before>[0-9])\s*(?://|(?:runs?|r)(?:\b|(?=x))\s*(?:of|[x×*])?)"
    r"|^(?P<both>[0-9])\s*[x×*]\s*(?P<size>[^(]+?)\s*\(?(?:in )?parallel\)?$(?<![0-9] in parallel\))"
    r"|[(,]\s*(?P<after>[0-9])\s*(?:cores? |runs? )?(?:in )?parallel(?:ed)?"
)


def refuse_aluminium(text: str) -> None:
    if _ALUMINIUM.search(unaccented(text)):
        raise UnfitError(f"is aluminium, and sizes are taken to be copper. State its {f.LEAD_PER_KM.heading} instead")


def conductor(text: str) -> tuple[str, Stated]:
    """Returns the text of one conductor's size, and the number in parallel if that is stated.

    In '4C x 4' the first figure counts the cable's cores, which are not in parallel unless the text says so.
    """
    is_screened = bool(re.search(r"\bn(?:2x|y)cw?[yh]", text))
    text = re.sub(r"\([\s,/-]*\)", "", _BUILD.sub(" ", unaccented(text))).strip(" ,/.")
    text = re.sub(r"^[\s,/-]+\s|[\s,/-]+$", "", text).strip()
    runs = _RUNS.search(text)
    text = (text.replace(runs[0], "") if runs else text).strip(" ,")
    if runs:
        text = runs["size"] if runs["both"] else text.strip(" ()")
    text = re.sub(r"(?<=[0-9]) ?(?:ga\.?|gauge)$", " awg", text)
    # An earth core, and the screen in 4x2,5/2,5, carry no secondary current.
    text = re.sub(r"(?<=[0-9]c) ?\+ ?e\b", "", text)
    text = re.sub(r"^([0-9]+ ?[x×] ?[0-9.,]+) ?/ ?[0-9.,]+", r"\1", text) if is_screened else text
    text = re.sub(r"^\(([0-9]{1,2})\)|^([0-9]{1,2}) ?(?:p|prs?|pairs?)\b ?[x×]?|^([0-9]{1,2})px", r"\1\2\3c ", text)
    text = re.sub(r"^1\s*[x×*-]\s*(?=[0-9]{1,2}\s*/?c)", "", text)
    text = re.sub(r"^[0-9]{1,2}[\s-]*(?:(?:/?c|cores?)\b\.?\s*[x×*,-]?|c?\s*[x×*g]|(?=#))\s*(?=[0-9#a<>≤≥])", "", text)
    text = re.sub(r"(?:\s*[x×*,-]\s*|\s+)[0-9]{1,2}\s*(?:/?c|cores?)$|\s*\([0-9]{1,2}\s*(?:/?c|cores?)\)$", "", text)
    text = re.sub(r"^(?:awg|#|no\.?|cal(?:ibre|\.)?)\s*#?\s*([0-9]+)(?:\s*awg)?$", r"\1 awg", text)
    if (strands := re.fullmatch(r"7 ?/ ?0?(1?)[.,]([0-9]+) ?(?:mm)?", text)) and (
        size_mm2 := _SEVEN_STRANDS.get(strands[1] + strands[2])
    ):
        text = f"{size_mm2} mm2"
    count = runs and (runs["before"] or runs["after"] or runs["both"])
    return text, {f.LEAD_RUNS: float(count)} if count else {}
