import os
import subprocess
import sys

HEADER = "from estimators.kernels.compiler import kernel\n"


def package(folder, added):
    (folder / "model").mkdir(exist_ok=True)
    (folder / "model/__init__.py").touch()
    (folder / "model/inner.py").write_text(f"{HEADER}@kernel\ndef inner(x):\n    return x + {added}\n")
    (folder / "model/outer.py").write_text(
        f"{HEADER}from model.inner import inner\n@kernel\ndef outer(x):\n    return 2 * inner(x)\n"
    )


def start(folder, argument, cache="cache"):
    code = f"from model.outer import outer; print(outer({argument}), sum(outer.stats.cache_misses.values()))"
    environment = os.environ | {"MACROFLEET_CACHE_DIR": str(folder / cache), "PYTHONDONTWRITEBYTECODE": "1"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen([sys.executable, "-c", code], cwd=folder, env=environment, text=True, **pipes)


def printed(process):
    return process.communicate()[0].strip()


def test_a_changed_callee_recompiles_its_caller(tmp_path):
    package(tmp_path, 1)
    assert printed(start(tmp_path, 1)) == "4 1"
    assert printed(start(tmp_path, 1)) == "4 0"
    package(tmp_path, 100)
    assert printed(start(tmp_path, 1)) == "202 1"


def test_workers_that_start_together_compile_each_signature_once(tmp_path):
    package(tmp_path, 0)
    together = [start(tmp_path, argument) for argument in (1, 1.5, 1, 1.5)]
    assert sorted(map(printed, together)) == ["2 0", "2 1", "3.0 0", "3.0 1"]
    assert printed(start(tmp_path, 1.5)) == "3.0 0"


def test_an_unusable_cache_folder_names_the_way_out(tmp_path):
    package(tmp_path, 0)
    (tmp_path / "file").touch()
    assert "Set MACROFLEET_CACHE_DIR" in printed(start(tmp_path, 1, cache="file"))


def test_explaining_a_kernel_compiles_nothing(tmp_path):
    package(tmp_path, 1)
    outer = tmp_path / "model/outer.py"
    outer.write_text(outer.read_text().replace("    return", "    if x is None:\n        return 0\n    return"))
    assert printed(start(tmp_path, 1)) == "4 1"
    for file in (tmp_path / "model/inner.py", outer):
        explained = file.read_text().replace("(x):\n", '(x):\n    """What it does."""\n\n    # And why.\n')
        file.write_text(f'"""A module."""\n\n{explained}')
    assert printed(start(tmp_path, 1)) == "4 0"
