"""Uncertainty budgets, sensitivity coefficients, comparisons and control charts.

    specification  A budget's file, and the measurement model built from it
    _spellings     Other ways to write its inputs
    stated         The slips in a typed budget that are refused
    _doubts        Those that are warned of
    propagation    The law of propagation, JCGM 100
    monte_carlo    The propagation of distributions, JCGM 101
    budget         Both evaluations of one model
    calibration    The budget of a calibration, revision 1
    block_budget   The same from revision 2 on
    inputs         What the machine file gives to that budget
    indenters      An indenter's measured shape, and its comparison with another
    _optics        The camera's objectives, its readings, and their terms in that budget
    folding        One row for each input, for people to read
    rounding       Rounding a value with its uncertainty
    comparison     Interlaboratory comparisons
    consensus      Their reference values
    control_chart  Shewhart and EWMA charts of a check block
    sensitivity/   The design of sweeps, and the fits to them

A new input of a calibration's budget goes into `block_budget`, or into its scale's family in
`hsm.standards.families`. Stored results must not change, so it needs a revision in
`hsm._revisions`.
"""

__all__ = ["budget", "comparison", "sensitivity", "specification"]
