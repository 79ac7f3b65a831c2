"""Where the modules of release 0.1 have gone. Its pickles name classes by their module, and must still open."""

import sys
from importlib import import_module

_HOMES = {
    "fastlife._model": {
        "_values": "acceleration data model parameters plans schemes stress",
        "_catalogue": "defined families systems",
        "_compile": "plan_layout:bench",
    },
    "fastlife._inference": {
        "_values": "priors",
        "_compile": "maximum",
        "_answers": "answers",
        "_intervals": "resampling",
        "_estimators": "bootstrap fit likelihood weibayes",
        "_posterior": "diagnostics posterior",
        "_checks": "comparison goodness nonparametric",
    },
}


def stand_in_for(package: str) -> list[str]:
    """Registers the package's former modules, and returns its search path, which is empty."""
    for layer, modules in _HOMES[package].items():
        for entry in modules.split():
            former, _, renamed = entry.partition(":")
            sys.modules[f"{package}.{former}"] = import_module(f"fastlife.{layer}.{renamed or former}")
    return []
