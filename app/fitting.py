"""What `lotsim fit` does, as a Python call."""

from typing import Any

from lotsim.api import _shop
from lotsim.model.formats.files import File
from lotsim.model.shop import Shop
from lotsim.scenarios.fitting.learning import learn
from lotsim.scenarios.fitting.reports import read_reports
from lotsim.scenarios.fitting.result import Fit


def fit(shop: Shop | File, reports: File | Any, *, encoding: str | None = None) -> Fit:
    """Learn a scenario from work reports: a workbook, a CSV file, a data frame or a list of rows.

    Raises `InputError` if they cannot be read, or are too few to estimate anything.
    """
    shop = _shop(shop)
    return learn(shop, read_reports(reports, shop, encoding))
