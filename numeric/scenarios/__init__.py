"""Tables of scenarios, and the one set of guards that files, frames and arrays of them pass."""

from numeric.scenarios.doubts import Doubt, doubts
from numeric.scenarios.given import ScenarioTable, as_scenarios, claims_by_label

__all__ = ["Doubt", "ScenarioTable", "as_scenarios", "claims_by_label", "doubts"]
