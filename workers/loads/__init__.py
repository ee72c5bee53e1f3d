"""Finding bending moments by each method, and counting their cycles."""
