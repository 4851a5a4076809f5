import pytest

from hdl.config import PROFILES
from sim.capture import judge_stretches, read_capture, read_stretches


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes, and reads them as a capture."""

    def save_and_read(content, *args, **options):
        path = tmp_path / "capture"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_capture(path, *args, **options)

    return save_and_read


@pytest.fixture
def report(tmp_path):
    """Saves text or bytes, and judges all of the capture."""

    def save_and_judge(content, *args, config=PROFILES["standard"], **options):
        path = tmp_path / "capture"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return judge_stretches(read_stretches(path, *args, **options), config)

    return save_and_judge
