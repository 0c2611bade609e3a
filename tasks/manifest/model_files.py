"""A model file that an option names, and the files beside it that the model reads."""

from pathlib import Path

from estimators.contract import TextFile
from tasks.inputs import limits
from tasks.inputs.locations import local_path
from tasks.manifest.document import read_text
from tasks.manifest.includes import BUILT_IN
from tasks.problems import RefusedError, suggest

_MOST_BYTES = 32 * limits.MEGABYTE  # of all the files beside one model, which travel with each of its tasks


class ModelSource:
    """Nothing outside the model's folder is read, not even through a link."""

    def __init__(self, reference: str, folder: Path) -> None:
        built_in = {path.stem: path for path in sorted((BUILT_IN / "models").glob("*.*"))}
        self.path = local_path(reference, folder)
        self.is_built_in = not self.path.is_file()
        if self.is_built_in:
            if reference not in built_in:
                advice = suggest(reference, built_in)
                raise RefusedError(f"{self.path} is no file, and '{reference}' no built-in model. {advice}")
            self.path = built_in[reference]
        self.read: dict[Path, bytes] = {}  # the files beside it, so far

    def text_file(self) -> TextFile:
        return TextFile(name=self.path.name, text=read_text(self.path)[0])

    def fetch(self, relative: str) -> bytes | None:
        try:
            path = self._find(relative)
            if path is None or not path.is_file() or not path.resolve().is_relative_to(self.path.parent.resolve()):
                return None
            if path not in self.read:
                size = path.stat().st_size + sum(map(len, self.read.values()))
                limits.check_bytes(size, _MOST_BYTES, f"With {path}, the files that {self.path.name} reads come to")
                self.read[path] = path.read_bytes()
        except OSError as error:
            raise RefusedError(f"{relative} cannot be read ({error.strerror}). Check its permissions.") from None
        return self.read[path]

    def _find(self, relative: str) -> Path | None:
        """Files written on Windows often get the case of a name wrong. That is forgiven, except for code."""
        path = self.path.parent
        for part in relative.split("/"):
            if not (path / part).exists():
                if not path.is_dir() or (part.endswith(".m") and not part.endswith("_steadystate.m")):
                    return None
                alike = [each.name for each in path.iterdir() if each.name.lower() == part.lower()]
                if len(alike) != 1:
                    return None
                part = alike[0]
            path /= part
        return path
