"""The manual's page on PyTorch prints what it says."""

import shutil
import sys

from support import EXAMPLES
from test_manual import TORCH_PAGE, check_python


def test_the_page_on_pytorch_prints_what_it_says(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    check_python(TORCH_PAGE, sys.executable, tmp_path)
