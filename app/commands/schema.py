"""`lotsim schema`."""

import json
from typing import Annotated

from typer import Argument

from lotsim.model.errors import InputError, unknown


def schema(
    name: Annotated[str, Argument(help="shop, result, scenario, replay or study.")],
) -> None:
    """Print the JSON Schema of a file format."""
    from lotsim.schemas import FORMATS, schema_of

    if name not in FORMATS:
        raise InputError(unknown("format", name, FORMATS))
    print(json.dumps(schema_of(name), indent=1))
