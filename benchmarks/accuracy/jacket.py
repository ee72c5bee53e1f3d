"""DEL error in a jacket's members, from sensors on the tower alone.

python -m benchmarks.accuracy.jacket
"""

import numpy as np

from benchmarks.accuracy import reference_jacket as reference
from benchmarks.accuracy.scoring import holds_truth
from models.estimation.gplfm import solve_gplfm
from models.estimation.joint_input_state import solve_joint_input_state
from models.estimation.record import Solver, estimate_record
from models.fatigue.equivalent_load import record_dels
from models.structure.description import MemberPoint
from models.structure.tuning import NO_SOIL

SEEDS = range(6)


def member_errors(solver: Solver, frequency_factor: float, seed: int) -> dict[str, tuple[float, bool]]:
    """For the leg and the brace: the DEL's relative error at m = 4, and whether its interval holds the truth."""
    signals, stresses = reference.simulate(seed)
    structure = reference.structure(frequency_factor**2)
    loads = estimate_record(solver, structure, NO_SOIL, {name: MemberPoint(name, 0.5) for name in stresses}, signals)
    errors = {}
    for member in (member for member in structure.foundation.members if member.name in stresses):
        series = loads.moments[member.name].fore_aft
        found = record_dels(series.counted / member.section.section_modulus_m3, [4])[0]
        ratio = found / record_dels(stresses[member.name], [4])[0]
        errors[member.name] = ratio - 1, holds_truth(series, ratio)
    return errors


def main() -> None:
    print("| Estimator | Model's frequencies | Lower leg | Inside interval | Lower brace | Inside interval |")
    print("|---|---|---|---|---|---|")
    for name, solver in ("GPLFM", solve_gplfm), ("Joint input-state", solve_joint_input_state):
        for label, factor in ("as built", 1.0), ("20% high", 1.2), ("20% low", 0.8):
            runs = [member_errors(solver, factor, seed) for seed in SEEDS]
            cells = []
            for member in reference.LEG, reference.BRACE:
                errors, inside = np.array([run[member] for run in runs]).T
                worst = errors[np.abs(errors).argmax()]
                cells.append(f"{errors.mean():+.1%} ({worst:+.1%}) | {inside.sum():.0f} of {len(runs)}")
            print(f"| {name} | {label} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
