"""The `tancut` command."""

import signal
import sys

from ._native import command


def main() -> int:
    # The command handles Ctrl-C itself. Python's handler would run as well, and add a traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return command(["tancut", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
