"""A folder that runs wherever it is put: the programs, their libraries and all the licenses.

Only the C library comes from the system that runs it. It is made on Debian, whose package database
knows each library's license.
"""

import os
import pathlib
import platform
import re
import shutil
import subprocess
import sysconfig

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAMS = ("shardmeans", "shardmeans-hdf5", "shardmeans-server", "shardmeans-worker")
# The parts of the C library, which must match the system's loader and its name services.
_SYSTEM = re.compile(r"(ld-linux.*|lib(anl|c|dl|m|mvec|pthread|resolv|rt|util))\.so\.\d+")
# What the programs load only when they need it, so that ldd does not show it.
_LOADED_LATER = ("libcurl.so.4",)
_SHARED_LICENSES = pathlib.Path("/usr/share/common-licenses")


def run(*words: object) -> str:
    return subprocess.check_output(list(map(str, words)), text=True,
                                   env={**os.environ, "LC_ALL": "C"})


def make_bundle(programs: pathlib.Path, bundle: pathlib.Path) -> None:
    """Fills bin, lib and licenses in a new folder."""
    for folder in ("bin", "lib", "licenses"):
        (bundle / folder).mkdir(parents=True)
    libraries: dict[str, pathlib.Path] = {}
    for name in _LOADED_LATER:
        path = pathlib.Path("/usr/lib", sysconfig.get_config_var("MULTIARCH"), name).resolve()
        libraries |= {name: path, **_libraries_of(path)}
    for name in PROGRAMS:
        libraries |= _libraries_of(programs / name)
        run("strip", "-o", bundle / "bin" / name, programs / name)
        # Unlike a RUNPATH, an RPATH also serves the libraries' own needs, and goes before a user's
        # LD_LIBRARY_PATH, where Conda has other versions.
        run("patchelf", "--force-rpath", "--set-rpath", "$ORIGIN/../lib", bundle / "bin" / name)
    for name, path in libraries.items():
        copy = shutil.copy(path, bundle / "lib" / name)
        if run("patchelf", "--print-rpath", copy).strip():
            run("patchelf", "--remove-rpath", copy)
    _add_licenses(bundle / "licenses", _owners(list(libraries.values())) | _compiled_in())


def platform_tag(bundle: pathlib.Path) -> str:
    """The wheel's tag, by the newest version of the C library that any file asks for (PEP 600)."""
    needs = run("readelf", "--version-info", "--wide", *bundle.glob("bin/*"), *bundle.glob("lib/*"))
    # This need is a feature of the loader, which came in version 2.36.
    needs = needs.replace("GLIBC_ABI_DT_RELR", "GLIBC_2.36")
    minor = max(map(int, re.findall(r"Name: GLIBC_2\.(\d+)", needs)))
    return f"manylinux_2_{minor}_{platform.machine()}"


def _libraries_of(program: pathlib.Path) -> dict[str, pathlib.Path]:
    """All that it loads but the system's, by the names that it asks for."""
    found = dict(re.findall(r"^\s*(\S+) => (.+?)(?: \(0x\w+\))?$", run("ldd", program), re.M))
    if missing := [name for name, path in found.items() if path == "not found"]:
        raise SystemExit(f"{program} needs {', '.join(missing)}; run scripts/build")
    return {name: pathlib.Path(path).resolve() for name, path in found.items()
            if not _SYSTEM.fullmatch(name)}


def _owners(files: list[pathlib.Path]) -> set[str]:
    """The packages of these files."""
    listed = re.findall(r"^([\w.+-]+)\S*: (/.*)$", run("dpkg-query", "-S", "*.so*"), re.M)
    # A package may list under /lib what lies under /usr/lib.
    owners = {path.removeprefix("/usr"): package for package, path in listed}
    try:
        return {owners[str(file).removeprefix("/usr")] for file in files}
    except KeyError as error:
        raise SystemExit(f"no Debian package has {error}, so its license is unknown") from None


def _compiled_in() -> set[str]:
    """The packages whose headers or static libraries may have become part of a program."""
    names = (ROOT / "scripts/packages/build.txt").read_text().split()
    return {name for name in names if name.endswith("-dev")}


def _add_licenses(folder: pathlib.Path, packages: set[str]) -> None:
    shutil.copy(ROOT / "LICENSE", folder / "shardmeans")
    for package in packages:
        shutil.copy(f"/usr/share/doc/{package}/copyright", folder / package)
    shutil.copytree(_SHARED_LICENSES, folder / _SHARED_LICENSES.name)
    sources = run("dpkg-query", "-W", "-f", r"${Package}: ${source:Package} ${source:Version}\n",
                  *sorted(packages))
    (folder / "README").write_text(
        "The programs use the Debian packages below. The file of a package's name has its\n"
        f"license, and what that cites from {_SHARED_LICENSES} is in {_SHARED_LICENSES.name}.\n"
        "Each line gives the source package and its version, which https://snapshot.debian.org\n"
        f"keeps. A library in ../lib can be replaced with another build of it.\n\n{sources}")
