"""The error that users can mend."""


class InputError(ValueError):
    """Bad input. The message names the file, key or pulsar, the cause and the remedy.

    The command line prints it without a traceback and exits with status 2.
    """
