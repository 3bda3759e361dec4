"""The words that headings are made of."""

from ctverify.model import fields as f
from ctverify.model.fields import Field

# Phrases and symbols that stand for one word, tried on the folded heading before it is split.
PHRASES = {
    r"\bx\s*/\s*r\b( ratio)?|\bx over r\b|\bx:r\b": "xr",
    r"\bx\s*(d\s*(''|\")|(''|\")\s*d?)|\bsub-?\s?transient( reactance)?": "xd",
    r"\bc\.\s?t\b\.?|\bcurrent transformer": "ct",
    r"\bs\s*/\s*c\b|\bs\.c\b\.?|\bshort[- ]?(circuit|ckt|cct)": "fault",
    r"\b([a-z])\.([a-z])\.([a-z])\b\.?": r"\1\2\3",
    r"\bo\s*/\s*c\b": "oc",
    r"\bct set\b|^ct (parameters|data|details|specification)(?= (class|accuracy|burden|va)\b(?!.*ratio))": "ct",
    r"^(ct )?(pri|prim|primary|sec|secondary)\.? amps$": r"\2 current (a)",
    r"\bprimary operat(ing|e) current\b|\bpoc\b": "poc",
    r"^i_s\b(?!.*\bi_?p)": "setting",
    r"\b(no\.?|nos\.?|number|qty\.?|quantity|count) (of )?cts\b(?! in parallel)|\b(no\.?|number) of ct\b": "quantity",
    r"^number (?!.*parallel|(of (the )?)?(ct|core|bay|panel|feeder|zone|bus|winding)\b)": "count ",  # Number of relays
    r"^[0-9.]+ ?kv (?=bay|feeder|panel|circuit)": "",  # 66kV Bay No
    r"\blimiting (secondary )?(voltage|emf)\b|\bsecondary limiting (voltage|emf)\b": "vk",
    r"\bi[ _](exc|mag)\b": "io",
    r"\brct[ _]?sec\b": "rct",
    r"\b(cable|lead) l\b": "lead length",
    r"\brelays? ?(/|or|&|and) ?instruments?\b|\b(connected|associated) (devices?|relays?|equipment|ieds?)\b"
    r"(?!.*(burden|\bva\b))": "relay",
    # A burden that is selected or adopted is a rating, so these words are kept apart from "used".
    r"\b(connected|actual)(?= (secondary )?(burden|va)\b)"
    r"(?<!other connected)(?<!relay connected)(?!.*\b(relay|other)\b)"
    r"|(?<=^burden )\(?(connected|actual)\b": "drawn",
    r"\bcurrent loop\b": "loop",
    r"\bfactor of (safety|security)\b": "fs",
    r"(\bpos(itive|\.)?|\+ve)[- ]*seq(uence|\.)?": "positive",
    r"\bzero[- ]*seq(uence|\.)?": "zero",
    r"\b(no\.?|number) of cores\b": "count",
    r"\b(ansi|ieee) (?=class|accuracy)": "",
    r"\bhigh[- ]set\b|\bi>+": "setting",
    r"\b(device|function) (no|number)s?\b": "function",
    r"\bs?lg\b|\bl-[ge]\b|\bph-e\b|\be\s*/\s*f\b|\bef\b|\b(1|single)[- ]?(ph|phase)\b": "earth fault",
    r"\b(3|three)[- ]?(ph\b|phase\b|ø|φ)|\bl-?l-?l\b": "phase",
    r"\brated duration of fault\b": "ith duration",
    r"\blocked[- ]rotor\b|\blra\b": "starting current",
    r"\bresidual flux\b": "remanence",
    r"\b(relay )?operating current\b": r"\1setting",
    r"\(?\b[hl]v ?/ ?[hl]v\b\)?(?=.*\bside\b)|(?<=side )\(?[hl]v ?/ ?[hl]v\)?": "",
    r"\bknee[- ]?(point|pt)\b": "vk",
    r"\bpick[- ]?up\b|\bset[- ]?point\b": "setting",
    r"\b(one|1|single)[- ]?way\b|\bper (lead|conductor|wire)\b|\b(one side|single run)\b": "oneway",
    r"\bround[- ]?trip\b|\bout and back\b|\b(two|2|both)[- ]?ways?\b|\b(go|to) (and|&) (return|fro)\b": "loop",
    r"\b2\s*[x·*]?\s*r_?l\b": "lead loop",
    r"\bcross[- ]?section(al)?( area)?|\bc\.?s\.?a\b|\bx-?section": "size",
    r"\bshort[- ]?time\b": "thermal",
    r"\btime[- ]?constant\b": "tau",
    r"\b(zone[- ]?(1|i|one)|z-?1)\b": "zone1",
    r"^meter$|\bmeter(?= (type|model|burden|va|make)\b)|(?<=of )meter\b|\brelay ?(/|or|&) ?meter\b": "relay",
    r"(\b(ohms?|ω) )?\bper (km|kft|1000 ?ft)\b( \((ohms?|ω)\))?": r"(ohm/\3)",
    r"\bturn(ing)?[- ]?point[- ]?2\b": "turnpoint2",
    r"\bno[- ]load\b": "noload",
    r"\bfull[- ]load\b": "load",
    r"\bin use\b|\bin[- ]service\b": "used",
    r"\bsk(''|\")": "sk",
    r"\b(ratio|function|relay|tap|core)\(s\)": r"\1",
    r"\(?\b(iec|ieee|ansi) ?c?\d[\d.-]*\)?|\(?\b(see )?note \d+\)?": "",
    r"\(2l\)": "loop",
    r"\bbus[- ]bar\b": "bus",
    r"\bi(''|\")\s*k|\bik(''|\")": "ik",
    r"\b(non-?\s?linear resistor|surge limiter)\b": "limiter",
    r"\b([iruvkt])[_ ](ct|k|sc|o|0|th|dyn|st|p|s|td|ssc)\b": r"\1\2",
    r"\b2nd\b": "second",
    r"#|\bn°": " no ",
}

_SYNONYMS = {
    "ct": "cts",
    "no": "number nr num nos id tag ref reference name designation identifier identification label code ident",
    "lead": "leads cable cables wire wires wiring conductor conductors cabling",
    "length": "len lgth lngth distance dist",
    "size": "area section",
    "resistance": "res resist resistances",
    "resistor": "resistors",
    "burden": "bdn burdens output consumption",
    "class": "cl cls classe klasse",
    "accuracy": "acc accy",
    "ratio": "ratios",
    "tap": "taps tapping",
    "used": "adopted selected connected chosen working actual operating wired applied active utilised utilized",
    "primary": "pri prim prim.",
    "secondary": "sec secy",
    "vk": "vkp kpv uk ukp ek ual eal ukn vkn vknee uknee knee kneepoint",
    "io": "i0 ie im imag iexc ial iex exciting excitation magnetising magnetizing magnetisation "
    "magnetization mag magn exc",
    "rct": "rin rsec",
    "isc": "ik ik3 ikss iscc issc isc3 ikmax ifmax ifault scc pscc sk ssc",
    "fault": "faults flt sc",
    "earth": "ground gnd",
    "min": "minimum lowest",
    "max": "maximum highest",
    "function": "functions func funct fn purpose usage use duty ansi utilisation utilization allocation",
    "protection": "prot protn protective",
    "relay": "relays ied device devices ieds",
    "setting": "settings threshold set iset highset",
    "bay": "feeder panel cubicle",
    "bus": "busbar bb buses busbars switchboard board",
    "equipment": "equip eqpt plant object",
    "transformer": "trafo tfr tx xfmr",
    "voltage": "volt",
    "current": "curr",
    "frequency": "freq",
    "rst": "rstab",
    "stabilising": "stabilizing stab stabilisation stabilization restraint restraining bias",
    "limiter": "metrosil varistor mov",
    "through": "thru",
    "duration": "clearance clearing",
    "other": "additional extra misc aux auxiliary ammeter transducer",
    "temperature": "temp",
    "remanence": "remanent remnant",
    "impedance": "imp",
    "saturation": "sat",
    "rated": "nominal nom nameplate",
    "idyn": "dynamic",
    "compensated": "compensation",
    "parallel": "paralleled",
    "type": "model",
    "manufacturer": "make maker",
    "circuit": "ckt",
    "core": "cores",
    "group": "grp",
    "load": "loads",
    "winding": "wdg",
    "quantity": "qty",
    "terminals": "terminal",
    "coefficient": "coeff",
    "curve": "characteristic",
    "overcurrent": "oc inst instantaneous",
}
SYNONYMS = {word: concept for concept, words in _SYNONYMS.items() for word in words.split()}

# Words that any heading may add. Any other extra word makes it unknown: "Required Vk" is not Vk.
NOISE = frozenset("ct core no rated of the for to per in at and value each guaranteed be".split())  # noqa: SIM905

# For each field: sets of words that name it, in any order; then, after a colon, words that may go with them.
_NAMES: dict[Field, str] = {
    f.CT: "ct | ct location : item equipment description location position",
    f.CORE: "core | ct core | winding no | ct winding | secondary no | secondary core | secondary winding | "
    "core winding",
    f.BAY: "bay | circuit : description location switchgear",
    f.BUS: "bus : used size system substation",
    f.EQUIPMENT: "equipment | transformer | protected equipment : protected",
    f.RATIO: "ratio | ctr | primary secondary | available tap | ip is | ipn isn | ct rating | ct size | ct "
    "specification | ct parameters | ct details | ct data : current transformation turns kn kr full max multi class "
    "burden va",
    f.PRIMARY: "primary | ipn | ipr | ip | i1 | i1n | iprim | ratio primary : current rating",
    f.SECONDARY: "secondary | isn | isr | i2 | i2n | isec | ratio secondary : current rating",
    f.TAP: "tap | used ratio | used ctr | used tap | used primary | setting ratio : current setting",
    f.CLASS: "class | accuracy | class alf | class burden | class va : protection type fs isf iec ansi ieee relaying "
    "metering rating precision",
    f.CT_TYPE: "ct type | sensor type",
    f.PHASE: "phase | phases | ph",
    f.CT_COUNT: "quantity : total nos",
    f.TERMINALS: "terminals : secondary marking markings tap used",
    f.RCT_TEMPERATURE: "rct temperature | winding temperature | ct resistance temperature : reference measured",
    f.ALF: "alf | accuracy limit factor | kalf | limit factor : alf",
    f.FS: "fs | isf | security factor : instrument fs isf",
    f.C_VOLTAGE: "c voltage | c rating",
    f.RATED_VA: "burden | va | ct burden | burden rating | sn | sr : rating secondary min resistive rb",
    f.RCT: "rct | ct resistance | winding resistance | secondary resistance | internal resistance | core resistance | "
    "dc resistance | winding r | ct r | ri | rw | rs : max measured corrected used",
    f.VK: "vk : voltage min emf used offered provided available measured test tested as",
    f.IO: "io : current max measured",
    f.ITH: "ith | thermal current | thermal rating | thermal withstand | stc | icw | fault withstand | withstand "
    "current | ith time : thermal",
    f.ITH_TIME: "ith duration | thermal time | thermal duration | stc duration : current withstand rating",
    f.IDYN: "idyn | peak withstand : current peak rating",
    f.UM: "um | max voltage equipment : max voltage equipment",
    f.RATING_FACTOR: "rating factor | rf | trf : thermal continuous current",
    f.KSSC: "kssc : symmetrical fault current factor",
    f.KTD: "ktd | transient dimensioning factor",
    f.TS: "ts | secondary tau : loop ts",
    f.REMANENCE: "remanence | kr : flux factor kr max",
    f.LEAD_LENGTH: "lead length | oneway length | route length | lead run | length relay | length run | length bay : "
    "secondary from l approx estimated",
    f.LOOP_LENGTH: "loop length : lead total secondary",
    f.LEAD_SIZE: "lead size | size | lead gauge | gauge : secondary copper cu type spec",
    f.LEAD_RUNS: "lead parallel | parallel runs | core parallel : runs",
    f.LEAD_LOOP: "lead loop | loop resistance | loop | rloop : total secondary rl r burden",
    f.LEAD_ONE_WAY: "lead oneway | oneway resistance | rl oneway : lead resistance rl",
    f.LEAD_TEMPERATURE: "lead temperature",
    f.LEAD_COEFFICIENT: "temperature coefficient | alpha : lead resistance copper",
    f.CONNECTED_VA: "drawn burden | drawn va | total burden | external burden : secondary",
    f.OTHER_VA: "other burden | other va | instrument burden | test block burden : equipment relay used",
    f.CT_CONNECTION: "ct connection | secondary connection | ct wye delta | ct star delta : type star wye delta",
    f.FED_FROM: "fed from | fed by | supplied from | supplied by",
    f.PRIMARY_OHM: "primary resistance : winding",
    f.FUNCTION: "function | protection | used for | protection scheme | relay function : type metering intended "
    "application element ieee",
    f.RELAY: "relay | protection relay : type used manufacturer",
    f.METHOD: "method | principle : calculation protection",
    f.RELAY_OPTIONS: "relay options | relay option | relay variant | protection options",
    f.CURVE: "curve : type relay time tripping idmt overcurrent",
    f.RELAY_RATED: "relay rated current | irn : input secondary",
    f.OPERATING: "poc : iop",
    f.RELAY_VA: "relay burden | relay va | relay load : input protection phase total used main backup back up",
    f.RELAY_OHM: "relay resistance | relay impedance | rp | rr | rrelay : input burden main backup back up",
    f.EARTH_INPUT: "earth input | neutral input | rh : fault resistance impedance relay burden",
    f.EARTH_INPUT_VA: "earth fault burden | earth burden | earth va | neutral burden : relay input element "
    "setting fault",
    f.SETTING: "setting primary : current relay protection overcurrent max",
    f.SETTING_SECONDARY: "setting secondary | ir : current relay protection overcurrent max",
    f.SETTING_V: "setting voltage | setting vs : relay",
    f.SAFETY_FACTOR: "safety factor | safety coefficient",
    f.WITHSTAND: "withstand : instrument meter",
    f.SATURATION_FREE: "saturation free | tsat | tal : time required min",
    f.FIRST_FAULT: "first fault : duration time",
    f.DEAD_TIME: "dead time : reclose reclosing auto ar",
    f.PILOT_N: "n",
    f.PILOT_KT: "kt",
    f.PILOT_X: "x",
    f.ZONE: "zone : differential diff protection protected bus 87 87b",
    f.SIDE: "side : transformer winding",
    f.WINDING: "winding | winding connection : transformer type",
    f.IN_PARALLEL: "ct parallel",
    f.THROUGH_FAULT: "through fault | through current | external fault : current max level",
    f.THROUGH_XR: "through xr | external fault xr : fault",
    f.ARRANGEMENT: "breaker arrangement | bus arrangement | cb arrangement | breaker configuration | bus configuration "
    "| breaker scheme | switching scheme | switchgear arrangement",
    f.CONTRIBUTION: "contribution | fault infeed | infeed current : fault current max circuit bay internal",
    f.K: "k | stabilising factor : setting stabilising",
    f.SLOPE: "slope : stabilising relay setting 1",
    f.RST: "rst | stabilising resistor | stabilising resistance | series resistor | series resistance : fitted "
    "setting used rs",
    f.LIMITER: "limiter : voltage fitted type",
    f.INFEED_SHARE: "infeed : share",
    f.ZONE1_FAULT: "zone1 fault : current level reach max end",
    f.ZONE1_EARTH_FAULT: "zone1 earth fault | zone1 ik1 : current level reach max end",
    f.REVERSE_FAULT: "reverse fault | reverse isc : current level max close up in phase",
    f.ZONE1_XR: "zone1 xr : fault reach",
    f.LINE_LENGTH: "line length",
    f.LINE_R: "line r | line resistance | r1 | positive resistance : lead",
    f.LINE_X: "line x | line reactance | x1 | positive reactance : lead",
    f.LINE_R0: "r0 | zero resistance : line lead",
    f.LINE_X0: "x0 | zero reactance : line lead",
    f.REACH: "reach : zone1",
    f.FREQUENCY: "frequency | f | fr | hz : system",
    f.VOLTAGE: "voltage | un | ur | vn | kv : system bus level",
    f.PHASE_FAULT: "isc | fault level | fault current | max fault | phase fault | fault power | fault | if : system "
    "bus symmetrical sym rms prospective design available function mva",
    f.EARTH_FAULT: "earth fault | ik1 | ief | 3i0 : level current max phase line system isc single",
    f.MIN_FAULT: "min fault | min isc | ikmin : level current earth system",
    f.XR: "xr : system source",
    f.EARTH_XR: "earth xr : fault system source",
    f.EARTHING: "system earthing | neutral earthing | earthing method | earthing type | grounding | neutral treatment "
    ": network",
    f.TP: "tp | tau : primary system dc network tp",
    f.FAULT_DURATION: "fault duration | fault time : time max",
    f.APPLICATION: "application | bay type | circuit type | equipment type : type",
    f.LOAD: "load | flc | fla | max demand : current primary continuous bay design",
    f.RATING: "rating | power | mva | transformer rating | transformer power : transformer equipment capacity power",
    f.HV: "hv | u1 | primary voltage | high voltage : voltage transformer side winding",
    f.LV: "lv | u2 | secondary voltage | low voltage : voltage transformer side winding",
    f.TV: "tv | tertiary : voltage transformer side winding",
    f.IMPEDANCE: "z | impedance | zsc | zk | transformer impedance | fault voltage vk : percentage",
    f.VECTOR_GROUP: "vector | connection group : transformer symbol",
    f.TAP_RANGE: "tap range | oltc range : changer",
    f.TAP_COMPENSATED: "tap compensated : changer position",
    f.UPSTREAM: "upstream | source power : fault level power",
    f.SUBTRANSIENT: "xd : generator reactance",
    f.STARTING_CURRENT: "starting current | start current | ist : motor",
    f.SATURATION_V: "saturation voltage | vsat",
}

# Words that say whose setting a column holds. The first that is found counts.
_EARTH = r"(?:\bs?e\s?/?\s?f\b|\bsbef\b|\b(?:earth|ground)(?:[- ]fault)?\b)"
_HIGH_SET = r"\b(?:high[- ]?set|inst(?:antaneous)?)\b"
# Not a function itself: it makes an earth-fault stage of the one beside it.
RESIDUAL = "N"
STAGES = {
    r"\b3?i_?[0oeng]\s?>>+": ("50N", "setting"),  # I0>>
    r"\b3?i_?[0oeng]\s?>(?!=)": ("51N", "setting"),  # Ie>
    r"\b3?i\s?>>+": ("50", "setting"),
    r"\b3?i\s?>(?!=)": ("51", "setting"),
    rf"{_EARTH}\W*{_HIGH_SET}|{_HIGH_SET}\W*{_EARTH}": ("50N", "setting"),  # E/F high set
    r"\bhigh[- ]?set\b": ("50", "setting"),
    _HIGH_SET: ("50", ""),  # Inst. pick-up
    _EARTH: (RESIDUAL, ""),  # E/F pick-up
    r"\b(?:idmt|low[- ]?set)\b": ("51", ""),
}

# Headings with two readings, which only project.toml or the values can settle.
_AMBIGUOUS: dict[tuple[Field, ...], str] = {
    (f.SETTING, f.SETTING_SECONDARY): "setting : current relay protection overcurrent max",
    (f.LEAD_LENGTH, f.LOOP_LENGTH): "length | total length | total lead length : secondary",
    (
        f.LEAD_LOOP,
        f.LEAD_ONE_WAY,
    ): "lead resistance | rl | rlead | rwire | lead r | lead burden : rl lead resistance total secondary",
}

# With these units, a word that is too vague by itself names the column.
BY_UNIT: dict[tuple[str, str], Field] = {
    **dict.fromkeys((("lead", "mm²"), ("lead", "AWG"), ("", "mm²"), ("", "AWG")), f.LEAD_SIZE),
    **dict.fromkeys((("power", "VA"), ("rating", "VA"), ("capacity", "VA"), ("pn", "VA")), f.RATED_VA),
    **dict.fromkeys((("sn", "MVA"), ("sr", "MVA"), ("sn", "kVA"), ("sr", "kVA")), f.RATING),
    ("load other", "VA"): f.OTHER_VA,
    **dict.fromkeys((("earth input", "VA"), ("input neutral", "VA")), f.EARTH_INPUT_VA),
    ("infeed", "kA"): f.CONTRIBUTION,
    ("phase", "kA"): f.PHASE_FAULT,
    ("resistor", "Ω"): f.RST,
    ("lead", "m"): f.LEAD_LENGTH,
    ("lead", "ft"): f.LEAD_LENGTH,
    **dict.fromkeys((("", "Ω/km"), ("lead", "Ω/km"), ("resistance", "Ω/km")), f.LEAD_PER_KM),
    **dict.fromkeys((("length route", "km"), ("length line route", "km")), f.LINE_LENGTH),
    **dict.fromkeys((("resistance specific", "1/K"), ("resistance", "1/K")), f.LEAD_COEFFICIENT),
    ("resistance specific", "Ω/km"): f.LEAD_PER_KM,
    **dict.fromkeys((("resistance specific", "Ω·mm²/m"), ("lead resistivity", "Ω·mm²/m")), f.RESISTIVITY),
    ("", "Hz"): f.FREQUENCY,
    ("function", "Hz"): f.FREQUENCY,
    ("withstand", "kA"): f.ITH,
    ("ip", "kA"): f.IDYN,
    ("vk", "%"): f.IMPEDANCE,
}
# The CT's name, in a schedule that has no better column for it.
VAGUE_NAMES = frozenset(("no", "item", "kks", "asset", "parameter", "parameters", "particulars", "description"))
# The same for the lead size and the function, where the values below bear it out.
VAGUE_CABLES = frozenset(("lead", "type", "secondary", "spec", "specification", "details"))
VAGUE_FUNCTIONS = frozenset(("service", "scheme"))
# An unknown heading with one of these words may hold something that matters.
TELLING = frozenset(
    "burden ratio tap vk rct lead fault isc ith duration remanence load setting stabilising resistor rst slope zone "  # noqa: SIM905
    "parallel".split()
)
# Words that make a column something other than the CT's own data.
NOT_THE_CTS = r"(?i)\b(required|req|calculated|calc|recommended|previous|old|vt)\b"

Pattern = tuple[frozenset[str], frozenset[str], tuple[Field, ...]]


def _patterns(names: str, fields: tuple[Field, ...]) -> list[Pattern]:
    needed, _, allowed = names.partition(":")
    # A heading often gives two names at once, as in "Rated primary current Ipr".
    may = NOISE | frozenset(allowed.split()) | frozenset(needed.split())
    return [(frozenset(words.split()), may, fields) for words in needed.split("|")]


PATTERNS = [
    *(pattern for field, names in _NAMES.items() for pattern in _patterns(names, (field,))),
    *(pattern for fields, names in _AMBIGUOUS.items() for pattern in _patterns(names, fields)),
]
