"""Simulated ERS files, with the faults that each software version really had."""

from altikit.simulate.ers.flight import Flight
from altikit.simulate.ers.opr_pass import write_opr_pass
from altikit.simulate.ers.tapes import write_oip, write_opr
from altikit.simulate.ers.wrapping import WRAPPINGS

__all__ = ["WRAPPINGS", "Flight", "write_oip", "write_opr", "write_opr_pass"]
