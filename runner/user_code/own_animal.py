"""A user's own Grazer class in a run: naming it, sending it to workers, and placing its errors."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from zoograze.abm.agents import ArrayGrazer, Grazer, check_agent_class
from zoograze.abm.errors import InputError
from zoograze.runner.user_code.fingerprint import Fingerprint, is_library
from zoograze.scenarios.own_code import described
from zoograze.scenarios.scenario import Scenario

#: What cloudpickle calls the file of any code that it has sent to a worker.
_SENT_CODE = "<dynamic-code>"


class OwnAnimal:
    """A user's class, with a digest of what it was when it was given."""

    def __init__(self, agent_class: type[Grazer]) -> None:
        self.agent_class, self.name = agent_class, agent_class.__name__
        found = Fingerprint(agent_class)
        self.digest, self._files, self._modules = found.digest, found.files, found.modules

    @classmethod
    def of(cls, agent_class: Any) -> OwnAnimal | None:
        if agent_class is None or agent_class is Grazer:
            return None
        check_agent_class(agent_class)
        return cls(agent_class)

    @property
    def movement(self) -> str:
        """What moves the animals: the class's "swim", its "arrays", or the scenario's "rule"."""
        if self.agent_class.swim is not Grazer.swim:
            return "swim"
        return "arrays" if issubclass(self.agent_class, ArrayGrazer) else "rule"

    @property
    def description(self) -> str:
        how = {
            "swim": "They move by its `swim` method.",
            "arrays": "They move by its `appeal` and `drift`, with steps set by movement.motility.",
            "rule": "They move by movement.rule.",
        }[self.movement]
        files = ", ".join(sorted({Path(file).name for file in self._files if file.endswith(".py")}))
        source = f", from {files}" if files else ""
        return f"The agents are of the user's class {self.name}{source}, which the run does not store. {how}"

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Turn an error met in the user's code into a message with their file and line."""
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            places = [place for place in frames if place.filename in (*self._files, _SENT_CODE)]
            if not places:
                raise
            if places[-1].filename == _SENT_CODE:
                places[-1].filename = " or ".join(sorted(self._files))
            raise InputError(described(error, places[-1])) from error

    def __getstate__(self) -> bytes:
        """Workers are sent the class itself, since another machine may not have the user's file."""
        modules = [sys.modules.get(name) for name in self._modules - cloudpickle.list_registry_pickle_by_value()]
        own = [module for module in modules if isinstance(module, ModuleType) and not is_library(module.__name__)]
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(vars(self))
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)

    def __setstate__(self, sent: bytes) -> None:
        """These bytes pass between a process and its workers, and are never in a file."""
        vars(self).update(cloudpickle.loads(sent))


def with_agent_name(scenario: Scenario, animal: OwnAnimal | None) -> Scenario:
    """The scenario with the animal's name in it. One that names a class cannot be run without it."""
    if animal is None and scenario.agent is not None:
        raise InputError(
            f"This scenario was run with the class {scenario.agent}, and a file cannot hold one. Pass it again, with "
            f"--agent FILE.py:{scenario.agent} or agent_class=, or use the built-in animal with --set agent=none."
        )
    return scenario.changed({"agent": animal.name}) if animal else scenario
