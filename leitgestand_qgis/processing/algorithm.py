"""What all algorithms share: their groups, and short ways to declare parameters."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis import core
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtGui import QIcon

from ..backend.engine import PLUGIN
from ..common.main_thread import is_main_thread, on_main_thread
from ..i18n import file_problem, tr, translatable
from ..study import schema
from ..study.last_inputs import declined, keep, kept, starting_value
from .job import Job
from .suggestions import suggested

GROUPS = {
    "start": translatable("1 Getting started"),
    "site": translatable("2 Ranges and exercises"),
    "surroundings": translatable("3 Surroundings"),
    "compute": translatable("4 Computing"),
    "control": translatable("5 Noise control"),
    "documents": translatable("6 Report and print"),
    "operation": translatable("7 Daily operation"),
}
SMALLEST_STEP = 0.1  # of a number in a dialog


def icon(name: str) -> QIcon:
    return QIcon(str(PLUGIN / "icons" / f"{name}.svg"))


def _limits(key: schema.Key) -> tuple[float, float]:
    """The smallest and the largest value of a key that a dialog can hold."""
    step, most = (1, 2**31 - 1) if key.kind is int else (SMALLEST_STEP, sys.float_info.max)
    lowest = key.limits.get(">=", key.limits.get(">", -most) + step)
    highest = key.limits.get("<=", key.limits.get("<", most) - step)
    return key.kind(max(lowest, -most)), key.kind(min(highest, most))


class Algorithm(core.QgsProcessingAlgorithm):
    """The base of all algorithms.

    A subclass names itself in the attributes below, declares its parameters in `define`, and works in `work`.
    """

    NAME: str
    GROUP: str
    TITLE: str  # in English and marked as `translatable`, like HELP
    HELP: str
    KEEPS_INPUTS = False  # whether its dialog starts as it was last run in the project

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return tr(GROUPS[self.GROUP])

    def shortHelpString(self) -> str:
        return tr(self.HELP)

    def icon(self) -> QIcon:
        return icon(self.NAME if (PLUGIN / "icons" / f"{self.NAME}.svg").exists() else "noise_map")

    def define(self) -> None:
        raise NotImplementedError

    def work(self, job: Job) -> dict[str, Any]:
        raise NotImplementedError

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        starts_as_last_run = self.KEEPS_INPUTS and is_main_thread()
        self._kept = kept(self.NAME, core.QgsProject.instance()) if starts_as_last_run else {}
        self.define()

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if self.KEEPS_INPUTS and core.QgsApplication.platform() != "qgis_process":
            self._keep(parameters, context.project(), feedback)
        try:
            with tempfile.TemporaryDirectory(prefix="leitgestand-") as scratch:
                return self.work(Job(self, parameters, context, feedback, Path(scratch)))
        except OSError as error:
            raise QgsProcessingException(file_problem(error)) from None

    def _keep(
        self, parameters: dict[str, Any], project: core.QgsProject | None, feedback: QgsProcessingFeedback
    ) -> None:
        """Keeps the inputs before the run, so that a failed one does not cost them."""
        try:
            if project is not None:
                on_main_thread(lambda: keep(self.NAME, parameters, project))
        except OSError as error:
            text = tr("The dialog's settings could not be kept. ")
            feedback.pushWarning(text + file_problem(error))

    def add(self, parameter: Any, *, advanced: bool = False, suggest: str = "", hint: str = "") -> None:
        """Adds a parameter.

        `suggest` names what of the open project the dialog starts with. A batch or a model never gets it.
        """
        if advanced:
            parameter.setFlags(parameter.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        if is_main_thread():
            project = core.QgsProject.instance()
            suggestion = suggested(suggest, project, declined(self._kept, suggest)) if suggest else None
            value = starting_value(self._kept.get(parameter.name()), suggestion, parameter, project)
            if value is not None:
                parameter.setGuiDefaultValueOverride(value)
        parameter.setHelp(hint)
        self.addParameter(parameter)

    def add_layer(self, name: str, title: str, kind: Any, *, optional: bool = False, **more: Any) -> None:
        more.setdefault("suggest", name.lower())
        self.add(core.QgsProcessingParameterFeatureSource(name, title, [kind], optional=optional), **more)

    def add_choice(self, name: str, title: str, titles: Iterable[str], default: int = 0, **more: Any) -> None:
        self.add(core.QgsProcessingParameterEnum(name, title, list(titles), defaultValue=default), **more)

    def add_number(
        self, name: str, title: str, default: float | None, limits: tuple[float, float], **more: Any
    ) -> None:
        """Adds a number, which is whole if its limits are, and optional if it has no default."""
        kinds = core.QgsProcessingParameterNumber.Type
        kind = kinds.Integer if isinstance(limits[0], int) else kinds.Double
        parameter = core.QgsProcessingParameterNumber(name, title, kind, default, default is None, *limits)
        parameter.setMetadata({"widget_wrapper": {"decimals": 1}})
        self.add(parameter, **more)

    def add_switch(self, name: str, title: str, default: bool = False, **more: Any) -> None:
        self.add(core.QgsProcessingParameterBoolean(name, title, default), **more)

    def add_key(self, name: str, path: str, default: Any = None, *, unset: str = "", **more: Any) -> None:
        """Adds a key of the study file, such as 'grid.height', with the engine's title, help, limits and choices.

        `default` replaces the engine's. `unset` is the title of a first choice that leaves the key out. Of `more`,
        `title` and `limits` replace the engine's too, and `optional` leaves a number without its default.
        """
        key = schema.key(path)
        title, default = more.pop("title", key.title), key.default if default is None else default
        more.setdefault("hint", key.help)
        if key.choices:
            titles = [unset, *key.choices.values()] if unset else key.choices.values()
            number = 0 if default is None else list(key.choices).index(default) + bool(unset)
            self.add_choice(name, title, titles, number, **more)
        elif key.kind is bool:
            self.add_switch(name, title, default, **more)
        elif key.kind is str:
            self.add(core.QgsProcessingParameterString(name, title, default, optional=default is None), **more)
        else:
            limits = more.pop("limits", None) or _limits(key)
            self.add_number(name, title, None if more.pop("optional", False) else default, limits, **more)

    def add_folder(self, name: str, title: str, *, optional: bool = False, **more: Any) -> None:
        behaviour = core.QgsProcessingParameterFile.Behavior.Folder
        self.add(core.QgsProcessingParameterFile(name, title, behaviour, optional=optional), **more)

    def add_study(self, name: str = "STUDY", title: str = "", suggest: str = "study") -> None:
        hint = tr("A noise map saves its study as study.toml in its result folder.")
        title = title or tr("Study file")
        self.add(core.QgsProcessingParameterFile(name, title, fileFilter="TOML (*.toml)"), suggest=suggest, hint=hint)

    def add_situation(self) -> None:
        title = tr("Situation, such as A1/G/Z150/T")
        hint = tr("range/weapon/zone/stance")
        self.add(core.QgsProcessingParameterString("SITUATION", title), suggest="situation", hint=hint)

    def add_sink(self, name: str, title: str, kind: Any, *, optional: bool = False, is_made: bool = True) -> None:
        """Adds an output layer. Unless it `is_made`, a dialog starts by skipping it."""
        self.add(core.QgsProcessingParameterFeatureSink(name, title, kind, optional=optional, createByDefault=is_made))

    def add_result_folder(self, suggest: str = "") -> None:
        title = tr("Result folder")
        self.add(core.QgsProcessingParameterFolderDestination("OUTPUT", title), suggest=suggest)
