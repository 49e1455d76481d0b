import pytest

import epitau as et

MOBILITY = "region,date,parks_percent_change_from_baseline,work_percent_change_from_baseline\n" + (
    "A,2020-03-01,5,0\nA,2020-03-04,9,-60\nA,2020-03-11,1,10\nB,2020-03-01,0,0\n"
)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("day,level\n0,1\n3,0.4\n10,1.1\n", {}),
        ("10 1.1\n0 1\n3 0.4\n", {}),
        ("day,contacts (%)\n100,100\n103,40\n110,110\n", {"start": 100}),
        ("date,relative_change\n2020-03-01,0\n2020-03-04,-0.6\n2020-03-11,0.1\n", {}),
        (
            "date,x\n2020-01-01,7\n2020-02-20,100\n2020-03-04,40\n2020-03-11,110\n",
            {"start": "2020-03-01", "values": "percent"},
        ),
        (MOBILITY, {"where": {"region": "A"}, "columns": {"level": 4}}),
    ],
)
def test_forms_of_schedule(write, text, options):
    schedule = et.read_schedule(write(text), setting="work", period=14, **options)
    assert (schedule.times, schedule.levels) == ((0, 3, 10), pytest.approx((1, 0.4, 1.1)))
    assert (schedule.setting, schedule.period) == ("work", 14)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (MOBILITY, {}, "could each hold the levels"),
        (MOBILITY, {"columns": {"level": 4}}, "line 5.*listed twice"),
        ("day,mobility\n0,100\n3,40\n", {}, 'values="factor"'),
        ("day,reduction\n0,0\n3,0.6\n", {}, "change the sign"),
        ("day,level\n0,0\n3,-0.6\n", {"values": "factor"}, "less than no contact"),
        ("day,level\n0,1\n", {"start": "2020-03-01"}, "has no dates"),
    ],
)
def test_what_cannot_be_known_is_asked(write, text, options, message):
    with pytest.raises(et.InputError, match=message):
        et.read_schedule(write(text), **options)


def test_a_gap_keeps_the_level_before(write):
    with pytest.warns(et.InputWarning, match="first line 3"):
        assert et.read_schedule(write("day,level\n0,0.5\n1,\n2,0.7\n")).times == (0, 2)
