"""The jobs that every front offers. They report and ask through a `Desk`, and never print.

    desk           What a procedure may tell a person, or ask of one
    machine        Owning, checking, commissioning, positioning and unloading the machine
    planning       From a request to a run: its sites and its cycles
    running        Carrying out a run, resuming it, and amending it afterwards
    optics         Calibrating the camera's objectives, and reading imprints through them
    certificates   Issuing, replacing and verifying certificates
    quality        Indenters, check blocks, direct verification and backups
    evaluate       Replay, microscope readings and the zero point, which need no machine
    _helpers       Processes that take work to the spare cores
    _stop_signals  Turning Ctrl-C, a closed window and their like into an abort
    _shutdown      Holding off Windows' sleep and shutdown, with the calls in `_win32`

A new job is a function in one of these packages. It takes a request model, returns a type of
`hsm.documents`, and is called from `hsm.cli`, `hsm.service` or `hsm.api`.
"""

__all__ = ["certificates", "desk", "evaluate", "machine", "planning", "quality", "running"]
