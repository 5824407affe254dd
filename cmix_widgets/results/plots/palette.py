"""The components' colours, which the explorers share. They suit colour-blind readers."""

# After Okabe and Ito, without the black and the yellow, each of which vanishes in one theme.
PALETTE = ("#1f83cc", "#e69f00", "#00a578", "#cc79a7", "#e0590b", "#56b4e9", "#9a9a30", "#9370db")
GREY = "#8c8c8c"
