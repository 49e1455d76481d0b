import numpy as np
import pytest

import epitau as et


def mean_time(profile):
    tau = np.arange(0.0005, profile.mean_duration, 0.001)
    return np.average(tau, weights=profile.rate(tau))


@pytest.mark.parametrize(
    ("text", "options", "exposure", "mean"),
    [
        ("tau,rate\n0,0\n2,1\n7,0\n", {}, 3.5, 3),
        ("Beta;Days since infection\n0;7\n0;0\n1,0;2\n", {}, 3.5, 3),
        ("0 0\n2 1\n7 0\n", {"values": "rate"}, 3.5, 3),
        ("time (hours),rate\n0,0\n48,1\n168,0\n", {}, 84, 3),
        ("day,p\n1,0.25\n2,0.75\n", {"values": "mass_before"}, 1, 1.25),
        ("day,p\n0,0\n1,0.25\n2,0.75\n", {"values": "mass_before"}, 1, 1.25),
        (",day,p\n0,1,0.25\n1,2,0.75\n", {"values": "mass_around"}, 1, 1.75),
        ("day,p\n0,0.5\n1,0.5\n", {"values": "mass_around"}, 1, 0.625),
        ("day,rate\n1,0.25\n2,0.75\n", {"values": "mass_after"}, 1, 2.25),
        ("week,p\n1,0.5\n2,0.5\n", {"values": "mass_before"}, 1, 7),
        ("start,end,mass\n0,1,0.5\n1,5,0.5\n", {}, 1, 1.75),
        ("start,end,rate\n0,1,1\n1,5,0.25\n", {}, 2, 1.75),
    ],
)
def test_what_a_row_holds(write, text, options, exposure, mean):
    profile = et.read_profile(write(text), **options)
    assert (profile.exposure, mean_time(profile)) == pytest.approx((exposure, mean), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "values", "message"),
    [
        ("day,probability\n1,0.25\n2,0.75\n", None, r'"mass_before" .* \(mean 1.25\)'),
        ("day,p\n1,0.25\n2,0.75\n", "mass", "mass_after"),
        ("day,p\n0,0.25\n1,0.75\n", "mass_before", "line 2.*before the infection"),
        ("day,p\n1,0.2\n2,0.3\n5,0.5\n", "mass_before", "line 4.*Add the rows between"),
        ("day,rate\n-2,0.25\n1,0.75\n", None, "line 2.*'-2' is before the infection"),
        ("days since onset,rate\n0,0.25\n1,0.75\n", None, "does not count from infection"),
        ("day,rate\n1,1\n0,1\n1,2\n", None, "line 4.*listed twice"),
        ("day,flu,covid\n0,1,2\n1,2,3\n", "rate", "Say which they are"),
        ("start,end,mass\n0,1,0.5\n2,5,0.5\n", None, "line 3.*not where the row before ends"),
    ],
)
def test_mistakes_are_named(write, text, values, message):
    with pytest.raises(et.InputError, match=message):
        et.read_profile(write(text), values=values)


@pytest.mark.parametrize(("values", "exposure"), [("rate", 3.5), ("mass_after", 1)])
def test_duration_cuts_the_tail(write, values, exposure):
    with pytest.warns(et.InputWarning, match="cuts off"):
        profile = et.read_profile(write("0,0\n2,2\n4,0\n"), values=values, duration=3)
    assert (profile.exposure, profile.mean_duration) == pytest.approx((exposure, 3))


def test_the_serial_interval(data):
    path = data / "viral_load/flaxman2020_serial_interval.csv"
    with pytest.raises(et.InputError, match="values="):
        et.read_profile(path)
    profile = et.read_profile(path, values="mass_before")
    assert (profile.exposure, mean_time(profile)) == pytest.approx((1, 6.9973 - 0.5), abs=1e-4)
