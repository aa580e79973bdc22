"""Every algorithm's dialog, and its place in a model."""

import re

import pytest
from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
)
from qgis.gui import QgsGui, QgsProcessingGui

from awkward_support.settings import Setting
from isorisk.core.errors import InputError
from isorisk.processing.parameters import is_advanced, is_optional
from isorisk.processing.read.values import Values
from support import ALGORITHM_FILES, ROOT, run_algorithm

ALGORITHMS = sorted(path.stem for path in ALGORITHM_FILES)
MODELS = sorted(path.stem for path in ROOT.glob("resources/models/*.model3"))
MOST_IN_VIEW = 8
# A label gives a unit in brackets, or says that its number is a count, a share or the like.
UNIT = re.compile(
    r"\(.+\)|probability|confidence|share|weight|coefficient|kurtosis|number of|a year|hours"
    r"|threads|steps|seed|most|measurements|accidents|ships|people|index",
    re.IGNORECASE,
)
# Scripts of release 1.0.0 expect every effect zone, and a person the worst three.
DIALOG_ONLY = {"effectzones": {"WORST_ONLY": True}}
NEXT_STEPS = {
    "outputVector": ("native:addautoincrementalfield", "INPUT"),
    "outputRaster": ("native:rasterlayerstatistics", "INPUT"),
}
Source = QgsProcessingModelChildParameterSource


def made(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"isorisk:{name}")


def inputs_of(algorithm):
    return [each for each in algorithm.parameterDefinitions() if not each.isDestination()]


def dialog_values(algorithm, kind, typed=None):
    """What a dialog's widgets give when only ``typed`` is entered."""
    context, wrappers = QgsProcessingContext(), {}
    context.setProject(QgsProject.instance())
    widgets = []
    for definition in inputs_of(algorithm):
        if definition.type() in ("number", "enum", "boolean", "string", "field"):
            wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(definition, kind)
            widgets.append(wrapper.createWrappedWidget(context))
            wrappers[definition.name()] = wrapper
    for name, value in (typed or {}).items():
        wrappers[name].setParameterValue(value, context)
    return {name: wrapper.parameterValue() for name, wrapper in wrappers.items()}


@pytest.mark.parametrize("name", ALGORITHMS + MODELS)
def test_a_dialog_can_be_read(qgis_app, name):
    algorithm = made(name)
    inputs = inputs_of(algorithm)
    assert len([each for each in inputs if not is_advanced(each)]) <= MOST_IN_VIEW
    numbers = [each.description() for each in inputs if each.type() == "number"]
    assert [label for label in numbers if not UNIT.search(label)] == []
    labels = [each.description() for each in inputs]
    assert len(set(labels)) == len(labels)
    needed = [each for each in inputs if not is_optional(each) and each.defaultValue() is None]
    assert [each.name() for each in needed if is_advanced(each)] == []
    assert "Example:" in algorithm.shortHelpString()
    assert not algorithm.icon().pixmap(16).isNull()


@pytest.mark.parametrize("name", ALGORITHMS + MODELS)
def test_choices_are_distinct_words_and_no_label_holds_a_code(qgis_app, name):
    algorithm = made(name)
    for definition in inputs_of(algorithm):
        texts = [definition.description()]
        if definition.type() == "enum":
            words = definition.metadata()["words"]
            assert set(words) == set(definition.options())
            texts += filter(None, words.values())
        assert len(set(texts)) == len(texts) and not [text for text in texts if "_" in text]


@pytest.mark.parametrize("kind", ["Standard", "Batch"])
@pytest.mark.parametrize("name", ALGORITHMS + MODELS)
def test_an_untouched_dialog_says_what_a_script_says_by_silence(qgis_app, name, kind):
    algorithm, context = made(name), QgsProcessingContext()
    untouched = dialog_values(algorithm, getattr(QgsProcessingGui.WidgetType, kind))
    dialog = Values(algorithm, untouched, context)
    script = Values(algorithm, DIALOG_ONLY.get(name, {}), context)
    for parameter, value in untouched.items():
        definition = algorithm.parameterDefinition(parameter)
        if definition.type() == "field":
            assert is_optional(definition), f"{parameter} would pick the first field"
        elif script.raw(parameter) is not None or is_optional(definition) or value in ("", None):
            assert dialog.raw(parameter) == script.raw(parameter), parameter
        elif name in MODELS:
            assert value < 0, parameter
        else:
            with pytest.raises(InputError, match=parameter):
                dialog.number(parameter)


@pytest.mark.parametrize("name", ALGORITHMS + MODELS)
def test_a_spin_box_keeps_a_small_rate(qgis_app, name):
    algorithm, rate = (
        made(name),
        re.compile(r"frequency|accidents \(a year|a trip\)", re.IGNORECASE),
    )
    numbers = [each for each in inputs_of(algorithm) if each.type() == "number"]
    typed = {each.name(): 1.25e-9 for each in numbers if rate.search(each.description())}
    values = dialog_values(algorithm, QgsProcessingGui.WidgetType.Standard, typed)
    assert {parameter: values[parameter] for parameter in typed} == typed


@pytest.mark.parametrize("name", MODELS)
def test_the_modeler_accepts_a_ready_made_model(qgis_app, name):
    listed = QgsApplication.processingRegistry().algorithmById(f"isorisk:{name}")
    assert listed.validate() == (True, []) and len(listed.destinationParameterDefinitions()) > 2


@pytest.mark.parametrize("name", ALGORITHMS)
def test_in_a_model_every_output_feeds_a_next_step(qgis_app, name, tmp_path):
    algorithm, model = made(name), QgsProcessingModelAlgorithm("Chain")
    first = QgsProcessingModelChildAlgorithm(algorithm.id())
    first.setChildId("first")
    for parameter, value in Setting().parameters(name, tmp_path).items():
        if not algorithm.parameterDefinition(parameter).isDestination():
            is_layer = isinstance(value, QgsMapLayer)
            value = QgsProject.instance().addMapLayer(value).id() if is_layer else value
            first.addParameterSources(parameter, [Source.fromStaticValue(value)])
    model.addChildAlgorithm(first)
    for output in algorithm.outputDefinitions():
        taker, parameter = NEXT_STEPS.get(output.type(), ("native:raisewarning", "MESSAGE"))
        step = QgsProcessingModelChildAlgorithm(taker)
        step.setChildId(f"after {output.name()}")
        step.addParameterSources(parameter, [Source.fromChildOutput("first", output.name())])
        model.addChildAlgorithm(step)
    try:
        results = run_algorithm(model, {})["CHILD_RESULTS"]
    finally:
        QgsProject.instance().clear()
    outputs = {output.name() for output in algorithm.outputDefinitions()}
    assert set(results["first"]) == outputs
    assert set(results) == {"first", *(f"after {output}" for output in outputs)}
