"""`codes` and `decoders` are common names for a researcher's own files."""

from importlib.util import find_spec
from pathlib import Path

_OWN_FILES = {"codes": "gf2/_kernels.py", "decoders": "engine/_lanes.py"}


def refuse_shadowed_packages() -> None:
    for package, own_file in _OWN_FILES.items():
        spec = find_spec(package)
        folders = list(spec.submodule_search_locations or []) if spec else []
        if spec and not any(Path(folder, own_file).exists() for folder in folders):
            raise ImportError(
                f"{spec.origin or folders[0]} hides the {package!r} package that qcircuits needs. "
                f"Rename it (to my_{package}, say), or run from another folder."
            )
