"""The names of the rules that decide what a column means. `ctverify inspect` shows them."""

from enum import StrEnum


class Rule(StrEnum):
    """Each rule has an example beside it."""

    # The heading alone decides.
    SETTLED = "settled in project.toml"  # "Trench (ft)" = "Lead length (m)"
    KNOWN_HEADING = "known heading"  # Leitungslänge [m]
    TWO_VALUES = "one heading over two values"  # Cable m/mm2

    # The neighbours or the values decide.
    OWN_RESULT = "the sheet's own result"  # Required Vk, over formulas
    SECOND_BEST = "a better column gives it"  # Relay make, beside Relay type
    RELAY_MODEL = "the model of a tagged relay"  # Model, over 7SJ82, beside Relay tag
    ROW_NUMBERS = "row numbers"  # Sr, over 15, 16, 17
    DEVICE_BURDEN = "a burden with no nameplate"  # Burden, in a table of relays
    STABILISING_RESISTOR = "Rs is not the winding's"  # Rs, beside Rct
    POWER_CABLE = "power cable"  # Cable size, over 3C x 185, and the length beside it
    INSULATION_VOLTAGE = "rated voltage is Um"  # Rated voltage (kV), over 24
    SAFETY_FACTOR = "safety factor, not FS"  # Factor of safety, over 2
    BURDEN_OF_EACH = "one device's burden"  # VA each, beside Rated burden
    VALUES_DECIDE = "a vague heading, settled by its values"  # Rating, over 800/1
    NOT_NEEDED = "unreadable, and no check needs it"  # Terminals, over X1:1-4
    KINDRED_FIELD = "its values fit a kindred field"  # Withstand, over 20 kA 3 s
    ACTUAL_KNEE = "a tested knee beside the rated one"  # Actual knee, beside Vk
    ZONE_COLUMN = "the column that names the zones"  # Scheme, first in a table with Rst and no CT
    ONLY_STATEMENT = "no other column gives it"  # Proposed ratio, with no Ratio
    NAME_COLUMN = "the column that names the rows"  # Model, first in a table with no CT

    # Guesses.
    BARE_COUNT = "a count that may be of devices"  # Qty, over 3, after Meter burden
    SECOND_BURDEN = "a second burden is a load"  # Burden (VA), beside Rated burden (VA)
    PARTS_OF_TOTAL = "a part of the total"  # AVR (VA) and Meters (VA), which add up to Total burden
    FEEDING_CT = "the CT that feeds a relay"  # Connected to, over T1/2, in a list of relays
    LOAD_CURRENT = "amperes below the primary current"  # Running amps, over 240, beside 300/5
    TAP_IN_USE = "one of the ratio's taps"  # Razón cableada, over 400/1, beside 800-400/1
    UNIT_BY_VALUES = "its values give the unit"  # Fault current, over 22000
    NEAR_SPELLING = "near spelling"  # Burdn (VA)
    SOME_WORDS = "some of its words"  # Fault study result (kA)
    FURTHER_LOAD = "a further load"  # Sync check relay (VA), beside a rated burden
    UNIT_AND_VALUES = "its unit and values"  # Przekrój (mm²), over 2.5
    VALUES = "its values"  # Przekładnia, over 400/1
    PLACE_AND_VALUES = "its place and values"  # no heading, over 15 and 30, after the class
