"""A main with four laterals, after Billinton and Allan, from memory."""

STATIONS = "station,supply,customers,mean_mw\nS,1,0,0\nS2,1,0,0\nA,0,1000,5\nB,0,800,4\nC,0,700,3\nD,0,500,2"
CASES = {
    "the head's breaker alone": (2.2, 6.0, 84.0),
    "a fuse on each lateral": (1.15333, 3.90667, 54.8),
    "a switch in each part": (1.15333, 2.57667, 35.2),
    "a second supply": (1.15333, 1.795, 25.05),
}


def small_case(stage):
    """Return the cable list, as CSV text, with the switchgear of the case at this position in `CASES`."""
    rows = ["cable,from,to,length_km,protection,switch,open,faults_per_year,repair_h"]
    for k, (main_km, lateral_km, station) in enumerate(zip((2, 1, 3, 2), (1, 3, 2, 1), "ABCD", strict=True)):
        devices = f"{'none' if k else 'from'},{'from' if stage > 1 else 'none'}"
        rows.append(f"M{k},{f'N{k}' if k else 'S'},N{k + 1},{main_km},{devices},0,{main_km / 10},4")
        rows.append(
            f"L{k},N{k + 1},{station},{lateral_km},{'from' if stage else 'none'},none,0,{lateral_km / 5},2"
        )
    if stage > 2:
        rows.append("Tie,N4,S2,1,none,both,1,0,4")
    return "\n".join(rows)
