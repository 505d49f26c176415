"""Forms that public life-data sets have must give the right fit, or a doubt that names the cause."""

import pytest

TIMES = [152.5, 258.1, 337.4, 490.2, 623.9, 751.3, 765.8, 823.6]
VOLTAGES = [42, 42, 42, 42, 28, 28, 28, 28]


def table(header, *columns):
    return header + "".join("\n" + ",".join(map(str, row)) for row in zip(*columns, strict=True))


def fit(result):
    (first,) = result["fits"]
    return first["units"], first["failures"]


@pytest.mark.parametrize(
    ("header", "cause"),
    [("log(hours)", "logarithms"), ("ln time", "logarithms"), ("Thousands of hours", "thousands")],
)
def test_values_on_another_scale_are_doubted(analyse, header, cause):
    (doubt,) = analyse("weibull", table(header, TIMES))["doubts"]
    assert cause in doubt


def test_giving_the_unit_does_not_hide_the_thousands(analyse):
    text = table("Voltage (kV),Time (1000 h)", VOLTAGES, TIMES)
    result = analyse("life", text, "--unit", "Time (1000 h)=h")
    assert "“1000 h”, which was not converted" in " ".join(result["doubts"])


@pytest.mark.parametrize(
    ("command", "header", "others"),
    [
        ("weibull", "Breakdown after 1000 h (kV)", []),
        ("weibull", "futime,age", [[61, 47, 72, 55, 68, 43, 59, 64]]),
        ("life", "Time to F or S (hr),Voltage (kV)", [VOLTAGES]),
    ],
)
def test_plain_files_have_no_doubt(analyse, command, header, others):
    assert not analyse(command, table(header, TIMES, *others))["doubts"]


def test_a_second_list_of_times_is_not_dropped_in_silence(analyse):
    text = table("Failure times (h),Running times (h)", TIMES, [900, 940, 410, *[""] * 5])
    (doubt,) = analyse("weibull", text)["doubts"]
    assert "--layout two-lists" in doubt
    assert fit(analyse("weibull", text, "--layout", "two-lists")) == (11, 8)


def test_survivors_beside_counted_failures_are_not_dropped_in_silence(analyse):
    columns = [200, 400, 600, 900], [3, 7, 9, 4], [0, 0, 0, 27]
    assert fit(analyse("weibull", table("Hours,Number failed,Number removed", *columns))) == (50, 23)
    text = table("Hours,Number failed,Taken off", *columns)
    assert "Taken off=survived" in " ".join(analyse("weibull", text)["doubts"])
    assert fit(analyse("weibull", text, "--column", "Taken off=survived")) == (50, 23)


def test_cycles_at_constant_voltages_are_asked_about(analyse):
    text = table("Voltage (kV),Kilocycles", VOLTAGES, TIMES)
    assert "Kilocycles=time_h" in analyse("life", text)
    told = analyse("life", text, "--column", "Kilocycles=time_h", "--unit", "Kilocycles=h")
    assert told["fits"] == analyse("life", table("voltage_kv,time_h", VOLTAGES, TIMES))["fits"]


@pytest.mark.parametrize("header", ["Frequency", "Weight"])
def test_counts_of_which_none_is_small_are_doubted(analyse, header):
    text = table(f"Hours,{header}", TIMES, [50, 100, 1000, 50, 500, 100, 1000, 500])
    assert f"{header}=count" in " ".join(analyse("weibull", text)["doubts"])
    assert fit(analyse("weibull", text, "--column", f"{header}=")) == (8, 8)


def test_an_empty_status_among_failures_and_survivors_is_doubted(analyse):
    text = table("Hours,Status", TIMES, [1, 1, "", 0, 1, "", 0, 1])
    assert "--empty-status" in " ".join(analyse("weibull", text)["doubts"])
    told = analyse("weibull", text, "--empty-status", "survived")
    assert (fit(told), told["doubts"]) == ((8, 4), [])
