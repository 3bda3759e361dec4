"""Link each interposing or summation CT to the cores that feed it."""

import re
from collections import defaultdict

from ctverify.intake.facts import cell_of, name_key, nearest, only, suggestion
from ctverify.intake.findings import noted
from ctverify.intake.subjects import SURROUNDINGS
from ctverify.model import fields as f
from ctverify.model.origin import Problem
from ctverify.model.project import Core, CoreId, value_of
from ctverify.notation.words import ct_and_core

_OF_THE_PLACE = SURROUNDINGS | {f.BAY, f.BUS, f.EQUIPMENT}


def with_chains(cores: list[Core]) -> list[Core]:
    """Return the cores with their feeders. An interposing CT stands where its main CT does."""
    fed = [core for core in cores if value_of(core.facts, f.FED_FROM)]
    if not fed:
        return cores
    by_key = {(name_key(core.id.ct), name_key(core.id.core)): core for core in cores}
    # A name that starts again in each bay has the bay's before it.
    in_bay = {(core.bay, name_key(value_of(core.facts, f.CT) or ""), id[1]): core for id, core in by_key.items()}

    def find(name: str, bay: str) -> Core | None:
        keys = (tuple(map(name_key, ct_and_core(name))), (name_key(name), "1"))
        return next((found for ct, n in keys if (found := by_key.get((ct, n)) or in_bay.get((bay, ct, n)))), None)

    feeders: dict[CoreId, list[Core]] = {}
    linked: dict[Core, Core] = {}
    for core in fed:
        fact = core.facts[f.FED_FROM]
        names = [fact.value] if find(fact.value, core.bay) else re.split(r"\s*[+,&;]\s*", fact.value)
        if stray := [name for name in names if not find(name, core.bay)]:
            message = f"Fed from '{stray[0]}': there is no such core.{suggestion(stray[0], [str(c.id) for c in cores])}"
            linked[core] = noted(core, [Problem("error", cell_of(fact), message, about=f.FED_FROM.heading)])
        else:
            feeders[core.id] = list(dict.fromkeys(filter(None, (find(name, core.bay) for name in names))))
    # From the main CTs down. What is never reached is in a loop, or hangs from one.
    waiting = {id: sum(feeder.id in feeders for feeder in own) for id, own in feeders.items()}
    below: dict[CoreId, list[Core]] = defaultdict(list)
    for core in fed:
        for feeder in feeders.get(core.id, ()):
            below[feeder.id].append(core)
    ready = [core for core in fed if waiting.get(core.id) == 0]
    for core in ready:
        main = feeders[core.id][0]
        facts = nearest(core.facts, only(linked.get(main, main).facts, _OF_THE_PLACE))
        linked[core] = noted(core, facts=facts, feeders=tuple(feeder.id for feeder in feeders[core.id]))
        for later in below[core.id]:
            waiting[later.id] -= 1
            ready += [later] if not waiting[later.id] else []
    for core in (core for core in fed if waiting.get(core.id)):
        message = f"Fed from makes a loop: {core.id} ← {feeders[core.id][0].id} ← …"
        linked[core] = noted(core, [Problem("error", cell_of(core.facts[f.FED_FROM]), message, "loop")])
    return [linked.get(core, core) for core in cores]
