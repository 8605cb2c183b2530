"""The one place that tests the type of a model. Each kind is loaded when it is first met."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from sbmlmicro.base.errors import OptionError
from sbmlmicro.model.disease.definition import Model
from sbmlmicro.running.kinds.interface import DiseaseSource, M, ModelKind, Source

if TYPE_CHECKING:
    from sbmlmicro.sbml.document import Document


def source_of(content: object) -> Source:
    """Wrap a disease model, a flow model or an SBML document, and refuse anything else."""
    if isinstance(content, Model):
        from sbmlmicro.running.kinds.disease import DiseaseKind

        return DiseaseKind(content)
    from sbmlmicro.model.flows.definition import FlowModel

    if isinstance(content, FlowModel):
        from sbmlmicro.running.kinds.flows import FlowKind

        return FlowKind(content)
    from sbmlmicro.running.kinds.sbml import SbmlSource
    from sbmlmicro.sbml.document import Document

    if isinstance(content, Document):
        return SbmlSource(content)
    raise OptionError(f"expected a path, a model or a dict, not {type(content).__name__}")


def kind_of(model: M) -> ModelKind[M]:
    return cast("ModelKind[M]", source_of(model))


def disease_source_of(content: Model | Document) -> DiseaseSource:
    return source_of(content).for_microsimulation()
