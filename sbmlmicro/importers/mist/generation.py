"""Drawn people who must be generated first: some are rejected, or picked to meet objectives."""

import re

from sbmlmicro.base.errors import Location, MistError
from sbmlmicro.expr.tree import ONE, TRUE
from sbmlmicro.importers.mist.expressions import Scene
from sbmlmicro.importers.mist.meanings import Meanings
from sbmlmicro.importers.mist.names import ModelNames
from sbmlmicro.importers.mist.parts import located
from sbmlmicro.importers.mist.records import Objective
from sbmlmicro.importers.mist.start import MistStart, drawing_scene
from sbmlmicro.model.common.nodes import Node

_CANDIDATES = "GeneticAlgorithmCandidatesPerSelectedIndividual"
_STATISTICS = {"STD": "sd", **{s: s.lower() for s in ("MEAN", "MEDIAN", "MIN", "MAX", "SUM")}}
_PERCENTILE = re.compile(r"PERCENT([0-9]{2})")


def recipe(meanings: Meanings, start: MistStart) -> Node:
    """The bounds of the variables do the rejecting."""
    plan, people = meanings.plan, meanings.plan.project.people
    content: dict[str, object] = {"generate": plan.project.repetitions}
    if people.objectives:
        scene = drawing_scene(meanings, start.drawn)
        content["candidates"] = plan.library.setting(_CANDIDATES, 10)
        content["targets"] = [_target(each, scene, meanings.glossary) for each in people.objectives]
    return located(content, people.where)


def _target(objective: Objective, scene: Scene, glossary: ModelNames) -> Node:
    where = objective.expression.where
    among = scene.value(objective.filter, "target") if objective.filter.text else ONE
    parts: dict[str, object] = {}
    if objective.statistic == "COUNT":
        parts["count"] = glossary.written(TRUE if among == ONE else among, objective.filter.where)
    else:
        value = scene.value(objective.expression, "target")
        parts[_statistic(objective.statistic, where)] = glossary.written(value, where)
        if among != ONE:
            parts["where"] = glossary.written(among, objective.filter.where)
    return located(parts | {"is": objective.target, "weight": abs(objective.weight)}, where)


def _statistic(theirs: str, where: Location) -> str:
    if percentile := _PERCENTILE.fullmatch(theirs):
        return f"p{int(percentile[1])}"
    if theirs not in _STATISTICS:
        raise MistError(f"unknown statistic `{theirs}`", where)
    return _STATISTICS[theirs]
