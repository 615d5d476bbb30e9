"""Which variable holds which quantity, and why the ones that look like radiation will not do."""

import re

from tiltmap.errors import InputError
from tiltmap.sources.files import NoRadiationError
from tiltmap.sources.grids.contents import Contents, Stored
from tiltmap.sources.grids.providers import OTHER, Provider
from tiltmap.sources.provider_names import CLEAR_SKY_CODES, NET_CODES, TOA_CODES
from tiltmap.sources.units import parse_unit

_DOWN = "downwelling_shortwave_flux_in_air"
_STANDARD_NAMES = {
    "ghi": (
        f"surface_{_DOWN}",
        "surface_downwelling_shortwave_flux",
        "surface_incoming_shortwave_flux",
        f"integral_wrt_time_of_surface_{_DOWN}",
        f"integral_of_surface_{_DOWN}_wrt_time",
    ),
    "dhi": (f"surface_diffuse_{_DOWN}", f"diffuse_{_DOWN}"),
    "bhi": (f"surface_direct_{_DOWN}", f"direct_{_DOWN}"),
    "dni": ("surface_direct_along_beam_shortwave_flux_in_air",),
    "albedo": ("surface_albedo",),
}
CLEAR_SKY = "clear-sky radiation, which leaves out the clouds"
# For each reason: a pattern for the whole name, and one for the standard or long name.
_LOOK_ALIKES = {
    "net shortwave, from which the light that the ground reflects has been taken": (
        rf"{NET_CODES}|msnswrf|avg_snswrf|sns|sfc_net_sw\w*",
        r"\bnet\b.*(short.?wave|solar)",
    ),
    "radiation at the top of the atmosphere, and not at the ground": (
        rf"{TOA_CODES}|swtdn|toa\w*|solar_mon|influx_toa",
        r"\btoa\b|top.of.(the.)?atmos|extraterrestrial",
    ),
    "radiation on a tilted plane, from which the horizontal cannot be told": (
        r"gti|poa\w*|si_(ef_)?tilted\w*",
        r"tilted|plane.of.array|in.plane|inclined",
    ),
    CLEAR_SKY: (
        rf"({CLEAR_SKY_CODES})\w*|cdir|swgdnclr|sisc|siscls|\w*_clr_\w*|(ghi|bhi|dhi|bni)c",
        r"clear.?sky|cloud.free",
    ),
    "light that the ground reflects upward": (r"rsus|sfc_sw_up\w*", r"upwelling.short.?wave"),
}


def choose_variables(
    contents: Contents, provider: Provider, named: dict[str, str]
) -> dict[str, Stored]:
    """The file's variable for each quantity that it has. `named` is the user's own choice."""
    given = {
        quantity: variable
        for quantity, name in named.items()
        if (variable := _by_name(contents, name)) is not None
    }
    for quantity, variable in given.items():
        if quantity != "albedo" and look_alike(variable) not in (None, CLEAR_SKY):
            raise InputError(_refusal(variable))
    taken = {variable.name for variable in given.values()}
    usable = [v for v in contents.variables.values() if v.name not in taken and not look_alike(v)]
    found = {
        quantity: variable
        for quantity in _STANDARD_NAMES
        if quantity not in named and (variable := _recognise(usable, provider, quantity))
    }
    if "ghi" in given and look_alike(given["ghi"]):
        found = {quantity: v for quantity, v in found.items() if quantity == "albedo"}
    if not (found or given):
        raise NoRadiationError(_why_none(contents, named))
    return found | given


def choose_albedo(contents: Contents, provider: Provider, named: dict[str, str]) -> Stored:
    """The variable of a file that was given as albedo: the one so named, or its only map."""
    variables = list(contents.variables.values())
    if "albedo" in named:
        found = _by_name(contents, named["albedo"])
    else:
        maps = [v for v in _data(contents) if len(v.dims) >= 2]
        only = maps[0] if len(maps) == 1 and not parse_unit(maps[0].text("units")) else None
        found = _recognise(variables, provider, "albedo") or only
    if found is None:
        raise InputError(
            f"No albedo is among its variables ({_listed(_data(contents))}). "
            "Name it with --variable albedo=NAME."
        )
    return found


def look_alike(variable: Stored) -> str | None:
    """What the variable is, if it could be taken for radiation on the ground but is not."""
    words = f"{variable.text('standard_name')} {variable.text('long_name')}".replace("_", " ")
    for reason, (name, description) in _LOOK_ALIKES.items():
        if re.fullmatch(name, variable.name.lower()) or re.search(description, words.lower()):
            return reason
    return None


def _by_name(contents: Contents, name: str) -> Stored | None:
    alike = (v for key, v in contents.variables.items() if key.lower() == name.lower())
    return contents.variables.get(name) or next(alike, None)


def _recognise(variables: list[Stored], provider: Provider, quantity: str) -> Stored | None:
    for names in (provider.names.get(quantity, ""), OTHER.names[quantity]):
        for pattern in re.split(r"\|(?![^(]*\))", names):
            for variable in variables:
                if re.fullmatch(pattern, variable.name.lower()):
                    return variable
    # A variable that its name makes one quantity is not another, whatever its standard name.
    known = "|".join([*provider.names.values(), *OTHER.names.values()])
    standard = [
        v
        for v in variables
        if v.text("standard_name") in _STANDARD_NAMES[quantity]
        and not re.fullmatch(known, v.name.lower())
    ]
    if len(standard) > 1:
        raise InputError(
            f"Several variables could be {quantity}: {_listed(standard)}. "
            f"Choose with --variable {quantity}=NAME."
        )
    return standard[0] if standard else None


def _data(contents: Contents) -> list[Stored]:
    variables = contents.variables.values()
    bounds = {v.text("bounds") for v in variables}
    return [
        v
        for v in variables
        if v.dims not in ((), (v.name,))
        and v.name not in bounds
        and not v.text("units").startswith("degree")
    ]


def _why_none(contents: Contents, named: dict[str, str]) -> str:
    data = _data(contents)
    if named:
        return f"It has no variable '{next(iter(named.values()))}'. It holds: {_listed(data)}."
    unknown = [v for v in data if parse_unit(v.text("units")) and not look_alike(v)]
    if (alike := next(filter(look_alike, data), None)) is not None:
        return _refusal(alike)
    return (
        f"It has no variable that is known as solar radiation. It holds: {_listed(data)}. "
        f"If one is the global horizontal, name it with --variable ghi="
        f"{unknown[0].name if len(unknown) == 1 else 'NAME'}."
    )


def _refusal(variable: Stored) -> str:
    reason = look_alike(variable)
    advice = f", or use it anyway with --variable ghi={variable.name}" * (reason == CLEAR_SKY)
    return f"'{variable.name}' is {reason}. Give global horizontal radiation{advice}."


def _listed(variables: list[Stored]) -> str:
    names = [variable.name for variable in variables]
    return ", ".join(names[:15] + ["…"] * (len(names) > 15)) or "nothing"
