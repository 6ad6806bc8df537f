"""Examining a scenario's response, without running anything."""

from collections.abc import Mapping
from typing import Any

from zoograze.report.tables.diagnosis import Diagnosis
from zoograze.scenarios.loading import ScenarioLike, load_scenario


def diagnose(
    scenario: ScenarioLike = "two-prey",
    changes: Mapping[str, Any] | None = None,
    *,
    group: str | None = None,
    max_prey: float | None = None,
) -> Diagnosis:
    """Find what a scenario's response assumes about feeding on mixed prey, without running it.

    Parameters
    ----------
    scenario : str, path or Scenario
        A built-in name, a TOML file or a `Scenario`. If it has only one kind of prey, that is offered twice.
    changes : mapping, optional
        Other values for its keys, such as ``{"feeding.response": "disk"}``.
    group : str, optional
        The group of grazers to examine, where the scenario has several.
    max_prey : float, optional
        Each prey is examined from nearly none up to this, mmol C m-3. The default is the most that a cell of the
        scenario is likely to hold.

    Returns
    -------
    Diagnosis

    Examples
    --------
    >>> import zoograze
    >>> zoograze.diagnose("two-prey", {"feeding.response": "disk"}, max_prey=20).switching_class
    1
    """
    return Diagnosis(load_scenario(scenario, changes), group, max_prey)
