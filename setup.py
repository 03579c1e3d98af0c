"""Compile the hot path. Without a C compiler the package still installs, and runs interpreted."""

import json
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

sys.path.insert(0, str(Path(__file__).parent))
import cython_build

FOLDER = Path("build/cython")
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # The derived .pxd carries the types.
    "infer_types": True,
    "boundscheck": True,
    "overflowcheck": True,
    "nonecheck": True,
    "auto_pickle": False,
    "binding": False,
}
# Cython's error handling makes a function look too large to inline, though it never runs.
FLAGS = ["-O2", "-finline-limit=1200", "-fno-plt", "-g0", "-w"]


class BuildHotPath(build_ext):
    def run(self) -> None:
        in_place = self.inplace or self.editable_mode
        if in_place:  # One place for every rebuild, so that only what changed is compiled.
            self.build_lib, self.build_temp = "build/lib", "build/temp"
            cython_build.remove_orphans()
        stamp = Path("." if in_place else self.build_lib, "engine/compiled.json")
        stamp.unlink(missing_ok=True)
        digests = cython_build.digests()
        self.parallel = os.cpu_count()
        for extension in self.extensions:
            translated = cythonize([extension], include_path=[str(FOLDER)], compiler_directives=DIRECTIVES, quiet=True)
            extension.sources = translated[0].sources
        try:
            super().run()
        except (CCompilerError, ExecError, PlatformError) as error:
            print(f"tanex will run interpreted, because the C compiler failed: {error}", file=sys.stderr)
        else:
            stamp.write_text(json.dumps(digests, indent=1))


cython_build.prepare(FOLDER)
setup(
    cmdclass={"build_ext": BuildHotPath},
    ext_modules=[
        Extension(cython_build.module_name(path), [str(FOLDER / path)], extra_compile_args=FLAGS)
        for path in cython_build.sources()
    ],
)
