"""The model and the EM algorithm, as in a textbook.

Read in this order: mixture, batch, sample, e_step, then the M-step (weight_rules, structures,
constraints, model), and last the loop (step, convergence, engine). These files can make a whole
fit by themselves, and none of them imports `fast/`.
"""
