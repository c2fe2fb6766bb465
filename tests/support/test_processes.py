"""Good behaviour inside other people's programs."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import tbtlrr_native as tb
from samples import digits, grouped_images
from tbtlrr_native import _core
from tbtlrr_native._base import memory_limit, thread_count
from tbtlrr_native._estimators import subspace

both = pytest.mark.parametrize("estimator", [tb.TBTLRR, tb.AutoTBTLRR])
linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's process controls")
PRELUDE = "import os, numpy as np, tbtlrr_native as tb\nfrom samples import *\n"


def script(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(code)],
        cwd=Path(__file__).parents[1],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@linux
def test_interrupt_stops_an_endless_solve_and_the_model_can_be_fitted_again():
    code = """
        import signal
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        images, truth = grouped_images()
        model = tb.TBTLRR(3).fit(images).set_params(rho=1, mu=1e-12, max_iter=2**30)
        signal.setitimer(signal.ITIMER_REAL, 0.3)
        try:
            model.fit(images[:20])
        except KeyboardInterrupt:
            print(len(model.labels_))
        model.set_params(rho=1.5, mu=1e-3)
        print(tb.metrics.accuracy(truth, model.fit_predict(images)))
    """
    assert script(code) == ["36", "1.0"]


@linux
def test_fit_then_fork_then_fit():
    code = """
        import multiprocessing
        images, truth = grouped_images(each=100)
        def fit(kind):
            return tb.metrics.accuracy(truth, kind(3, n_jobs=2).fit_predict(images))
        kinds = [tb.TBTLRR, tb.AutoTBTLRR]
        print(*map(fit, kinds))
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(*pool.map_async(fit, kinds).get(120))
    """
    assert script(code) == ["1.0"] * 4


@linux
def test_running_out_of_memory_is_an_exception():
    code = """
        import resource, psutil
        from tbtlrr_native import algebra
        x = np.asfortranarray(np.random.default_rng(0).random((1500, 1500, 2)))
        algebra.ttnn(x[:9, :9], "identity", n_jobs=2)
        # Room for the transformed tensor, but not for the threads' Gram matrices.
        room = psutil.Process().memory_info().vms + x.nbytes + 10**7
        resource.setrlimit(resource.RLIMIT_AS, (room, -1))
        try:
            algebra.ttnn(x, "identity", n_jobs=2)
        except MemoryError:
            resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
            print(round(algebra.ttnn(np.eye(3)[..., None])))
    """
    assert script(code, MALLOC_ARENA_MAX="1") == ["3"]


@linux
@pytest.mark.slow
def test_a_thousand_fits_leak_nothing():
    code = """
        import gc, psutil
        images = grouped_images(each=5, shape=(12, 3))[0]
        for batch in range(11):
            for _ in range(100):
                tb.TBTLRR(3, n_init=1, n_jobs=1).fit(images)
            gc.collect()
            print(psutil.Process().memory_info().rss)
    """
    growth_per_fit = np.diff([int(size) for size in script(code)]) / 100
    # A leak adds to every batch. Python's table of interned strings adds 2 MB to a single one.
    assert np.median(growth_per_fit) < 1000  # One leaked copy of the images would be 4,320 bytes.


@linux
@pytest.mark.skipif(not _core.config().openmp, reason="built without OpenMP")
def test_thread_count_follows_every_control(monkeypatch):
    show = "print(tb.show_config()['default_threads'])"
    assert script(show, OMP_NUM_THREADS="3")[-1] == "3"
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert (
        script(f"tb.TBTLRR; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); {show}")[-1]
        == "1"
    )
    with threadpool_limits(1):
        assert [thread_count(n) for n in (None, -1, 5)] == [1, 1, 5]
    monkeypatch.setattr(joblib, "cpu_count", lambda: 1)  # What joblib makes of a one-core quota.
    assert thread_count(None) == 1


def test_blas_is_held_to_n_jobs_and_then_restored(monkeypatch):
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen, sharpen = [], subspace.sharpen
    monkeypatch.setattr(subspace, "sharpen", lambda *a: seen.append(blas_threads()) or sharpen(*a))
    with threadpool_limits(2, "blas"):
        before = blas_threads()
        tb.TBTLRR(3, n_jobs=1).fit(grouped_images()[0])
        assert seen[0] <= {1}
        assert blas_threads() == before


@both
def test_one_seed_gives_one_answer_for_any_form_of_the_input(estimator, tmp_path):
    images = (255 * digits(300)[0]).astype(np.uint8)
    np.save(tmp_path / "x.npy", images)
    expected = estimator(10, random_state=3, n_jobs=1).fit_predict(images)
    forms = [images / 255, np.asfortranarray(images), np.repeat(images, 2, axis=1)[:, ::2]]
    for form in [*forms, np.load(tmp_path / "x.npy", mmap_mode="r")]:
        before = np.array(form)
        assert_array_equal(estimator(10, random_state=3, n_jobs=2).fit_predict(form), expected)
        assert_array_equal(form, before)


IMAGES, TRUTH = grouped_images()


@both
@pytest.mark.parametrize(
    "images",
    [
        IMAGES * 1e-300,
        (2 * IMAGES - 1) * 1.5e308,
        IMAGES.astype("f4") * 1e38,
        grouped_images(noise=0)[0],
    ],
    ids=["tiny", "huge", "huge float32", "exactly low-rank"],
)
def test_extreme_values_cluster_as_usual(estimator, images):
    model = estimator(3, random_state=0).fit(images)
    assert tb.metrics.accuracy(TRUTH, model.labels_) == 1
    assert np.isfinite(model.affinity_matrix_.sum())


ENDS = [{name: end} for name in ("lam", "beta", "denoise_lam") for end in (1e-12, 1e12)]
ENDS += [{"power": 1e-3}, {"power": 1e3}, {"rho": 1}, {"rho": 100}, {"tol": 0}, {"max_iter": 1}]
ENDS += [{"mu": end, "mu_max": end} for end in (1e-12, 1e12)]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("options", ENDS, ids=str)
def test_each_end_of_each_range_gives_finite_results(options, dtype):
    model = tb.TBTLRR(3, dtype=dtype, **options).fit(IMAGES)
    for result in (model.affinity_matrix_, model.recovered_, *model.history_.values()):
        assert np.isfinite(result).all()


@pytest.mark.parametrize("beta", [1e-12, 1e12])
def test_each_end_of_the_automatic_beta(beta):
    model = tb.AutoTBTLRR(3, beta=beta).fit(IMAGES)
    assert np.isfinite([model.confidence_, model.outlier_score_]).all()


@pytest.mark.parametrize(
    ("membership", "limit_file"),
    [
        ("0::/slurm/job_7/step_0", "slurm/job_7/memory.max"),
        ("5:cpu,memory:/a/b", "memory/a/b/memory.limit_in_bytes"),
    ],
)
def test_memory_limit_is_found_on_the_own_cgroup_or_a_parent(monkeypatch, membership, limit_file):
    files = {"/proc/self/cgroup": membership, f"/sys/fs/cgroup/{limit_file}": "2000000\n"}
    monkeypatch.setattr(Path, "read_text", lambda path: files.get(path.as_posix(), "max"))
    assert memory_limit() == 2_000_000
