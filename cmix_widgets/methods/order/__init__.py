"""The parts of `order_test`: the statistic, its bootstrap, and what can stand in their way."""
