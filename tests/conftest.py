import numpy as np
import pytest
import soundfile
from hypothesis import settings

from .support.command import run
from .support.rates import USUAL_SEEDS
from .support.sounds import RATE, Sounds
from .support.virtual_mic import VirtualMic

NEVER_QUICK = {  # folders and files that are slow throughout. A single test is marked `slow`
    *("benchmarks", "paper", "promises", "training"),
    *("test_changes.py", "test_damage.py", "test_joins.py", "test_sizes.py"),
    *("test_cleaner.py", "test_rest.py", "test_shortcuts.py", "test_surroundings.py", "test_sweep.py"),
}

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--seeds", type=int, default=USUAL_SEEDS, help="more seeds for the tests that draw their sounds")
    parser.addoption("--quick", action="store_true", help="skip what needs a process, a device or a drawn family")


def pytest_sessionstart():
    """Compile the tracker before there are workers, and start the server of forks before a test changes anything."""
    run("--demo", "--duration", 0.01)


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("quick") and collection_path.name in NEVER_QUICK) or None


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.getoption("seeds")))


@pytest.fixture(scope="session", autouse=True)
def _quick_tests_start_no_process(pytestconfig):
    def skip(*_, **__):
        pytest.skip("needs a process")

    with pytest.MonkeyPatch.context() as patch:
        if pytestconfig.getoption("quick"):
            patch.setattr("subprocess.Popen._execute_child", skip)
            patch.setattr("multiprocessing.process.BaseProcess.start", skip)
        yield


@pytest.fixture(autouse=True)
def _a_data_folder_of_its_own(monkeypatch, tmp_path_factory):
    """Keeps `sing` away from the history of whoever runs the tests."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path_factory.getbasetemp() / "data"))


@pytest.fixture
def make(seed):
    return Sounds(seed)


@pytest.fixture
def wav(tmp_path):
    """Writes a recording; by default, a second at 220 Hz."""

    def write(name="take.wav", audio=None, rate=RATE, **options):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            soundfile.write(
                file, Sounds(0).tone(220, rate=rate) if audio is None else np.asarray(audio), rate, **options
            )
        return path

    return write


@pytest.fixture
def mic():
    with VirtualMic() as microphone:
        yield microphone
