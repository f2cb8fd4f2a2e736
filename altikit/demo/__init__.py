"""A tour of altikit on small simulated inputs."""
