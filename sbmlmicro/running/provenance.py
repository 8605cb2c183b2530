"""The provenance of a result: what is needed to reproduce it."""

from collections.abc import Mapping
from typing import Any

from sbmlmicro.base.numbers import counted, shortest
from sbmlmicro.base.version import VERSION
from sbmlmicro.jit.random import GENERATOR


def provenance(name: str, model_hash: str, seed: int, **settings: object) -> dict[str, Any]:
    return {
        "program": "sbmlmicro",
        "version": VERSION,
        "generator": GENERATOR,
        "model": name,
        "model_hash": model_hash,
        "seed": seed,
        **settings,
    }


def recorded_values(values: Mapping[str, float]) -> dict[str, float | str]:
    """The values for a JSON record. JSON has no infinity, so that is written as text."""
    return {name: shortest(v) if abs(v) > 1e308 else v for name, v in values.items()}


def setting(record: Mapping[str, Any]) -> str:
    """Summarise a run's provenance in one line."""
    is_random, of_flows = record["repetitions"] is not None, "simulation" in record
    if of_flows:
        parts = [f"method {record['simulation']}"]
    else:
        parts = [counted(record["population"], "person", "people")]
        parts += ["exact expectations"] * (not is_random)
    if is_random:
        parts.append(counted(record["repetitions"], "repetition"))
        parts += [] if of_flows else [f"{record['engine']} engine"]
        parts.append(f"seed {record['seed']}")
    parts += [f"scenario {record['scenario']}"] if "scenario" in record else []
    return ", ".join(parts)
