"""The floor rules whose columns are read, written and described by a module each."""

from lotsim.model.formats.shop_tables.rules import crews, loads, setters, tools
from lotsim.model.shop import Shop

RULES = (setters.RULE, crews.RULE, loads.RULE, tools.RULE)
FIELDS = frozenset(field for rule in RULES for field in rule.fields)


def uses_any(shop: Shop) -> bool:
    steps = (operation for job in shop.jobs for operation in job.operations)
    return any(
        getattr(part, field) != type(part).model_fields[field].default
        for part in (*shop.machines, *shop.workers, *steps)
        for field in FIELDS & vars(part).keys()
    )
