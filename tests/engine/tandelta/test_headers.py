"""Header rows as engineers and test sets write them are read rightly, or else draw a doubt."""

import pytest

KV, STEP = "{kv}", "{u0}"
ROWS = [
    (
        "Circuit ref;Test date;Core;Freq (Hz);Test level (xU0);Mean TD (E-3);Std dev (E-3);Run (m)",
        STEP,
        "420",
    ),
    (
        "Kabel;Prüfdatum;Leiter;Frequenz [Hz];Faktor U₀;tan δ Mittelwert [10⁻³];Standardabweichung [10⁻³];Länge [m]",
        STEP,
        "420",
    ),
    (
        "Strecke;Messdatum;Ader;Prüffrequenz [Hz];Stufe [kV];Verlustfaktor [E-3];Stabw. [E-3];Nennspannung [kV]",
        KV,
        "20",
    ),
    (
        "Feeder name;Date tested;Phase ID;f (Hz);Applied voltage (kV rms);TD avg (‰);TD std dev (‰);U0 (kV)",
        KV,
        "12",
    ),
    ("Cable ref.;Date of test;Phase;f [Hz];Voltage [U0];MTD [E-3];SDTD [E-3];DTD [E-3]", STEP, "0.3"),
    ("Prüfling;Datum;Phase;f [Hz];U [kV];TD MW [E-3];TD STABW [E-3];Betriebsspannung [kV]", KV, "20"),
    (
        "Asset no;Tested;Conductor;Hz;Multiple of U0;Tan delta (x10^-3);TDTS (x10^-3);Tip-up (x10^-3)",
        STEP,
        "1",
    ),
    ("Strecke;Datum;Phase;Frequenz [Hz];Spannungsstufe [U0];tan δ [‰];σ [‰];Δ tan δ [‰]", STEP, "1"),
    (
        "Test object;Date/Time;Phase;f [Hz];U/Uo;Tan Delta Mean [10-3];Tan Delta Deviation [10-3];TD max [10-3]",
        STEP,
        "9",
    ),
    ("Cable;Date;Phase;Frequency (Hz);Uo multiple;Loss factor (E-3);Std. deviation (E-3);Run", STEP, "1"),
    (
        "Kabel-Nr.;Messung vom;Außenleiter;f [Hz];Vielfaches von U0;Mittelwert [E-3];Streuung [E-3];Feuchte [%]",
        STEP,
        "60",
    ),
]
PLAIN = "Cable;Date;Phase;Frequency [Hz];U/U0;TD [E-3];SD [E-3];Operator"


def table(headers, step=STEP, last="x"):
    rows = [
        f"K1;2025-03-04;L{phase};0.1;{step.format(u0=u0, kv=12 * u0)};{phase + u0};0.02;{last}"
        for phase in (1, 2, 3)
        for u0 in (0.5, 1, 1.5)
    ]
    return "\n".join([headers, *rows])


@pytest.mark.parametrize(("headers", "step", "last"), ROWS)
def test_headers_are_read_with_no_doubt(run, headers, step, last):
    result = run("tandelta assess", table(headers, step, last), "--insulation", "XLPE")
    features = [(phase["mean_e3"], phase["tip_up_e3"], phase["stability_e3"]) for phase in result["phases"]]
    assert (features, result["doubts"]) == ([(2, 1, 0.02), (3, 1, 0.02), (4, 1, 0.02)], [])


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("SD [E-3]", "Wobble [E-3]", "Wobble"),
        ("SD [E-3]", "Scatter of TD [E-3]", "Scatter of TD"),
        ("TD [E-3];SD [E-3]", "Tan δ (max) [E-3];SD [E-3]", "Tan δ (max)"),
        ("TD [E-3];SD [E-3]", "Tan δ [E-3];Mean [E-3]", "may be the mean"),
        ("Phase", "Wire", "name no phase"),
        ("Cable", "HV cable ID", "HV cable ID"),
        (";1.5;4.5;0.02", ";1.5;;", "no tan δ in 1 row"),
    ],
)
def test_what_may_be_misread_is_a_doubt(run, old, new, named):
    (doubt,) = run("tandelta assess", table(PLAIN).replace(old, new), "--insulation", "XLPE")["doubts"]
    assert named in doubt


def test_a_bare_u0_is_never_graded_as_the_reading(run):
    result = run("tandelta assess", table(PLAIN.replace("U/U0", "U0")), "--insulation", "XLPE")
    assert isinstance(result, str) or result["doubts"]
