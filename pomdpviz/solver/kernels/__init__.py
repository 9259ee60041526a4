"""The compiled part of the solver. Only the compiler imports this package; Python never runs it.

Figure 1 of the paper is `filter`, Figure 2 is `dominate`, Figures 3 and 4 are `update`.
"""
