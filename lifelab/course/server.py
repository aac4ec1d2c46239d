"""JupyterLab, set up for the workbook: private, offline, and on the kernel that has lifelab."""

from __future__ import annotations

import os
import secrets
import socket
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import nbformat
from nbformat.sign import NotebookNotary

from lifelab.course.notebook import strip_widgets

HOST = "127.0.0.1"
FIRST_PAGE = "/lab/tree/notebooks/00_start.ipynb"


def before_save(model: dict[str, Any], **where: Any) -> None:
    """Keep live widgets out of saved notebooks, where they would reopen as "model not found"."""
    if model.get("type") == "notebook" and isinstance(model.get("content"), dict):
        strip_widgets(model["content"])


def trust(notebooks: Iterable[Path]) -> None:
    """Tell Jupyter that these notebooks' stored outputs are safe to show in full."""
    notary: Any = NotebookNotary()
    with notary if hasattr(notary, "__enter__") else nullcontext():
        for path in notebooks:
            notary.sign(nbformat.read(path, as_version=4))


def free_port(wanted: int | None) -> int:
    if wanted is not None and not 1 <= wanted <= 65535:
        raise ValueError(f"--port is {wanted}. Give a number from 1024 to 65535, or leave it out.")
    for port in range(8888, 8988) if wanted is None else [wanted]:
        try:
            socket.create_server((HOST, port)).close()
        except OSError:
            continue
        return port
    raise ValueError(f"Port {port} is in use, or is not allowed. Choose another with --port.")


def _without_prompts(handler: Any, page: dict[str, Any]) -> dict[str, Any]:
    disabled = [*page.get("disabledExtensions", ()), "@jupyterlab/apputils-extension:announcements"]
    return page | {"disabledExtensions": disabled, "buildCheck": False}


def serve(folder: Path, port: int, *, browser: bool) -> None:
    """Run JupyterLab until it is stopped."""
    import zmq
    from jupyter_server.services.kernels.kernelmanager import MappingKernelManager
    from jupyterlab.labapp import LabApp

    token = os.environ.get("JUPYTER_TOKEN") or secrets.token_hex(24)
    # These outrank the user's own Jupyter settings, which might open the server to the network.
    settings = {
        "ServerApp.ip": HOST,
        "ServerApp.port": port,
        "ServerApp.port_retries": 0,
        "ServerApp.base_url": "/",
        "ServerApp.root_dir": folder,
        "ServerApp.allow_root": True,
        "ServerApp.log_level": "ERROR",
        "ServerApp.open_browser": browser,
        "ServerApp.kernel_spec_manager_class": "lifelab.course.notebook.OwnKernel",
        "IdentityProvider.token": token,
        "FileContentsManager.pre_save_hook": f"{__name__}.before_save",
        "FileContentsManager.preferred_dir": "",
        "LabApp.open_browser": browser,
        "LabApp.default_url": FIRST_PAGE,
        "LabApp.log_level": "ERROR",
        "LabApp.news_url": None,
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "LabApp.extension_manager": "readonly",
    }
    if hasattr(MappingKernelManager, "transport_encryption") and zmq.has("curve"):
        settings["MappingKernelManager.transport_encryption"] = "auto"
    server = LabApp.initialize_server([f"--{key}={value}" for key, value in settings.items()])
    server.web_app.settings["page_config_hook"] = _without_prompts
    address = f"http://{HOST}:{port}{FIRST_PAGE}?token={token}"
    print(
        f"\nJupyterLab is at\n\n    {address}\n\nTo stop it, save your work and press Ctrl-C twice.",
        flush=True,
    )
    server.start()
