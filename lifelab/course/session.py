"""A kernel for running a student's cells, which recovers from endless loops and from its own death."""

from __future__ import annotations

import os
import subprocess
import time
from pathlib import Path
from queue import Empty
from typing import Any

from jupyter_client.manager import KernelManager

from lifelab.course.notebook import OwnKernel

SECONDS_TO_START, SECONDS_TO_STOP = 120, 3
DIED = "The kernel died."

# The package is loaded first, so that no file of hers can stand in for it, and loading is not on her clock.
# Her own calls of the check do nothing: they are not trusted, and would only take time.
PRELUDE = """\
import lifelab.course.marking, lifelab.display.plot, matplotlib.pyplot, os, sys
lifelab.check = lambda *args, **kwargs: None
os.chdir({folder!r})
sys.path.insert(0, {folder!r})
del lifelab, matplotlib, os, sys"""


class Session:
    """Runs code in `folder`. A lost kernel is replaced, and the cells before the culprit run again."""

    def __init__(self, folder: Path, timeout: float) -> None:
        self._folder, self._timeout = folder, timeout
        self._history: list[str] = []
        self._manager: Any = None
        self._client: Any = None

    def run(self, code: str, *, replay: bool = True) -> str | None:
        """Run one cell, and return what went wrong, if anything."""
        while self._manager is None:
            self._start()
            for i, earlier in enumerate(self._history):
                self._execute(earlier, self._timeout)
                if self._manager is None:
                    del self._history[i]
                    break
        fault, finished = self._execute(code, self._timeout)
        if finished and replay:
            self._history.append(code)
        return fault

    def close(self) -> None:
        manager, self._manager = self._manager, None
        if self._client is not None:
            self._client.stop_channels()
        if manager is not None and manager.has_kernel:
            manager.shutdown_kernel(now=True)

    def _start(self) -> None:
        home = self._folder.parent / "ipython"
        home.mkdir(exist_ok=True)
        self._manager = KernelManager(kernel_spec_manager=OwnKernel())
        self._manager.start_kernel(
            cwd=str(home),
            env=os.environ | {"IPYTHONDIR": str(home)},
            extra_arguments=["--HistoryManager.enabled=False"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._client = self._manager.client()
        # Output is never read, so a cell that prints without end cannot fill this process's memory.
        self._client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        fault, _ = self._execute(PRELUDE.format(folder=str(self._folder)), SECONDS_TO_START)
        if fault:
            raise OSError(f"A Python kernel would not start, so nothing can be graded. {fault}")

    def _execute(self, code: str, timeout: float) -> tuple[str | None, bool]:
        """What went wrong, and whether the cell came to an end by itself."""
        request = self._client.execute(code, store_history=False, allow_stdin=False, stop_on_error=False)
        reply = self._reply(request, timeout)
        if reply is None and self._manager.is_alive():
            self._manager.interrupt_kernel()
            if self._reply(request, SECONDS_TO_STOP) is None:
                self.close()
            return f"It was stopped after {timeout:g} seconds.", False
        if reply is None or any(each.get("source") == "ask_exit" for each in reply.get("payload", ())):
            self.close()
            return DIED, False
        return None if reply["status"] == "ok" else f"{reply.get('ename')}: {reply.get('evalue')}", True

    def _reply(self, request: str, timeout: float) -> dict[str, Any] | None:
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            try:
                message = self._client.get_shell_msg(timeout=0.1)
            except Empty:
                if not self._manager.is_alive():
                    break
            else:
                if message["parent_header"].get("msg_id") == request:
                    return message["content"]
        return None
