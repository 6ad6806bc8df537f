import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from zoograze.readers.quantities.geography import cell_sides, cell_sides_along_axes


def axes(most):
    """Uneven steps, which may be zero, and perhaps a single place."""
    return st.lists(st.integers(-most, most), min_size=1, max_size=8).map(lambda places: np.sort(places) / 4)


@given(x=axes(720), y=axes(360), degrees=st.booleans())
def test_sides_from_the_axes_are_those_from_every_cells_centre(x, y, degrees):
    found, expected = cell_sides_along_axes(x, y, degrees), cell_sides(*np.meshgrid(x, y), degrees)
    np.testing.assert_array_equal(found, expected, strict=True)
