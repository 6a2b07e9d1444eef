import numpy as np
import pandas as pd
import pytest

import turnout_core as tc


@pytest.fixture(scope="session")
def town():
    """A census small enough that a fit takes a moment."""
    cells = pd.MultiIndex.from_product(
        [list("abcdef"), ["young", "middle", "old"]], names=["ward", "age"]
    ).to_frame(index=False)
    return tc.Dataset("town", cells.assign(N=np.random.default_rng(0).integers(500, 3000, 18)))
