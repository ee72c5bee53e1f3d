"""From a life to a decision: the inspection page, and the turbine tabs for why and what if."""
