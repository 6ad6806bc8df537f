"""Currents laid out as ocean models, altimetry and radars publish them. All values are invented."""

import numpy as np
import pytest
import xarray as xr

import zoograze
from zoograze.abm.errors import InputError
from zoograze.readers.quantities.geography import DEGREE, without_blanks
from zoograze.runner.planning.plan import Plan

DAY = 86_400.0
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
LON, LAT = np.linspace(-21, -19, 21), np.linspace(29, 31, 21)
X, Y = np.meshgrid(LON, LAT)
MAP = np.s_[5:16]
PLAIN, RHO, NEMO = ("lat", "lon"), ("eta_rho", "xi_rho"), ("y", "x")


def speed(dims, values, shape=X.shape, **attrs):
    return dims, np.broadcast_to(values, shape).astype(float), {"units": "m/s"} | attrs


def plain(**variables):
    return xr.Dataset(variables, {"lon": ("lon", LON, EAST), "lat": ("lat", LAT, NORTH)})


def pair(names, u, standard=None, **attrs):
    """An even flow to the east. The standard name has {} for the direction."""
    labels = [{"standard_name": standard.format(way)} if standard else {} for way in ("eastward", "northward")]
    values = zip(names.split(), (u, 0), labels, strict=True)
    return {name: speed(PLAIN, value, **label, **attrs) for name, value, label in values}


def shear(lon):
    """A flow to the north, which is misread if its points are misplaced along x."""
    return 0.3 * (lon + 20)


@pytest.fixture
def read(tmp_path):
    def survey(currents, prey=None, grid=None, **settings):
        if prey is None:
            prey = plain(chl=(PLAIN, np.ones(X.shape), {"units": "mg m-3"})).isel(lon=MAP, lat=MAP)
        prey.to_netcdf(tmp_path / "prey.nc")
        for old in tmp_path.glob("flow*.nc"):
            old.unlink()
        for number, part in enumerate(currents if isinstance(currents, list) else [currents]):
            part.to_netcdf(tmp_path / f"flow{number}.nc")
        if grid is not None:
            grid.to_netcdf(tmp_path / "grid.nc")
            settings["grid"] = str(tmp_path / "grid.nc")
        changes = {f"currents.{key}": value for key, value in settings.items()}
        changes |= {"prey.file": str(tmp_path / "prey.nc"), "currents.file": str(tmp_path / "flow*.nc")}
        return Plan.of(zoograze.load_scenario("observed", changes | {"time.days": 1})).survey

    return survey


def flow(survey):
    """The mean velocity over the map at the first time, as east + 1j * north in m/s."""
    stream = survey.flow.stream[0] * survey.chart.square_metres[survey.domain.volume > 0].sum() / DAY
    width, height = 0.1 * DEGREE * np.cos(np.radians(30)), 0.1 * DEGREE
    return np.diff(stream, axis=0).mean() / height - 1j * np.diff(stream, axis=1).mean() / width


def near(value):
    return pytest.approx(value, abs=0.002)


GEOSTROPHIC = "surface_geostrophic_{}_sea_water_velocity"
ANOMALY = pair("ugosa vgosa", 0.05, GEOSTROPHIC + "_assuming_sea_level_for_geoid")
DEPTH_MEAN = pair("ubar vbar", 0.05, "barotropic_{}_sea_water_velocity")
WHOLE = "{}_sea_water_velocity"
#: The first pair of each is the one to take.
RIVALS = {
    "altimetry": (pair("ugos vgos", 0.2, GEOSTROPHIC), ANOMALY),
    "altimetry without labels": (pair("ugos vgos", 0.2), pair("ugosa vgosa", 0.05)),
    "a known name before a declared depth mean": (pair("u v", 0.2), DEPTH_MEAN),
    "the sum before its geostrophic part": (
        pair("a b", 0.2, WHOLE, long_name="Geostrophic + Ekman, driven by the wind"),
        pair("ugos vgos", 0.05, GEOSTROPHIC),
    ),
    "the current before the tide": (pair("a b", 0.2, WHOLE), pair("utide vtide", 0.05, WHOLE + "_due_to_tides")),
    "a declared pair before a known name": (pair("a b", 0.2, WHOLE), pair("u v", 0.05)),
    "the water before the wind": (pair("uo vo", 0.2), pair("u v", 5, long_name="wind at 10 m")),
}


@pytest.mark.parametrize("case", RIVALS)
def test_the_best_kind_of_velocity_is_taken(read, case):
    best, rival = RIVALS[case]
    survey = read(plain(**rival, **best))
    assert flow(survey) == near(0.2)
    assert not survey.warnings


def test_the_choice_is_told_and_an_option_overrides_it(read):
    file = plain(**ANOMALY, **pair("ugos vgos", 0.2, GEOSTROPHIC))
    assert "chosen before ugosa, vgosa (an anomaly)" in " ".join(read(file).assumptions)
    assert flow(read(file, u="ugosa", v="vgosa")) == near(0.05)


@pytest.mark.parametrize(("only", "words"), [(ANOMALY, "lacks the mean currents"), (DEPTH_MEAN, "mean over depth")])
def test_a_poor_velocity_is_used_with_a_warning(read, only, words):
    assert words in read(plain(**only)).warnings[0]


def test_equal_rivals_and_a_lone_velocity_are_refused(read):
    with pytest.raises(InputError, match="Several variables"):
        read(plain(**pair("a b", 0.2, WHOLE), **pair("c d", 0.1, WHOLE)))
    with pytest.raises(InputError, match=r"only uo\..*a pattern that names both"):
        read(plain(uo=speed(PLAIN, 0.2)))


def test_flagged_velocities_are_left_out(read):
    file = plain(**pair("EWCT NSCT", 0.2, ancillary_variables="QCflag"))
    file["QCflag"] = PLAIN, np.ones(X.shape, "i1"), {"flag_values": [1, 4], "flag_meanings": "good_data bad_data"}
    file["QCflag"][10, 10], file["EWCT"][10, 10] = 4, 3.0
    assert read(file).current_speed / DAY == pytest.approx(0.2)


def layered(dim, speeds, **others):
    shape = (len(speeds), *X.shape)
    u = speed((dim, *PLAIN), np.array(speeds)[:, None, None], shape)
    return plain(u=u, v=speed((dim, *PLAIN), 0, shape), **others)


def on_sigma_levels(shares):
    terms = {"standard_name": "ocean_sigma_coordinate", "formula_terms": "sigma: lev eta: ssh depth: floor"}
    return layered("lev", [0.05, 0.1, 0.2], lev=("lev", shares, terms), floor=(PLAIN, np.full(X.shape, 100.0)))


def test_depths_come_from_formula_terms(read):
    file = on_sigma_levels([-0.9, -0.4, -0.05])
    survey = read(file)
    assert flow(survey) == near(0.2)
    assert "about 5 m deep" in " ".join(survey.assumptions)
    assert flow(read(file, select={"depth": 35})) == near(0.1)
    assert "60 m deep, so they are not those of the surface" in read(on_sigma_levels([-0.9, -0.7, -0.6])).warnings[0]


def test_a_depth_is_selected_in_metres_whatever_the_file_uses(read):
    file = layered("z_t", [0.2, 0.1, 0.05], z_t=("z_t", [500.0, 1500, 2500], {"units": "centimeters"}))
    assert flow(read(file, select={"depth": 15})) == near(0.1)
    with pytest.raises(InputError, match=r"currents\.select"):
        read(file, select={"depth": 900})


@pytest.mark.parametrize("order", [1, -1])
def test_without_depths_the_top_is_the_end_with_more_water(read, order):
    file = layered("k", [0.2, 0.1])
    with pytest.raises(InputError, match="which is the top one"):
        read(file)
    file["v"] += 1e-4
    file["u"][1, :3] = file["v"][1, :3] = 0
    survey = read(file.isel(k=slice(None, None, order)))
    assert flow(survey) == near(0.2)
    assert "no depths along k" in survey.warnings[0]


def nemo(name, lon, lat, values, days=None):
    file = xr.Dataset({name: speed(NEMO, values)}, {"nav_lon": (NEMO, lon, EAST), "nav_lat": (NEMO, lat, NORTH)})
    if days is None:
        return file
    clock = "time_counter", np.array(days, float), {"units": "days since 2001-01-01", "calendar": "360_DAY"}
    return file.expand_dims(time_counter=len(days)).assign_coords(time_counter=clock)


def in_a_file_each():
    """The places of v are moved far enough along x to tell them from those of u."""
    u = [nemo("uo", X + 0.05, Y, 0.2, [day]) for day in (0, 1)]
    v = [nemo("vo", X - 0.2, Y + 0.05, shear(X - 0.2), [day]) for day in (0, 1)]
    return [*u, *v, nemo("thetao", X, Y, 15, [0, 1])]


def pop():
    dims = ("nlat", "nlon")
    centres = {"TLONG": (dims, X + 360, EAST), "TLAT": (dims, Y, NORTH)}
    u, v = speed(dims, 20, units="centimeter/s"), speed(dims, 100 * shear(X + 0.05), units="centimeter/s")
    return xr.Dataset({"UVEL": u, "VVEL": v, "ULON": (dims, X + 360.05), "ULAT": (dims, Y + 0.05)}, centres)


def mom6():
    """The axes hold only nominal degrees, and the true places are in a file of their own."""
    faces = np.append(LON - 0.05, LON[-1] + 0.05)
    axes = {"xh": ("xh", LON + 90, EAST), "xq": ("xq", faces + 90, EAST), "yh": ("yh", LAT, NORTH)}
    axes["yq"] = "yq", LAT + 0.05, NORTH
    currents = xr.Dataset({"ssu": speed(("yh", "xq"), 0.2, (21, 22)), "ssv": speed(("yq", "xh"), shear(X))}, axes)
    return [currents, xr.Dataset({"geolon": (("yh", "xh"), X, EAST), "geolat": (("yh", "xh"), Y, NORTH)}, axes)]


def mitgcm():
    """Face i comes before centre i. Each velocity grows along its own axis, so that a wrong side would show."""
    u, v = speed(("j", "i_g"), 0.2 + 0.3 * (X - 0.05 + 20)), speed(("j_g", "i"), -0.346 * (Y - 0.05 - 30))
    return xr.Dataset({"UVEL": u, "VVEL": v}, {"XC": (("j", "i"), X, EAST), "YC": (("j", "i"), Y, NORTH)})


def oscar():
    """Longitude comes first, under another name than its axis."""
    dims = ("longitude", "latitude")
    places = {"lon": ("longitude", LON + 360, EAST), "lat": ("latitude", LAT, NORTH)}
    return xr.Dataset({"u": speed(dims, 0.2), "v": speed(dims, shear(X).T)}, places)


@pytest.mark.parametrize("layout", [in_a_file_each, pop, mom6, mitgcm, oscar])
def test_each_velocity_lies_at_its_own_places(read, layout):
    assert flow(read(layout())) == near(0.2)


def test_velocities_at_the_centres_do_not_take_the_places_and_masks_of_the_faces(read):
    faces = ("eta_u", "xi_u")
    file = xr.Dataset({"u_eastward": speed(RHO, 0.2 + 0.3 * (Y - 30)), "v_northward": speed(RHO, 0)})
    file = file.assign(lon_rho=(RHO, X, EAST), lat_rho=(RHO, Y, NORTH), mask_u=(faces, np.zeros(X.shape)))
    assert flow(read(file.assign(lon_u=(faces, X, EAST), lat_u=(faces, Y + 0.05, NORTH)))) == near(0.2)


def test_the_grid_can_be_given_apart(read):
    currents, grid = mom6()
    with pytest.raises(InputError, match="miss the map"):
        read(currents)
    assert flow(read(currents, grid=grid)) == near(0.2)
    with pytest.raises(InputError, match=r"Nothing in currents\.grid fits"):
        read(oscar(), grid=grid.isel(xh=slice(3), yh=slice(3), xq=slice(3), yq=slice(3)))


def test_only_times_that_both_velocities_have_are_read(read):
    survey = read([nemo("uo", X, Y, 0.2, [0, 1, 2, 3]), nemo("vo", X, Y, 0, [1, 2, 3])], start="2001-01-03")
    assert "only one of uo and vo has are left out: 2001-01-01" in survey.warnings[0]
    assert survey.flow.days.tolist() == [0, 1]
    with pytest.raises(InputError, match="do not share their times"):
        read([nemo("uo", X, Y, 0.2, [0, 1]), nemo("vo", X, Y, 0, [5, 6])])


@pytest.mark.parametrize("blank", [0.0, -1.0, np.nan])
@pytest.mark.parametrize("land", [np.s_[8:13, 6:11], np.s_[9:10, 9:10], np.s_[:6, :7]])
def test_blank_coordinates_over_land_are_not_places(read, blank, land):
    def stream(lon, lat, on_land):
        def field(name, value, units):
            values = np.full(X.shape, value)
            values[land] = on_land
            return nemo(name, lon, lat, 0).assign({name: (NEMO, values, {"units": units})})

        currents = [field("uo", 0.2, "m/s"), field("vo", 0.1, "m/s")]
        survey = read(currents, field("chl", 1.0, "mg m-3"))
        return survey.flow.stream[0]

    lon, lat = X.copy(), Y.copy()
    lon[land] = lat[land] = blank
    whole = stream(X, Y, np.nan)
    assert np.abs(stream(lon, lat, 0.0) - whole).max() < 0.002 * np.ptp(whole)


def test_a_grid_may_pass_through_zero_degrees():
    x, y = np.meshgrid(np.arange(-3.0, 4), np.arange(-3.0, 4))
    assert np.isfinite(without_blanks(x, y)).all()


def croco(name, sea_is, **attrs):
    sea = X < -19.45
    places = {"lon_rho": (RHO, X, EAST), "lat_rho": (RHO, Y, NORTH)}
    prey = RHO, np.where(sea, 2 + (Y - 30), 0.01), {"units": "mmol C m-3"}
    return xr.Dataset({"phytoplankton": prey, name: (RHO, np.where(sea, sea_is, 1 - sea_is), attrs)}, places)


@pytest.mark.parametrize(
    ("name", "sea_is", "attrs", "warns"),
    [
        ("mask_rho", 1, {"standard_name": "land_binary_mask"}, False),
        ("coast", 1, {"standard_name": "land_binary_mask", "option_1": "water"}, False),
        ("coast", 0, {"standard_name": "land_binary_mask"}, False),
        ("coast", 1, {"standard_name": "land_binary_mask"}, True),
        ("tmask", 0, {}, True),
    ],
)
def test_a_mask_is_checked_against_the_values(tmp_path, name, sea_is, attrs, warns):
    croco(name, sea_is, **attrs).to_netcdf(tmp_path / "prey.nc")
    water = zoograze.read_prey(tmp_path / "prey.nc")
    assert (water.domain.volume > 0).sum() == 16 * 21
    assert water.prey[water.domain.volume > 0].min() == pytest.approx(1)
    assert any("the other way round" in own for own in water.warnings) == warns


def test_the_mask_of_croco_reaches_its_faces(read):
    file = croco("mask_rho", 1, standard_name="land_binary_mask")
    file["u"] = speed(("eta_rho", "xi_u"), np.where(X[:, 1:] < -19.45, 0, 9), (21, 20))
    file["v"] = speed(("eta_v", "xi_rho"), np.where(X[1:] < -19.45, 0.2, 9), (20, 21))
    assert read(file, file).current_speed / DAY == pytest.approx(0.2)
