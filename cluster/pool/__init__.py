"""Keeping workers on a cluster and placing tasks on them. Only `actors` touches Ray."""
