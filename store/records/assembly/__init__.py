"""From stored samples to ten-minute records: building them once, and reading their signals after."""
