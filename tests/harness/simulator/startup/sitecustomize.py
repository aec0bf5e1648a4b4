"""Python imports this as it starts, so a program's child processes get the simulator too."""

import sys


class _BeforeCupy:
    def find_spec(self, name, path, target=None):
        if name == "cupy":
            from harness.simulator import driver

            driver.install()


sys.meta_path.insert(0, _BeforeCupy())
