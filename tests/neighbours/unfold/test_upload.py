import pytest

from tests.browser.screen import LAPTOP
from tests.browser.upload import update_the_shops

pytestmark = pytest.mark.browser


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_months_update(staff, expect, scheme):
    update_the_shops(staff, expect, f"unfold-{scheme}", **LAPTOP, color_scheme=scheme)
