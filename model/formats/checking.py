"""A shop together with all that reading it had to tell."""

from dataclasses import dataclass
from typing import Any

from lotsim.model.formats.doubts import calendar_doubts, shop_doubts
from lotsim.model.formats.files import File, read_with_all_notes
from lotsim.model.formats.notes import Remark, Source, Understood, Unused, collected
from lotsim.model.shop import Shop


@dataclass(frozen=True)
class Check:
    """What was read and from where, what was left out, and what looks wrong."""

    shop: Shop
    read: tuple[str, ...]
    assumed: tuple[str, ...]
    unused: tuple[str, ...]
    remarks: tuple[str, ...]
    doubts: tuple[str, ...]

    def to_data(self) -> dict[str, Any]:
        """What `lotsim check --json` prints."""
        shop = self.shop
        return {
            "name": shop.name,
            "time_unit": shop.time_unit,
            "start": shop.start and shop.start.isoformat(),
            "jobs": len(shop.jobs),
            "operations": sum(len(job.operations) for job in shop.jobs),
            "machines": len(shop.machines),
            "workers": len(shop.workers),
            **{key: list(lines) for key, lines in vars(self).items() if key != "shop"},
        }


def check(path: File, *, encoding: str | None = None) -> Check:
    """Read a shop and account for all its data. Raises `InputError` as `read` does."""
    with collected() as notes:
        shop, is_tables = read_with_all_notes(path, encoding)
    kinds = (Source, Understood, Unused, Remark)
    read, assumed, unused, remarks = (
        tuple(str(one) for one in notes if isinstance(one, kind)) for kind in kinds
    )
    doubts = [str(one) for one in notes if not isinstance(one, kinds)]
    if not is_tables:  # whose reader has named the cells
        doubts += calendar_doubts(shop)
    return Check(shop, read, assumed, unused, remarks, (*doubts, *shop_doubts(shop)))
