"""Who failed and who survived, in the forms that people write. SciPy's censored fit is the reference."""

import numpy as np
import pytest
from scipy import stats

from cablelife.engine.cli.main import main
from support.commands import values

STOPPED = [314, 1000, 793, 1000, 520, 640, 1000, 410, 880, 1000, 230, 720]
SCATTERED = [314, 910, 793, 150, 520, 640, 1300, 410, 880, 705, 230, 720]
FAILED = [time < 1000 for time in STOPPED]
COUNTS = {(0, 168): 2, (168, 336): 5, (336, 504): 7, (504, 840): 3}


def scipy_fit(**data):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(**data), 2, floc=0, scale=700)
    return pytest.approx([shape, scale], rel=1e-4)


def table(header, failed, survived, times=STOPPED):
    rows = (f"{time};{failed if fell else survived}" for time, fell in zip(times, FAILED, strict=True))
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "spelling",
    [
        ("Zeit (h);Ausfall", "ja", "nein"),
        ("Standzeit [h];Durchschlag", "x", ""),
        ("Stunden;Befund", "Durchschlag", "kein Durchschlag"),
        ("Stunden;Befund", "ausgefallen", "läuft noch"),
        ("Durée (h);Censuré", "non", "oui"),
        ("Heures;Etat", "Claqué", "Non claqué"),
        ("Tiempo (h);Falló", "sí", "no"),
        ("Horas;Estado", "Fallo", "Suspendido"),
        ("t;d", "1", "0"),
        ("time;Event", "TRUE", "FALSE"),
        ("time;delta", "1", "0"),
        ("Hours;Result", "BD", "NB"),
        ("Hours;Result", "Fail", "Pass"),
        ("Hours;F/S", "F", "S"),
        ("Hours;Censor", "0", "1"),
        ("Hours;Still running", "no", "yes"),
        ("Hours;State", "Exact", "Right Censored"),
        ("Hours;Notes", "", "survived"),
        ("Hours;Status (1=censored)", "0", "1"),
        ("Hours;Outcome", "puncture", "withstand"),
        ("Hours;Runout", "", "*"),
    ],
    ids=" ".join,
)
def test_every_spelling_gives_the_same_fit(analyse, spelling):
    (fit,) = analyse("weibull", table(*spelling))["fits"]
    failures = [time for time in STOPPED if time < 1000]
    assert values(fit, "shape", "scale") == scipy_fit(uncensored=failures, right=[1000] * 4)


@pytest.mark.parametrize(
    "spelling",
    [
        ("Hours;xyz", "A", "B"),
        ("Hours;Awaria", "tak", "nie"),
        ("time;z", "1", "0"),
        ("Hours;Notes", "", "test stopped"),
        ("Hours;Failure mode", "Void", "None"),
    ],
    ids=" ".join,
)
def test_an_unclear_two_valued_column_is_named_first(analyse, spelling):
    result = analyse("weibull", table(*spelling, SCATTERED))
    name = spelling[0].split(";")[1]
    assert f"“{name}”" in result["warnings"][0]
    assert result["doubts"][0] == result["warnings"][0]


def test_codes_are_asked_about(analyse):
    text = table("time;status", "2", "1")
    assert '--means "2=MEANING"' in analyse("weibull", text)
    assert (
        analyse("weibull", text, "--means", "2=failed", "--means", "1=survived")["fits"][0]["failures"] == 8
    )


def test_a_doubt_stands_in_the_headline(capsys, tmp_path):
    (path := tmp_path / "a.csv").write_text(table("time;z", "1", "0", SCATTERED))
    assert main(["weibull", str(path)]) == 0
    assert "“z”" in capsys.readouterr().out.split("Warning")[0][:900]


@pytest.mark.parametrize(("meaning", "failures"), [("failed", 8), ("survived", 4), ("", 12)])
def test_the_users_word_wins(analyse, meaning, failures):
    result = analyse("weibull", table("time;z", "1", "0", SCATTERED), "--column", f"z={meaning}")
    assert (result["fits"][0]["failures"], result["doubts"]) == (failures, [])


@pytest.mark.parametrize(
    ("header", "row", "last"),
    [
        ("Interval (h);Failures", "{}-{};{}", ">840;9"),
        ("Zeitraum;Anzahl", "{} bis {};{}", "840+;9"),
        ("time;n", "({}, {}];{}", "(840, inf);9"),
        ("From (h);To (h);Number", "{};{};{}", "840;;9"),
        ("Left;Right;Freq", "{};{};{}", "840;*;9"),
        ("von;bis;Anzahl", "{};{};{}", "840;∞;9"),
    ],
)
def test_intervals(analyse, header, row, last):
    text = "\n".join([header, *(row.format(*ends, number) for ends, number in COUNTS.items()), last])
    ends = np.repeat(list(COUNTS), list(COUNTS.values()), axis=0)
    assert values(analyse("weibull", text)["fits"][0], "shape", "scale") == scipy_fit(
        interval=ends, right=[840] * 9
    )


def test_the_end_of_a_watch_is_the_value_among_other_numbers(analyse):
    rows = (f"{20 + 3.1 * i},{i % 3 * 10},{time},{int(FAILED[i])}" for i, time in enumerate(SCATTERED))
    result = analyse("weibull", "\n".join(["years,start,stop,event", *rows]))
    assert result["fits"][0]["scale"]["value"] > 500
    assert "“start”" in result["warnings"][0]


def test_calendar_years_are_not_quietly_taken_for_lives(analyse):
    text = "id,Year failed\n1,2001\n2,2011\n3,2004\n4,1999\n"
    assert "calendar years" in analyse("weibull", text)["warnings"][0]


def test_a_row_number_is_never_the_value(analyse):
    assert "no column of numbers" in analyse(
        "weibull", "No.,Result\n1,failed\n2,failed\n3,survived\n4,failed\n"
    )


@pytest.mark.parametrize("seed", range(12))
def test_harmless_columns_in_any_place_change_nothing(analyse, seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(6, 40))
    needed = {
        "Time to failure (h)": np.round(500 * random.weibull(2, size) + 1, 1),
        "failed": [1, 1, 1, 0] * 10,
    }
    harmless = {
        "No.": range(1, size + 1),
        "Operator": ["AB", "CD"] * 20,
        "Date": [f"2025-03-{day:02}" for day in random.integers(1, 28, size)],
        "Humidity (%)": random.integers(35, 60, size),
        "Sample": [f"S-{i}" for i in range(size)],
    }

    def fitted(columns):
        names = random.permutation(list(columns))
        rows = (",".join(str(columns[name][i]) for name in names) for i in range(size))
        return analyse("weibull", "\n".join([",".join(names), *rows]))["fits"]

    assert fitted(needed | harmless) == fitted(needed)


@pytest.mark.parametrize(
    "text",
    [
        "upper [h],lower [h]\n,840\n500,200\n300,100\n,900\n900,600",
        "upper [h],lower [h]\ninf,840\n500,200\n300,100\ninf,900\n900,600",
        "lower, upper\n840, inf\n200, 500\n100, 300\n900, inf\n600, 900",
    ],
)
def test_an_open_end_is_data_wherever_it_stands(analyse, text):
    (fit,) = analyse("weibull", text)["fits"]
    assert (fit["units"], fit["failures"]) == (5, 3)


def test_a_bad_lower_end_is_named(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("lower,upper\n10,20\nx,inf\n30,50\n40,inf\n")
    assert main(["weibull", str(path)]) == 2
    assert "“x” is not a number" in capsys.readouterr().err
