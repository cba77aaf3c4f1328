"""Compiles the engine. Everything else about the package is in pyproject.toml."""

import re
import runpy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

JOINED = Path("build", "engine", "_compiled.pyx")
TRIMMED = JOINED.with_name("trimmed.c")
DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "binding": False,
    "auto_pickle": False,
}
INLINE = "-DCYTHON_INLINE=inline __attribute__((always_inline))"
# Nobody sees the kernel's tracebacks, and building them keeps C from making tail calls.
TRACEBACKS = re.compile(r'(?m)^ *__Pyx_AddTraceback\(".*$')
# Cython tests lists and arguments for None whatever `nonecheck` says. mypy has done it already.
NONE_TESTS = re.compile(
    r"if \(unlikely\(.* == Py_None\)\)(?= \{\n.*(not subscriptable|has no len|cannot pass None))"
)


class BuildEngine(build_ext):
    def build_extension(self, extension):
        text = runpy.run_path("netsim/engine/amalgam.py")["source"]()
        if not JOINED.exists() or JOINED.read_text(encoding="utf-8") != text:
            JOINED.parent.mkdir(parents=True, exist_ok=True)
            JOINED.write_text(text, encoding="utf-8")
        (translated,) = cythonize(
            Extension(extension.name, [str(JOINED)]), compiler_directives=DIRECTIVES, quiet=True
        )
        code = Path(translated.sources[0]).read_text(encoding="utf-8")
        code = NONE_TESTS.sub("if (0)", TRACEBACKS.sub(";", code))
        TRIMMED.write_text(code, encoding="utf-8")
        extension.sources = [str(TRIMMED)]
        if self.compiler.compiler_type != "msvc":
            # Fused multiply-adds would round differently from the uncompiled engine.
            extension.extra_compile_args = [
                "-O2",
                "-g0",
                "-Wno-unused-function",
                "-fno-plt",
                # Loops gain by vectors, but neighbouring fields that are written apart lose.
                "-ftree-vectorize",
                "-fno-tree-slp-vectorize",
                "-fno-wrapv",
                "-fno-math-errno",
                INLINE,
                "-ffp-contract=off",
            ]
        super().build_extension(extension)


setup(
    packages=[*find_packages(include=["netsim*"]), "netsim.grammar", "netsim.models"],
    # Optional: with no C compiler the install succeeds, and the engine runs uncompiled.
    ext_modules=[Extension("netsim.engine._compiled", [], optional=True)],
    cmdclass={"build_ext": BuildEngine},
)
