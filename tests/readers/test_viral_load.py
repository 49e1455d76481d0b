import math

import pytest

import epitau as et

COURSE = [[1, 0], [4, 9], [6, 7], [10, 0]]


def corners(profile, person="A"):
    """The corners from the first day given: the profile adds the zero before it."""
    rows = profile.trajectories.query("person == @person")[["tau", "log10_load"]].round(9).values.tolist()
    return rows[1:] if rows[0][1] == rows[1][1] == 0 else rows


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,tau,log10_load\nA,1,0\nA,4,9\nA,6,7\nA,10,0\n", {}),
        ("id,dpi,viral load\nA,10,0\nA,4,1e9\nA,6,10000000\nA,1,0\n", {}),
        (
            "id,day,log10\nA,-3,2.65761\nA,0,9\nA,2,7\nA,6,2.65761\n",
            {"infection_day": -4, "negative": 2.6576},
        ),
        ("id,tau,Ct\nA,1,ND\nA,4,20\nA,6,28\nA,10,45\n", {"ct_to_load": [14, -0.25], "negative": ["nd", 40]}),
        ("id,tau,ct,log10\nA,1,40,2\nA,4,20,9\nA,6,28,7\nA,10,40,2\n", {"negative": 40}),
        ("id,tau,log10\nA,1,\nA,4,9\nA,6,7\nA,10,\n", {"negative": ""}),
        ("id,tau,log10\nA,1,0\nA,4,8\nA,4,10\nA,6,7\nA,6,0\nA,10,0\n", {}),
        ("id,tau,log10\nA,-30,0\nA,0,0\nA,1,0\nA,4,9\nA,6,7\nA,10,0\nA,11,0\nA,40,3\nA,50,0\n", {}),
        ("id,tau,log10,k\nA,1,0,x\nA,4,9,x\nA,6,7,x\nA,10,0,x\nB,3,12,y\n", {"where": {"k": "x"}}),
        ("A,1,0\nA,4,9\nA,6,7\nA,10,0\n", {"columns": ["person", "day", "log10_load"], "infection_day": 0}),
    ],
)
def test_tests_become_a_trajectory(write, text, options):
    profile = et.read_viral_load(write(text), **options)
    assert corners(profile) == COURSE
    # The areas above 6: a triangle on the way up, a trapezium and a triangle on the way down.
    assert profile.exposure == pytest.approx(1.5 + 4 + 2 / 7)


def test_one_negative_does_not_end_an_infection_and_the_link_is_passed_on(write):
    path = write("id,tau,log10\nA,2,4\nA,4,8\nA,5,0\nA,6,8\nA,8,0\n")
    profile = et.read_viral_load(path, link="constant", threshold=4, negative=[])
    assert corners(profile) == [[0, 0], [2, 4], [4, 8], [5, 0], [6, 8], [8, 0]]
    assert profile.exposure == pytest.approx(2.5 + 1.5)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("B,1,0\nB,2,0\n", {}, r"1 of 2 people \('B'\) had fewer than 1"),
        ("B,1,0\nB,2,8\nB,3,0\n", {"min_positives": 2}, "had fewer than 2"),
        ("A,5,NA\n", {}, "1 row with no result, first line 6"),
        ("A,11,0\nA,40,8\nA,45,0\n", {}, "infectious at another time too"),
        ("A,-2,4\n", {}, "1 positive test from before infection"),
        ("B,1,0\nB,2,8\n", {}, "cut short"),
        ("B,2,8\nB,4,0\n", {}, "their rise is assumed"),
        ("B,1,0\nB,2,8\nB,20,0\n", {}, "untested for over 7 days"),
    ],
)
def test_what_is_left_out_or_bridged_is_warned_of(write, rows, options, message):
    with pytest.warns(et.InputWarning, match=message):
        profile = et.read_viral_load(write("id,tau,log10\nA,1,0\nA,4,9\nA,6,7\nA,10,0\n" + rows), **options)
    assert corners(profile) == COURSE


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,day,ct\nA,0,20\nA,1,40\n", {}, "infection_day.*ct_to_load.*negative=40"),
        ("id,tau,log10\nA,1,8\nA,2,neg\n", {}, "negative='neg'"),
        ("id,tau,log10\nA,1,8\nA,2,3\n", {"negative": 40}, "every test is negative"),
        ("id,tau,log10\nA,1,8\nA,2,30\n", {}, "line 3.*too high"),
        ("id,tau,load\nA,1,8\nA,2,3\n", {}, "suggests logarithms"),
        ("id,tau,log10\nA,1,5\nA,2,3\n", {}, "nobody is infectious"),
        ("id,tau,ct\nA,1,20\n", {"ct_to_load": [40.9, 3.6]}, "with b below 0"),
    ],
)
def test_what_cannot_be_known_is_asked(write, text, options, message):
    with pytest.raises(et.InputError, match=message):
        et.read_viral_load(write(text), **options)


@pytest.mark.filterwarnings("ignore::epitau.InputWarning")
def test_the_nba_cohort(data):
    path = data / "viral_load/kissler2021_nba_ct.csv"
    with pytest.raises(et.InputError, match=r"infection_day.*negative=2\.6576"):
        et.read_viral_load(path)
    profile = et.read_viral_load(path, infection_day=-5, negative=40)
    loads = profile.trajectories
    assert (loads.person.nunique(), loads.log10_load.max()) == (68, pytest.approx(8.9739, abs=1e-4))
    assert loads.tau[loads.log10_load.idxmax()] == 5
    assert loads.log10_load[loads.log10_load > 0].min() > 2.66
    assert any("2,185 of 2,411 tests are negative" in note for note in profile.notes)
    calibration = [40.93733333 / 3.609714286 + math.log10(250), -1 / 3.609714286]
    from_ct = et.read_viral_load(path, infection_day=-5, negative=40, ct_to_load=calibration)
    assert from_ct.exposure == pytest.approx(profile.exposure, rel=1e-6)
    novel = et.read_viral_load(
        path, infection_day=-5, negative=40, where={"Novel.Persistent.Infection": "Novel"}
    )
    assert novel.trajectories.person.nunique() == 56
