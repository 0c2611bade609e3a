"""The folder of one content-addressed task."""

from dataclasses import dataclass, field

from tasks.store.names import CHECKPOINT
from tasks.store.objects import DamagedError, Store
from tasks.store.records import (
    ChainPosition,
    Checkpoint,
    Completion,
    Files,
    TaskDetails,
    Usage,
)


class FinishedElsewhereError(Exception):
    """Another process has completed the task, so its folder must not be written to."""

    def __init__(self, record: Completion) -> None:
        super().__init__()
        self.record = record


@dataclass
class WorkFolder:
    store: Store
    key: str
    files: Files = field(default_factory=dict)  # name and digest of what was written, or vouched for

    @classmethod
    def finished(cls, store: Store, key: str) -> "WorkFolder":
        """The folder of a task that is done, to read from."""
        folder = cls(store, key)
        if (record := folder.completion()) is None:
            raise DamagedError(folder.path("done.json"))
        folder.files = record["files"]
        return folder

    def path(self, name: str) -> str:
        return f"work/{self.key}/{name}"

    def ensure_unfinished(self) -> None:
        if (record := self.completion()) is not None:
            raise FinishedElsewhereError(record)

    def write(self, name: str, content: bytes) -> None:
        self.ensure_unfinished()
        self.files[name] = self.store.write(self.path(name), content)

    def read(self, name: str) -> bytes:
        return self.store.read(self.path(name), self.files[name])

    def completion(self) -> Completion | None:
        return self.store.read_record(self.path("done.json"), Completion)

    def complete(self, reason: str, details: TaskDetails, usage: Usage) -> Completion:
        record: Completion = {"reason": reason, **details, "usage": usage, "files": self.files}
        return self.store.write_record(self.path("done.json"), record)

    def checkpoint(self, step: int, position: ChainPosition) -> None:
        record: Checkpoint = {**position, "files": self.files}
        self.store.replace_record(self.path(f"checkpoint-{step:012}.json"), record)

    def checkpoints(self) -> list[int]:
        names = self.store.children(f"work/{self.key}")
        return [int(match[1]) for name in names if (match := CHECKPOINT.fullmatch(name))]

    def restore(self) -> Checkpoint | None:
        """The latest checkpoint whose files are all sound. Its files become this folder's; later ones are dropped."""
        sound: dict[tuple[str, str], bool] = {}
        for step in reversed(self.checkpoints()):
            name = self.path(f"checkpoint-{step:012}.json")
            if (record := self.store.read_record(name, Checkpoint)) is not None:
                files = list(record["files"].items())
                if all(sound.get(file, True) for file in files):
                    unread = [file for file in files if file not in sound]
                    sound |= zip(unread, self.store.each(self._is_sound, unread), strict=True)
                if all(sound.get(file) for file in files):
                    self.files = record["files"]
                    return record
            self.store.remove(name)
        return None

    def withdraw_if_damaged(self) -> bool:
        """Read a finished task's files. If one is damaged, remove the completion record, so that it runs again."""
        record = self.completion()
        if record is None or all(map(self._is_sound, record["files"].items())):
            return False
        self.withdraw()
        return True

    def withdraw(self) -> None:
        self.store.remove(self.path("done.json"))

    def _is_sound(self, file: tuple[str, str]) -> bool:
        try:
            self.store.read(self.path(file[0]), file[1])
        except DamagedError:
            return False
        return True
