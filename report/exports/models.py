"""The ocean models that a curve can be exported to."""

from zoograze.report.exports import cobalt, darwin, ersem, fennel, marbl, oceanbiome, pisces, wombat
from zoograze.report.exports.target import Target

TARGETS: dict[str, Target] = {
    "marbl": marbl.TARGET,
    "pisces": pisces.TARGET,
    "wombat": wombat.TARGET,
    "darwin": darwin.TARGET,
    "oceanbiome": oceanbiome.TARGET,
    "fennel": fennel.TARGET,
    "ersem": ersem.TARGET,
    "cobalt": cobalt.TARGET,
}
