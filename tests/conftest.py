import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.network import close_the_way_out

# Tests run side by side, one a core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
close_the_way_out()

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Public data and other tools' reference outputs, which are kept beside the checkout and not in it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "reference").is_dir():
        if os.environ.get("CI") and not os.environ.get("MACROFLEET_WITHOUT_SHARED"):
            pytest.fail(f"CI must run these comparisons, and {folder} is missing. See CONTRIBUTING.md.")
        pytest.skip("needs the reference data in ../shared")
    return folder
