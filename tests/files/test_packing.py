import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from altikit.files.packing import Packing


def test_values_are_rounded_to_the_nearest_step():
    raw, overflowed = Packing("i4", 1e-4, 800e3).pack([800000.00016, 799999.99994, np.nan])
    assert raw.tolist() == [2, -1, 2147483647]
    assert not overflowed.any()


@pytest.mark.parametrize("value", [3.2767, 3.3, -3.2769, 1e300, np.inf])
def test_a_value_that_does_not_fit_becomes_fill_and_is_reported(value):
    raw, overflowed = Packing("i2", 1e-4).pack([value])
    assert (raw[0], overflowed[0]) == (32767, True)


def test_a_single_precision_scale_is_read_as_it_was_written():
    attrs = {"scale_factor": np.float32(1e-4), "add_offset": np.float32(800e3)}
    values = Packing.from_attrs(np.dtype(">i4"), attrs).unpack(np.array([123456789], ">i4"))
    assert values.dtype == np.float64
    assert values[0] == pytest.approx(812345.6789, abs=1e-9)


@given(
    st.lists(st.floats(), min_size=1, max_size=20),
    st.sampled_from(["i1", "i2", "i4"]),
    st.sampled_from([1.0, 1e-2, 1e-4]),
    st.sampled_from([0.0, 800e3]),
)
def test_every_value_comes_back_or_is_reported(values, dtype, scale, offset):
    values, packing = np.array(values), Packing(dtype, scale, offset)
    raw, overflowed = packing.pack(values)
    back = packing.unpack(raw)
    assert np.array_equal(np.isnan(back), np.isnan(values) | overflowed)
    kept = ~np.isnan(back)
    assert np.all(np.abs(back[kept] - values[kept]) <= scale / 2 + 1e-6)
