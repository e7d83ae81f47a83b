"""The `quimper` command, which the wheel installs. It is the same code as the one that Cargo builds."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would only take note of a Ctrl-C that comes before the search has set its own.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
