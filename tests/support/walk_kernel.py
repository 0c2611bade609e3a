"""Something for a walk to compile, so that it needs its node's kernel cache as real models do."""

from estimators.kernels.compiler import kernel


@kernel
def unchanged(value):
    return value
