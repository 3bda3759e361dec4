"""Whatever is typed as a heading and under it, it gets a meaning or none, and an accepted guess is read as proposed."""

import random

import pytest

from ctverify.intake.headings.exact import exact_meaning, own_field
from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.scoring import assign
from ctverify.intake.headings.vocabulary import vocabulary
from ctverify.intake.plan.text import target_of
from ctverify.model.table import Column, Meaning, Subject

WORDS = sorted({word for language in vocabulary().languages for word in language.words})
ODDS = [
    "(m)",
    "(ft)",
    "[VA]",
    "(Ω)",
    "kA",
    "(A)",
    "(%)",
    "AWG",
    "at 20 °C",
    "@ Vk/2",
    "for 3 s",
    "/",
    "(",
    "²",
    "50",
    "",
]
CELLS = [
    "400/1",
    "800-400/5",
    "5P20",
    "0.5",
    "15",
    "2.5",
    "22000",
    "TBA",
    "-",
    "4x6",
    "#12",
    "delta",
    "7SJ85",
    1e300,
    0.0,
]


@pytest.mark.parametrize("subject", Subject)
def test_random_tables(subject):
    rng, headings = random.Random(subject.value), Headings({}, subject)
    for _ in range(300):
        texts = [" ".join([*rng.sample(WORDS, rng.randint(0, 3)), rng.choice(ODDS)]).strip() for _ in range(8)]
        columns = [Column(at, text, headings(text) if text else None) for at, text in enumerate(texts)]
        values = {at: [rng.choice(CELLS)] * 2 + rng.sample(CELLS, rng.randint(0, 1)) for at in range(8)}
        for column in assign(columns, values, headings):
            headings.pair(column.heading)
            headings.label(column.heading, rng.choice(WORDS), rng.choice(ODDS))
            if column.guessed:
                target = target_of(column.meaning)
                own = own_field(target)
                answer = Meaning(own, own.unit) if own else exact_meaning(target) or exact_meaning(target, "", subject)
                accepted = Headings({column.heading: answer}, subject)(column.heading)
                assert stated(accepted) == stated(column.meaning), (column, target)


def stated(meaning):
    unit = (meaning.unit or meaning.field.unit).partition(" ")[0]
    return meaning.field, unit, meaning.qualifier, meaning.of, meaning.standing
