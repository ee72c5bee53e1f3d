"""A trained load model for one turbine type: a fit for each kind of SCADA that its turbines log."""

from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from models.loads.calibration import Calibration
from models.loads.inputs import InputSet
from models.loads.lagged_model import LaggedModel
from models.loads.paper_model import PaperModel
from models.loads.ranges import TrainedRange
from models.loads.residual import ResidualModel
from models.loads.transfer import StructureResponse
from models.structure.description import Direction


@dataclass(frozen=True)
class LocationFit:
    """How far one location's estimate can be trusted."""

    residual: ResidualModel
    calibration: Calibration
    gain: float  # the size of the moment here, against the anchor's
    target_std: float  # the training targets' own uncertainty, as a share of their DEL
    target_del_log_std: float


@dataclass(frozen=True)
class DirectionFit:
    estimator: Annotated[LaggedModel | PaperModel, Field(discriminator="variant")]
    locations: tuple[str, ...]  # in the estimator's order; the first is the anchor
    places: tuple[LocationFit, ...]
    usual_latent_share: float  # latent over residual deviation at the anchor: the median on held-out records


@dataclass(frozen=True)
class Fit:
    inputs: InputSet
    directions: dict[Direction, DirectionFit]
    trained_range: TrainedRange
    leader_rate_hz: float
    noise_floors: dict[str, float] = field(default_factory=dict)  # the highest in training, by acceleration

    def mistakes_sampling_of(self, available: InputSet) -> bool:
        return self.inputs.rate_hz < self.leader_rate_hz and self.inputs.single_readings != available.single_readings


@dataclass(frozen=True)
class LoadModel:
    fits: tuple[Fit, ...]  # the best first
    reference: dict[Direction, StructureResponse]  # what the estimates hold for; empty without geometry
    notes: tuple[str, ...]
    tilt_hz: float | None = None  # the leaders', for records whose own is unknown; None if gravity was left in

    def fit_for(self, available: InputSet) -> Fit | None:
        """The best that this SCADA can feed. A fit that was thinned in another way than it comes last."""
        fits = [fit for fit in self.fits if fit.inputs.within(available)]
        return min(fits, key=lambda fit: fit.mistakes_sampling_of(available), default=None)
