"""From a life to a decision: against the design, risk, why and what if."""
