"""Fits a message to the parameters that the user has.

The core's messages serve many algorithms, and a model offers only some parameters of its steps.
So advice to set a parameter that is not on offer is left out, and elsewhere its name gives way to
plain words.
"""

from __future__ import annotations

import re
from collections import Counter
from functools import cached_property, lru_cache

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
)

from ..ui.translation import tr
from ..ui.words import in_words

# What is quoted is the user's own text, and what touches a slash or a suffix is part of a path.
_NAME = re.compile(r"(?<!\w)'[^']*'(?!\w)|(?<![\w/\\:.-])([A-Z][A-Z0-9_]{2,})(?![\w/\\-]|\.\w)")
_ALSO_WORDS = {"AIS", "DEM", "PDF", "UKC"}
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")
_ADVICE = re.compile(
    r"(^|[,:] )(and |or )?(add|check|choose|give|leave|lower|name|pick|raise|run|see|set|try|use) "
    r"|^In [A-Z_]+, |^[A-Z_]+=|^[A-Z_]+ lists |^The output |^An? [A-Z_]+ of |^Another ",
    re.IGNORECASE,
)
_MODEL = re.compile(r"^Model '(\w+)'")
_UNIT = re.compile(r"_(M|KM|KG|S|T|C)$")


class Wording:
    """Rewrites the messages of one algorithm, be it run alone or as a step of a model."""

    def __init__(self, algorithm: QgsProcessingAlgorithm, context: QgsProcessingContext) -> None:
        self._algorithm = algorithm
        self._own = {definition.name() for definition in algorithm.parameterDefinitions()}
        self._model = str(context.expressionContext().variable("model_name") or "")
        self.fitted = lru_cache(maxsize=1024)(self._fitted)  # Each row may make the same note.

    @cached_property
    def offered(self) -> dict[str, str]:
        """The name under which the user finds each parameter that is on offer."""
        steps = _ready_made_steps(self._model) if self._model else {}
        return steps.get(self._algorithm.id()) or {name: name for name in self._own}

    def _fitted(self, message: str) -> str:
        message = _MODEL.sub(lambda found: f"{in_words(found[1])}: the model", message)
        if not any(self.offered.get(name) != name for name in _names_in(message)):
            return message
        first, *others = _SENTENCE_END.split(message)
        kept = [first, *filter(None, map(self._possible, others))]
        fitted = " ".join(_NAME.sub(self._in_words, sentence) for sentence in kept)
        left_out = Counter(_names_in(message)) - Counter(_names_in(" ".join(kept)))
        if left_out.keys() & self._own:
            fitted += f" '{self._algorithm.displayName()}', run on its own, offers more."
        return fitted

    def _possible(self, sentence: str) -> str:
        """A sentence without the advice that the user cannot follow."""
        if not _ADVICE.search(sentence):
            return sentence
        ways = re.split(r", or |, and (?=give )", sentence.rstrip("."))
        kept = [way for way in ways if not any(map(self._is_lacking, _names_in(way)))]
        if len(kept) == len(ways):
            return sentence
        if not kept or (kept[0] != ways[0] and not _ADVICE.match(kept[0])):
            return ""
        return f"{kept[0][0].upper()}{', or '.join(kept)[1:]}."

    def _in_words(self, found: re.Match[str]) -> str:
        name = found[1]
        if not name or not self._is_lacking(name):
            return self.offered.get(name, found[0])
        words = _UNIT.sub("", name).replace("_", " ").lower()
        return words if found.start() else words.capitalize()

    def _is_lacking(self, name: str) -> bool:
        is_parameter = name in self._own or name in _all_parameters()
        return is_parameter and name not in self.offered and name not in _ALSO_WORDS


def _names_in(text: str) -> list[str]:
    return list(filter(None, _NAME.findall(text)))


def _algorithms() -> list[QgsProcessingAlgorithm]:
    provider = QgsApplication.processingRegistry().providerById("isorisk")
    return provider.algorithms() if provider else []


@lru_cache(maxsize=1)
def _all_parameters() -> frozenset[str]:
    return frozenset(each.name() for one in _algorithms() for each in one.parameterDefinitions())


def _ready_made_steps(title: str) -> dict[str, dict[str, str]]:
    """For each step of a ready-made model, the model's names of the parameters that it offers.

    The author of any other model can open its steps, and so has all their parameters.
    """
    models = (each for each in _algorithms() if isinstance(each, QgsProcessingModelAlgorithm))
    model = next((each for each in models if each.displayName() == tr(title)), None)
    if model is None:
        return {}
    inputs, steps = model.parameterComponents(), {}
    for key, step in model.childAlgorithms().items():
        names = {name: name for name in inputs}
        for name, sources in step.parameterSources().items():
            if sources and sources[0].parameterName() in inputs:
                names[name] = sources[0].parameterName()
            else:
                names.pop(name, None)
        for name, output in step.modelOutputs().items():
            names[output.childOutputName()] = f"{key}:{name}"
        steps[step.algorithmId()] = names
    return steps
