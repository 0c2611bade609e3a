"""The limit on how long MATLAB code may run."""

from dataclasses import dataclass

from estimators.dynare.matlab.values import StopError

MOST_STEPS = 3_000_000  # each takes a microsecond or two


@dataclass
class Budget:
    """Shared by all the code that one model runs."""

    steps: int = MOST_STEPS

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise StopError(
                f"the MATLAB code has taken {MOST_STEPS:,} steps, which is the limit. Compute this in MATLAB, and "
                "load the result."
            )
