"""Links, rates and conflicts from signal strength. docs/radio.md gives the formulas."""
