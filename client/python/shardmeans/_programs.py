"""Where the programs are: in this package if its wheel held them, else on the PATH."""

import os
import pathlib
import shutil

_BUNDLED = pathlib.Path(__file__).parent / "_bundle" / "bin"


def find_program(program: str | os.PathLike[str]) -> str | None:
    """The path of a program that is given by name or by path. Ours are of this very version."""
    name = os.fspath(program)
    return shutil.which(name, path=_BUNDLED) or shutil.which(name)
