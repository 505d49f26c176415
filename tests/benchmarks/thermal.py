"""A year of conductor temperatures, beside cable-thermal-model (`pip install cable-thermal-model`)."""

import time

import numpy as np
import pandas as pd
from cable_thermal_model import BondingType, CircuitType, ModelFactory, StaticEnvSoil
from cable_thermal_model.cable.schemas import cable_layer_input_schemas as layers
from cable_thermal_model.cable.schemas.cable_input_schemas import CableConstructionalInputSchema
from cable_thermal_model.cable.schemas.circuit_schemas import CircuitInSoilFromCableConstructionalInputSchema

from cablelife.engine.thermal.ageing import AgeingSettings
from cablelife.engine.thermal.library import cable_library, find_type
from cablelife.engine.thermal.model.cable import Circuit, Installation
from cablelife.engine.thermal.model.heating import Heating
from cablelife.engine.thermal.model.response import lag_response
from cablelife.engine.thermal.model.steady import rating
from cablelife.engine.thermal.model.tally import Tally

STEPS, STEP_H, CHUNK, CIRCUITS = 35_040, 0.25, 2_920, 171
PEER_STEPS = 2_920
CIRCUIT = Circuit(find_type("XLPE-132kV-1x630-Cu"), Installation(depth_m=1.0))


def load(circuits, steps):
    hours = STEP_H * np.arange(steps)[:, None]
    scatter = np.random.default_rng(1).normal(0, 0.03, (steps, len(circuits)))
    return (0.7 + 0.25 * np.sin(2 * np.pi * hours / 24) + scatter) * [rating(c).current_a for c in circuits]


def unlike_circuits(count):
    cables = list(cable_library().values())
    laid = (Installation(0.6 + i / count, ground_swing_k=5, neighbours=i % 3) for i in range(count))
    return [Circuit(cables[i % len(cables)], installation) for i, installation in enumerate(laid)]


def ours_s(circuits, ageing=False):
    """The best of three, with the setting up of every circuit."""
    currents_a, times_s = load(circuits, CHUNK), []
    for _ in range(3):
        lag_response.cache_clear()
        start = time.perf_counter()
        heating, tally = Heating(circuits), Tally(circuits, AgeingSettings())
        for _ in range(STEPS // CHUNK):
            temperatures_c = heating.advance(currents_a, STEP_H)
            if ageing:
                tally.add(currents_a, temperatures_c, STEP_H)
        times_s.append(time.perf_counter() - start)
    return min(times_s)


def peer_model():
    cable = CableConstructionalInputSchema(
        number_of_conductors=1,
        conductor_input=layers.ConductorInputSchema(
            material="cmCu",
            shape="ccRound",
            surface_type="ctStranded",
            inner_radius=0,
            outer_radius=15.15e-3,
            conducting_surface_area=630e-6,
        ),
        conductor_screen_input=layers.ConductorScreenInputSchema(
            material="scrSemiconductingXLPE", thickness=1.5e-3
        ),
        insulation_input=layers.InsulationInputSchema(
            material="imXLPEUnfilled", thickness=15.5e-3, nominal_phase_voltage=132e3 / 3**0.5
        ),
        insulation_screen_input=layers.InsulationScreenInputSchema(
            material="scrSemiconductingXLPE", thickness=1.3e-3
        ),
        screen_input=layers.ScreenInputSchema(
            material="samAluminium",
            screen_type="scCommon",
            thickness=0.8e-3,
            conducting_surface_area=170.1e-6,
        ),
        sheath_input=layers.SheathInputSchema(material="pcPE", thickness=3.5e-3),
    )
    ground = StaticEnvSoil()
    ground.add_circuit_from_cable_constructional_information(
        CircuitInSoilFromCableConstructionalInputSchema(
            circuit_name="one",
            x=0,
            y=-1.0,
            circuit_type=CircuitType.Trefoil,
            bonding_type=BondingType.TwoSided,
            cable_constructional_information=cable,
        )
    )
    return ModelFactory.create_model(ground)


def peer(currents_a):
    """The time of the run alone, and the hottest conductor at each step."""
    columns = {"ambient_temperature": 20.0, "soil_thermal_resistivity": 1.0, "soil_thermal_capacity": 2e6}
    times = pd.date_range("2025-01-01", periods=len(currents_a), freq="15min")
    model, scenario = peer_model(), pd.DataFrame({"load_one": currents_a, **columns}, times)
    start = time.perf_counter()
    result = model.run(scenario).result
    return time.perf_counter() - start, result.xs("Conductor", axis=1, level=2).max(axis=1).to_numpy()


def main():
    currents_a = load([CIRCUIT], PEER_STEPS + 1)
    peer(currents_a[:10, 0])
    seconds, theirs_c = peer(currents_a[:, 0])
    peer_s = seconds * STEPS / PEER_STEPS
    apart_k = np.abs(Heating([CIRCUIT]).advance(currents_a[1:], STEP_H)[:, 0] - theirs_c[1:]).max()

    print(f"| {STEPS:,} steps of 15 min | Total, s | Per circuit, ms | Times as fast per circuit |")
    print("|---|---|---|---|")
    print(f"| cable-thermal-model, one circuit | {peer_s:.1f} | {1000 * peer_s:,.0f} | 1 |")
    for label, circuits, ageing in (
        ("one circuit", [CIRCUIT], False),
        (f"{CIRCUITS} unlike circuits", unlike_circuits(CIRCUITS), False),
        (f"{CIRCUITS} unlike circuits, with ageing", unlike_circuits(CIRCUITS), True),
        (f"{10 * CIRCUITS:,} unlike circuits, with ageing", unlike_circuits(10 * CIRCUITS), True),
    ):
        total_s = ours_s(circuits, ageing)
        each_s = total_s / len(circuits)
        print(f"| CableLife, {label} | {total_s:.2f} | {1000 * each_s:.1f} | {peer_s / each_s:,.0f} |")
    print(
        f"\nThe peer's time is extrapolated from {PEER_STEPS:,} steps of {CIRCUIT.cable.name} in trefoil. "
        f"Over those steps the two differ by at most {apart_k:.1f} K."
    )


if __name__ == "__main__":
    main()
