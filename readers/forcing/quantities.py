"""The quantities that drive the water, and which of a file's variables holds one."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from zoograze.abm.errors import InputError, suggest
from zoograze.readers.forcing.source import Source
from zoograze.readers.forcing.units import PRESSURES, converter
from zoograze.readers.tables.table import key


class Quantity(NamedTuple):
    """Its patterns match names in lower case, without spaces or punctuation."""

    title: str
    unit: str
    #: Units in which it is often given.
    usual_unit: str
    low: float
    high: float
    #: Its plain names, which come before the `other_names` that models and archives give it.
    names: str
    other_names: str
    #: Which of several to take: the mixing of heat before that of salt, and an atlas's analysed field.
    preferred: str
    #: Words that show a variable to be something else.
    unlike: str


#: Names of all the sun's energy, of which plants can use a part.
SHORTWAVE = r"\w*(shortwave|solarrad)\w*|swr(ad)?|swdown|qsw|qsr|rsds|rsntds|ssrd?|dswrf|soshfldo"
DIFFUSIVITY = Quantity(
    "diffusivity",
    unit="m2/d",
    usual_unit="m2/s",
    low=0,
    high=1e8,
    names=r"\w*diffusivity|k[zv]|kappa|akt|avt|difvho",
    other_names=r"aks|avs|nu[hs]|kd(heat|salt|interface)?|k[hts]|krho|kappa[tsvz]|difvso|votkeavt|vdc[ts]|diffcbt[ts]?"
    r"|kppdiffkz[ts]|kppdiff[ts]|\w*diffusivity(of|for)?(heat|salt|temperature|salinity|tracers?)"
    r"|(vertical|eddy)\w*diffusion(coefficient)?",
    preferred=r"akt|avt|nuh|kdheat|difvho|vdct|diffcbtt|kppdiff(kz)?t|kappat|kt",
    unlike=r"horizontal|lateral|laplacian|biharmonic|isopycnal|neutral|momentum|viscosity|attenuation",
)
LAYER_DEPTH = Quantity(
    "mixed-layer depth",
    unit="m",
    usual_unit="m",
    low=0,
    high=12_000,
    names=r"\w*mixedlayer(depth|thickness)\w*|mld|mlotst|hmxl",
    other_names=r"mld(?!\w*(std|err|num|bott))\w+|mixedlayer|somxl\w+|somixhgt|mxldepth|zmld?|hmix|hsbl|hblt?|kpphbl|man",
    preferred=r"mlddr003|mlddamean|mld003|mldr101|somxl010",
    unlike=r"atmospher|squared",
)
TEMPERATURE = Quantity(
    "temperature",
    unit="degC",
    usual_unit="degC",
    low=-3,
    high=45,
    names=r"(sea(water|surface))?(potential|conservative)?temperature|temp|thetao|sst",
    other_names=r"(sea|water|ocean|ctd|insitu|pot|p|cons)temp(erature)?|temp(erature)?water|wte?mp|wtr|ctdtmp|theta"
    r"|votemper|toce|tos|sosstsst|analysedsst|t(an|mn)|t[01]90c|tv290c|t",
    preferred=r"tan",
    unlike=r"\bair\b|dew.?point|anomaly|tendency",
)
LIGHT = Quantity(
    "light at the surface",
    unit="mol/m2/d",
    usual_unit="mol/m2/d",
    low=0,
    high=300,
    names=r"(surface)?(par|light|irradiance)|\w*photosynthetic(ally)?(active|available|photon|radiative)\w*",
    other_names=rf"par(0|sfc|surf(ace)?|avg|mean)|ipar|i0|{SHORTWAVE}",
    preferred=r"par",
    unlike=r"attenuation|limitation|fraction|longwave|upwelling|clear.?sky",
)
CHLOROPHYLL = Quantity(
    "chlorophyll",
    unit="mg/m3",
    usual_unit="mg/m3",
    low=-0.1,
    high=1000,
    names=r"(surface|total)?chlorophylla?|chla?|chlora|massconcentrationofchlorophyll\w*",
    other_names=r"t(ot)?chla?|chlatot(al)?|ssc(hl)?",
    preferred=r"chlora",
    unlike=r"anomaly|error|uncertainty",
)
NITRATE = Quantity(
    "nitrate",
    unit="mmol/m3",
    usual_unit="mmol/m3",
    low=-1,
    high=1000,
    names=r"(surface)?nitrate|no3|mole\w*ofnitrate\w*",
    other_names=r"n(an|mn)|nox|no3no2|no2no3|nitratenitrite",
    preferred=r"nan",
    unlike=r"anomaly|error|uncertainty|flux",
)
WANTED = {
    "mixing": (DIFFUSIVITY, LAYER_DEPTH),
    "temperature": (TEMPERATURE,),
    "light": (LIGHT,),
    "chlorophyll": (CHLOROPHYLL,),
    "nitrate": (NITRATE,),
}


class NotInTheFile(InputError):
    """The file has nothing of a quantity, as opposed to having it in a form that cannot be read."""


class Candidate(NamedTuple):
    """A variable or a column."""

    name: str
    units: str
    standard_name: str = ""
    description: str = ""
    has_depth: bool = False


class Choice(NamedTuple):
    quantity: Quantity
    name: str
    units: str


def choose(candidates: Sequence[Candidate], source: Source) -> Choice:
    """The variable that is asked for; or else the one with a known name, if it has no equal rival."""
    if source.request.variable is not None:
        return _asked_for(candidates, source)
    wanted = WANTED[source.section]
    ranks = [(quantity, plainly) for plainly in (True, False) for quantity in wanted]
    found = [
        (quantity, [own for own in candidates if _is_called(own, quantity, plainly)]) for quantity, plainly in ranks
    ]
    for quantity, rivals in found:
        if rivals:
            chosen = _best(rivals, quantity, source)
            if others := dict.fromkeys(own.name for _, same in found for own in same if own is not chosen):
                source.request.assume(
                    f"The file also has {', '.join(list(others)[:8])}; {source.section}.variable would choose another."
                )
            return _choice(chosen, quantity, source)
    titles, held = " or ".join(own.title for own in wanted), ", ".join(own.name for own in candidates[:30]) or "nothing"
    raise NotInTheFile(
        f"It has no {titles} under a name that is known. Say which to read with {source.option('variable', 'NAME')}. "
        f"It holds {held}{', ...' if len(candidates) > 30 else '.'}"
    )


def _parts(candidate: Candidate, quantity: Quantity) -> tuple[str, str]:
    """Its name and its units, which may be the end of its name, as in `temp_degC` or `Kz_m2_s`."""
    for gap in re.finditer(r"[_ .,]+", candidate.name):
        ending = candidate.name[gap.end() :]
        for units in (ending, re.sub(r"[_ .](per[_ .])?", "/", ending)):
            if units and converter(units, quantity.unit) and not re.fullmatch("[kKfF]", units):
                return candidate.name[: gap.start()], candidate.units or units
    return candidate.name, candidate.units


def _is_called(candidate: Candidate, quantity: Quantity, plainly: bool = False) -> bool:
    words = f"{candidate.name} {candidate.standard_name} {candidate.description}".lower().replace("_", " ")
    if re.search(quantity.unlike, words):
        return False
    is_plain = any(re.fullmatch(quantity.names, key(label)) for label in (candidate.name, candidate.standard_name))
    if is_plain or plainly:
        return is_plain
    name, units = _parts(candidate, quantity)
    names = f"{quantity.names}|{quantity.other_names}"
    if not any(re.fullmatch(names, key(label)) for label in (candidate.name, name, candidate.standard_name)):
        return False
    # A short name may stand for other things, as Kd does for the fading of light, so the units must bear it out.
    return _fits(units, quantity) if units else len(key(name)) > 1


def _fits(units: str, quantity: Quantity) -> bool:
    return converter(units, quantity.unit) is not None or (quantity is LAYER_DEPTH and units.lower() in PRESSURES)


def _best(rivals: list[Candidate], quantity: Quantity, source: Source) -> Candidate:
    if quantity is not LAYER_DEPTH:
        rivals = [own for own in rivals if own.has_depth] or rivals
    rivals = [own for own in rivals if re.fullmatch(quantity.preferred, key(own.name))] or rivals
    if len(rivals) > 1:
        raise InputError(
            f"{' and '.join(own.name for own in rivals[:12])} could each be the {quantity.title}. Choose one, as with "
            f"{source.option('variable', rivals[0].name)}."
        )
    return rivals[0]


def _choice(candidate: Candidate, quantity: Quantity, source: Source) -> Choice:
    stated, given = _parts(candidate, quantity)[1], source.request.units
    if given is not None:
        source.request.assume(f"Its units are taken as {given}{f', where the file says {stated}' if stated else ''}.")
    return Choice(quantity, candidate.name, given or stated)


def _asked_for(candidates: Sequence[Candidate], source: Source) -> Choice:
    """Its units tell a diffusivity from a depth, or else its name does."""
    asked, wanted = str(source.request.variable), WANTED[source.section]
    found = [own for own in candidates if own.name == asked] or [c for c in candidates if key(c.name) == key(asked)]
    if len(found) != 1:
        listed = suggest(asked, (own.name for own in candidates), "choices")
        raise NotInTheFile(
            f"{source.section}.variable is {asked}, and the file has no one thing of that name. {listed}"
        )
    candidate = found[0]
    by_units = [own for own in wanted if _fits(source.request.units or _parts(candidate, own)[1], own)]
    by_name = [own for own in wanted if _is_called(candidate, own)]
    if not (by_units or by_name) and len(wanted) > 1:
        raise InputError(
            f"{candidate.name} needs units such as m2/s for a diffusivity, or m for a mixed layer's depth; got "
            f"{source.request.units or candidate.units!r}. Give them, as with {source.option('units', 'm2/s')}."
        )
    return _choice(candidate, [*by_units, *by_name, *wanted][0], source)
