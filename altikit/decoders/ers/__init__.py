"""ERS altimeter products: OIP and OPR tapes of 1994, and the later OPR pass file."""
