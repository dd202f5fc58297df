"""The calibrations of the study `machines`, with the force read by the DMP41 at 450 Hz."""

from scripts.studies import machines


def main() -> None:
    machines.main(force_driver="hbm_dmp41")
