"""Echoes and whole files with a known answer. Everything made here says it is simulated."""
