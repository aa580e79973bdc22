"""Colours that people with any common colour blindness can tell apart."""

# The palette of Okabe and Ito.
BLUE, SKY, GREEN, YELLOW = "#0072b2", "#56b4e9", "#009e73", "#f0e442"
ORANGE, RED, PINK, BLACK = "#e69f00", "#d55e00", "#cc79a7", "#000000"
GREY = "#777777"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, BLACK)

# From little to much, ever darker: steps of the "magma" colour map.
RAMP = ("#fcfdbf", "#fecf92", "#fe9f6d", "#f1605d", "#b73779", "#721f81", "#2c115f")

# The decades of risk from 1e-9 to 1e-3 a year, as traffic lights: 1e-8 is green, 1e-7 amber and
# 1e-6 red. Each contour also bears its level in writing, so that none is known by colour alone.
RISK = ("#4a9fd8", "#1a9850", "#e6a100", "#e0201b", "#a31fb0", "#3b1a78", "#1a1a1a")
