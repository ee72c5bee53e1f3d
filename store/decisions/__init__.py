"""What decisions rest on, and the queries for design, risk, why and what if."""
