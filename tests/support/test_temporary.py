import subprocess
import sys

from tbtlrr_native._io.writing import temporary_path


def test_only_the_files_of_dead_runs_are_cleared(tmp_path):
    program = (
        "import pathlib, sys; from tbtlrr_native._io.writing import temporary_path; "
        "temporary_path(pathlib.Path(sys.argv[1]), '.tar').touch()"
    )
    kept = {temporary_path(tmp_path, ".tar"), tmp_path / ".tbtlrr-notes.tar"}
    for path in kept:
        path.touch()
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True)
    assert len(list(tmp_path.iterdir())) == 3
    temporary_path(tmp_path, ".csv")
    assert set(tmp_path.iterdir()) == kept
