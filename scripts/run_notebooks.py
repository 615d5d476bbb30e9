"""Run the notebooks and keep their outputs in them, so that they can be read without running."""

import base64
import io
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_client import KernelManager
from nbclient import NotebookClient
from PIL import Image

NOTEBOOKS = sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))
_MOST_PIXELS = (900, 1250)


def executed(path: Path, folder: Path) -> nbformat.NotebookNode:
    """The notebook after a run in `folder`, without the logs and timings of this machine."""
    notebook = nbformat.read(path, as_version=4)
    metadata = dict(notebook.metadata)
    # The kernel must be this Python, whatever other kernels the user has installed.
    kernel = KernelManager()
    kernel.kernel_spec.argv[0] = sys.executable
    where = {"metadata": {"path": folder}}
    client = NotebookClient(notebook, km=kernel, timeout=900, resources=where, record_timing=False)
    client.execute(cleanup_kc=True)
    notebook.metadata = metadata
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            for data in (output.get("data", {}) for output in cell.outputs):
                if "image/png" in data:
                    data["image/png"] = _smaller(data["image/png"])
    return notebook


def _smaller(encoded: str) -> str:
    """Figures are made for print, and would add megabytes to the repository at each refresh."""
    image, file = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB"), io.BytesIO()
    image.thumbnail(_MOST_PIXELS, Image.Resampling.LANCZOS)
    image.quantize(method=Image.Quantize.FASTOCTREE).save(file, "PNG", optimize=True)
    return base64.b64encode(file.getvalue()).decode()


if __name__ == "__main__":
    for path in NOTEBOOKS:
        with TemporaryDirectory() as folder:
            nbformat.write(executed(path, Path(folder)), path)
