"""Empty QGIS profiles outside the checkout, in which the plugin is installed as a user would."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WRAPPER = shutil.which("qgis_process") or "qgis_process"
QGIS_PROCESS = shutil.which(f"{WRAPPER}.bin") or WRAPPER
OF_THE_INSTALLATION = ("QGIS_PREFIX_PATH", "QT_PLUGIN_PATH", "PROJ_DATA", "GDAL_DATA")
ON_A_SCREEN = ("xvfb-run", "-a", "-s", "-screen 0 1400x900x24", "env", "QT_QPA_PLATFORM=xcb")
# With these, QGIS asks the network for no news, updates or fonts.
SETTINGS = r"""
[PythonPlugins]
processing=true
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
plugin_installer\checkOnStart=false
[fonts]
downloadMissingFonts=false
[plugin-manager]
automatically-check-for-updates=false
"""


def make_zip(folder):
    command = [sys.executable, ROOT / "scripts" / "make_zip.py", folder]
    return Path(subprocess.check_output(command, text=True).splitlines()[-1])


class Profile:
    """A profile in ``folder``, for a Python that lacks the packages named in ``without``."""

    def __init__(self, folder, without=()):
        self.folder = folder
        self.plugins = folder / "profiles" / "default" / "python" / "plugins"
        self.plugins.mkdir(parents=True)
        settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
        settings.parent.mkdir()
        settings.write_text(SETTINGS)
        (folder / "missing").mkdir()
        for name in without:
            refusal = f"raise ModuleNotFoundError('No module named {name}', name='{name}')"
            (folder / "missing" / f"{name}.py").write_text(refusal)
        self.environment = {
            **{name: os.environ[name] for name in OF_THE_INSTALLATION if name in os.environ},
            "PATH": f"{Path(QGIS_PROCESS).parent}:/usr/bin:/bin",
            "HOME": str(folder),
            "LANG": "C.UTF-8",
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "PYTHONPATH": str(folder / "missing"),
        }

    def start(self, *command):
        return subprocess.run(
            command,
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=300,
        )

    def qgis_process(self, *arguments):
        done = self.start(QGIS_PROCESS, *arguments)
        # Without NumPy, QGIS's own plugins print tracebacks, so only ours count.
        said = done.stdout + done.stderr
        assert f'File "{self.plugins}' not in said, said
        return done

    def results(self, algorithm, **parameters):
        pairs = [f"{name}={value}" for name, value in parameters.items()]
        done = self.qgis_process("run", f"isorisk:{algorithm}", "--json", "--", *pairs)
        assert done.returncode == 0, done.stdout + done.stderr
        return json.loads(done.stdout)["results"]
