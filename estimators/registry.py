"""The estimators by name. A model's package is imported only when a manifest asks for it."""

from functools import cache
from importlib import import_module
from typing import Any

from estimators.contract import Estimator

ESTIMATORS = {
    "tvp_var": "estimators.models.tvp_var.estimator:TvpVar",
    "bvar": "estimators.models.bvar.estimator:Bvar",
    "break_test": "estimators.models.break_test.estimator:BreakTest",
    "ardl": "estimators.models.ardl.estimator:Ardl",
    "tvp_mub": "estimators.models.tvp_mub.estimator:TvpMub",
    "okun": "estimators.models.okun.estimator:Okun",
    "trend_growth": "estimators.models.trend_growth.estimator:TrendGrowth",
    "ces_panel": "estimators.models.ces_panel.estimator:CesPanel",
    "dsge": "estimators.models.dsge.estimator:Dsge",
    "dsge_var": "estimators.models.dsge_var.estimator:DsgeVar",
    "sector_norms": "estimators.models.sector_norms.estimator:SectorNorms",
}


@cache
def load(name: str) -> Estimator[Any]:
    module, _, attribute = ESTIMATORS[name].partition(":")
    return getattr(import_module(module), attribute)()
