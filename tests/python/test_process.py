"""How the engine behaves as a guest in a Python process."""
import concurrent.futures
import ctypes
import os
import subprocess
import threading
from pathlib import Path

import pytest
import restless_bandits as rb
from numpy.testing import assert_array_equal
from support import COMMAND, ROOT, python, random_arms, study_of

# Each would take hours.
ENDLESS = [
    "rb.index(*random_arms(1, 5), horizon=100_000)",
    "rb.run(study_of(*random_arms(50, 3), discount=None, criterion='average', simulate={'steps': 1e12}))",
    (
        "rb.run(study_of(*random_arms(50, 3), discount=None, criterion='average', simulate={'steps': 1e12},"
        " policies=[np.sqrt]))"
    ),
    "rb.run(study_of(*random_arms(3, 3), instances=1e7))",
]


def test_calls_from_several_threads_keep_their_own_results_and_errors():
    def work(seed):
        moves, rewards = random_arms(600, 6, seed=seed)
        wrong = moves.copy()
        wrong[seed] *= 1.5
        with pytest.raises(rb.ModelError, match=f"arm {seed}:"):
            rb.index(wrong, rewards, discount=0.9)
        return rb.index(moves, rewards, discount=0.9).index, rb.run(study_of(moves[:3], rewards[:3])).rows["value"]

    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        for seed, (indices, values) in enumerate(pool.map(work, range(24))):
            assert_array_equal(indices, work(seed)[0])
            assert_array_equal(values, work(seed)[1])


def test_a_call_can_be_made_while_another_is_under_way():
    has_begun, may_go_on = threading.Event(), threading.Event()

    def waiting(states):
        has_begun.set()
        assert may_go_on.wait(30)
        return states

    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        running = pool.submit(rb.run, study_of(*random_arms(2, 3), policies=[waiting]))
        assert has_begun.wait(30)
        assert rb.index(*random_arms(1, 3), discount=0.9).indexable
        may_go_on.set()
        assert running.result().rows["status"][0] == "ok"


@pytest.mark.parametrize("call", ENDLESS)
def test_ctrl_c_stops_a_call_and_leaves_the_engine_sound(call):
    assert (
        python(
            f"""
        import os, signal, threading, time
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            {call}
        except KeyboardInterrupt:
            while rb._calls._running:
                time.sleep(0.01)
            print(rb.run("maintenance").rows["status"][0])
        """
        )
        == "ok\n"
    )


def test_a_call_releases_the_gil():
    assert (
        python(
            f"""
        import os, threading, time
        threading.Thread(target=lambda: {ENDLESS[0]}).start()
        time.sleep(0.5)
        print(len(rb._calls._running), flush=True)
        os._exit(0)
        """
        )
        == "1\n"
    )


def test_a_long_call_shows_its_progress():
    assert "indices: 0%, about" in python(
        f"""
        import io, os
        class Log(io.StringIO):
            def write(self, text):
                print(text, flush=True)
                os._exit(0)
        sys.stderr = Log()
        {ENDLESS[0]}
        """
    )


@pytest.mark.parametrize("start", ["fork", "spawn", "forkserver"])
def test_worker_processes_use_threads_after_their_parent_has(start):
    assert (
        python(
            f"""
        import multiprocessing
        study = study_of(*random_arms(3, 3), instances=20, relaxation_order=2)
        expected, world = rb.run(study).rows, rb.Environment("maintenance")
        bayes = rb.BeliefFilter(NOT_INDEXABLE[0], NOT_INDEXABLE[0])
        with multiprocessing.get_context("{start}").Pool(2) as pool:
            print(all(results.rows.equals(expected) for results in pool.map(rb.run, [study] * 4)))
            print(np.array_equal(pool.apply(world.reset)[0], world.reset()[0]))
            print(pool.apply(bayes.update, ([1, 0, 0], 0, 1)).shape)
        """
        )
        == "True\nTrue\n(3,)\n"
    )


def test_a_grandchild_of_fork_has_its_own_engine():
    assert (
        python(
            """
        import os
        world = rb.Environment("maintenance", 10_000)
        for generation in range(3):
            print(len(world.reset()[0]), rb.index(*random_arms(3000, 3), discount=0.5).indexable.all(), flush=True)
            if os.fork():
                os._exit(os.wait()[1] != 0)
        """
        )
        == "10000 True\n" * 3
    )


@pytest.mark.parametrize(
    "megabytes, answer", [(100, "RuntimeError"), (600, "ok MemoryError ok"), (4000, "ok MemoryError ok")]
)
def test_a_limit_on_addresses_is_kept(megabytes, answer):
    assert (
        python(
            f"""
        import resource, pandas
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + ({megabytes} << 20),) * 2)
        try:
            print(rb.run(study_of(*random_arms(3, 3), instances=50, relaxation_order=2)).rows["status"][0])
            try:
                rb.Environment("maintenance", 25_000_000)
                rb.Environment({{"discount": 0.9, "budget": {{"exactly": 1}}, "arms": [HIDDEN]}}, 1e8)
            except MemoryError:
                print("MemoryError", rb.run("maintenance").rows["status"][0])
        except RuntimeError as error:
            print("RuntimeError" * ("ulimit -v" in str(error)))
        """
        ).split()
        == answer.split()
    )


def test_the_hosts_signals_and_children_stay_its_own(tmp_path):
    assert (
        python(
            f"""
        import ctypes, faulthandler, signal
        def handlers():
            action = (ctypes.c_void_p * 64)()
            signals = signal.SIGINT, signal.SIGTERM, signal.SIGCHLD
            return [ctypes.CDLL(None).sigaction(each, None, action) or action[0] for each in signals]
        before = handlers()
        rb.run("maintenance", out={str(tmp_path)!r})
        faulthandler.enable()
        rb.run("tighter-bound")
        print(handlers() == before, subprocess.run("exit 7", shell=True).returncode)
        """
        )
        == "True 7\n"
    )


def test_a_level_that_cannot_run_is_refused():
    done = subprocess.run(
        [COMMAND, "info"], env={**os.environ, "RESTLESS_LEVEL": "x86-64-v9"}, capture_output=True, text=True
    )
    assert done.returncode == 1 and "RESTLESS_LEVEL" in done.stderr


def test_the_commands_version_is_the_packages():
    assert subprocess.check_output([COMMAND, "--version"], text=True).strip() == rb.__version__


def test_the_manuals_c_program_runs(tmp_path):
    folder = Path(rb.__file__).with_name("native")
    (tmp_path / "sample.c").write_text((ROOT / "docs/native.md").read_text().split("```c\n")[1].split("```")[0])
    flags = ["-Wall", "-Werror", f"-I{folder}", f"-L{folder}", f"-Wl,-rpath,{folder}", "-lrestless"]
    subprocess.run(["cc", "sample.c", "-o", "sample", *flags], cwd=tmp_path, check=True)
    expected = rb.index(
        [[[0.9, 0.1], [0, 1]], [[1, 0], [0.8, 0.2]]], [[1, 0], [0.5, 0]], discount=0.95, axes="action,state,next"
    ).index
    assert subprocess.check_output(tmp_path / "sample", text=True) == "{:.6f} {:.6f}\n".format(*expected)
    assert ctypes.CDLL(str(folder / "librestless.so")).restless_open(3, ctypes.byref(ctypes.c_char_p())) == 0
