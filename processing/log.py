"""The log of a run: the answer, then every warning, and then the assumptions in a few lines.

Nothing is shown until the run ends, since the answer comes last and must stand first.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from qgis.core import QgsProcessingFeedback

from ..core.errors import listed, suggestion
from ..core.progress import Progress
from ..ui.words import in_words
from .parameters import Definition, is_advanced
from .read.values import Values
from .wording import Wording
from .write.destinations import is_passing

_FEW_NOTES = 3  # take no more room than their summary
_MOST_NAMED = 12
_STEPS: ContextVar[list[Log] | None] = ContextVar("steps", default=None)


class Log:
    """What a run has to say. Its `progress` gathers the notes and moves the bar."""

    def __init__(self, values: Values, feedback: QgsProcessingFeedback) -> None:
        self._values, self._feedback = values, feedback
        self.wording = Wording(values.algorithm, values.context)
        self.progress = Progress(
            lambda fraction: feedback.setProgress(100 * fraction),
            is_cancelled=feedback.isCanceled,
            worded=self.wording.fitted,
        )
        self.answers: list[str] = []
        self.defaults: list[str] = []
        self.kept: dict[str, list[str]] = {}  # the notes that each output holds
        self.reports: list[str] = []

    def start(self) -> None:
        """Warn of the parameters that the algorithm lacks. Those read from now on are in use."""
        self._values.asked.clear()
        names = [definition.name() for definition in self._values.algorithm.parameterDefinitions()]
        for name in sorted(self._values.parameters.keys() - set(names)):
            warning = f"{name} is no parameter, and is ignored. {suggestion(name, names)}"
            self.progress.warnings.append(warning)  # as the user wrote it, and not reworded

    def keep(self, outputs: Iterable[str]) -> None:
        """Note that some outputs hold the notes so far. One that the user gets is then named."""
        names = [name for name in outputs if not is_passing(self._values, name)]
        if names:
            name = "OUTPUT" if "OUTPUT" in names else names[0]
            shown = self.wording.offered.get(name, name)
            self.kept[shown] = [*self.progress.infos]
            self.reports += [shown] * (name in ("REPORT", "PDF"))

    def show(self, has_succeeded: bool) -> None:
        """Write the log, or hand it to the model of which this run is a step."""
        definitions = self._values.algorithm.parameterDefinitions()
        used = [each for each in definitions if each.name() in self._values.asked]
        self.defaults = list(filter(None, map(self._default_in_use, used)))
        if (steps := _STEPS.get()) is None:
            _write([self], self._feedback, has_succeeded)
        else:
            steps.append(self)

    def _default_in_use(self, definition: Definition) -> str:
        """A basic number or choice that was left as it comes, such as "METHOD = Purple Book"."""
        name, usual, kind = definition.name(), definition.defaultValue(), definition.type()
        shown = self.wording.offered.get(name)
        if not shown or is_advanced(definition) or usual is None:
            return ""
        if kind == "number" and self._values.optional_number(name) == usual:
            return f"{shown} = {usual:g}"
        if kind == "enum" and self._values.choice(name) == usual:
            return f"{shown} = {in_words(usual)}"
        return ""


@contextmanager
def as_one_log(feedback: QgsProcessingFeedback) -> Iterator[None]:
    """Gather the logs of a model's steps, and write them as one when it ends."""
    steps: list[Log] = []
    outside, has_succeeded = _STEPS.set(steps), False
    try:
        yield
        has_succeeded = not feedback.isCanceled()
    finally:
        _STEPS.reset(outside)
        _write(steps, feedback, has_succeeded)


def _write(logs: Sequence[Log], feedback: QgsProcessingFeedback, has_succeeded: bool) -> None:
    for answer in _each_once(log.answers for log in logs if has_succeeded):
        feedback.pushInfo(answer)
    for warning in _each_once(log.progress.warnings for log in logs):
        feedback.pushWarning(warning)
    notes = _each_once(log.progress.infos for log in logs)
    if has_succeeded and (defaults := _each_once(log.defaults for log in logs)):
        feedback.pushInfo(f"Left at the default: {'; '.join(defaults)}.")
    if has_succeeded and len(notes) > _FEW_NOTES and any(log.kept for log in logs):
        notes = _summary(logs)
    for note in notes:
        feedback.pushInfo(note)


def _summary(logs: Sequence[Log]) -> list[str]:
    """What was assumed, what is unconfirmed, and where the notes are. None of them is lost."""
    kinds = {
        "Assumed": _each_once(log.progress.assumed for log in logs),
        "Unconfirmed": _each_once(log.progress.unconfirmed for log in logs),
    }
    lines = [
        f"{kind}: {listed(gists, _MOST_NAMED, '; ')}." for kind, gists in kinds.items() if gists
    ]
    kept = _each_once(notes for log in logs for notes in log.kept.values())
    rest = [note for note in _each_once(log.progress.infos for log in logs) if note not in kept]
    reports = _each_once(log.reports for log in logs)
    layers = [name for log in logs for name in log.kept if name not in reports]
    places = " and in ".join(
        f"{where} {', '.join(names)}"
        for where, names in (("the report", reports), ("the metadata of", layers))
        if names
    )
    return [*lines, *rest, f"The full list of assumptions and notes ({len(kept)}) is in {places}."]


def _each_once(lists: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(text for texts in lists for text in texts))
